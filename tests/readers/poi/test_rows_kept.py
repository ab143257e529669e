"""Which rows of patterns are used."""

import json

import pytest

from ipfcore.errors import InputError
from tests.readers.poi.samples import (
    FAR,
    POPULATION,
    A,
    B,
    notes,
    received,
    row,
    sent,
    table,
)


@pytest.mark.parametrize(
    "blank", ["", "[]", "null", "NULL", '""', json.dumps([None] * 168), json.dumps([1, None] * 84)]
)
def test_a_row_with_unknown_hours_is_dropped(read, blank):
    dataset = read(table(row("cafe", 10, {A: 10}), row("gym", 0, {B: 30}, visits_by_each_hour=blank)))
    assert (sent(dataset), dataset.shape) == ({A: 10}, (1, 1))
    assert (dataset.report.rows, dataset.report.dropped) == (2, {"hourly visits unknown": 1})


def test_a_repeated_week_with_other_counts_gets_a_note(read):
    dataset = read(table(row("cafe"), row("cafe"), row("cafe", 12)))
    assert (received(dataset), dataset.report.dropped) == ({"cafe": 10}, {"repeated POI and week": 2})
    assert "different counts in 1 row (the first is 1.csv, line 4)" in notes(dataset)


def test_homes_with_no_visitors_are_not_origins(read):
    dataset = read(table(row("cafe", 10, {A: 1, B: 0})))
    assert (list(dataset.origins.ids), dataset.aggregate.counts.tolist()) == ([A], [1])


def test_a_poi_whose_homes_are_all_unlisted_is_left_out(read):
    dataset = read(table(row("cafe"), row("inn", 50, {FAR: 9})), POPULATION)
    assert (received(dataset), dataset.report.dropped) == ({"cafe": 10}, {"no known homes": 1})
    assert "Left out 1 POI (inn)" in notes(dataset)


@pytest.mark.parametrize(
    ("cafe", "message"),
    [
        (row("cafe", 0), "no POI has any visits"),
        (row("cafe", homes={}), "no POI has any visitors' homes"),
        (row("cafe", homes={FAR: 4}), "no POI has visitors who live in the block groups listed"),
        (row("cafe", visits_by_each_hour=""), "no row has both a POI and its hourly visits"),
    ],
)
def test_patterns_with_nothing_to_use_say_why(read, cafe, message):
    with pytest.raises(InputError, match=f"^1.csv: {message}"):
        read(table(cafe), POPULATION)
