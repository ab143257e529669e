"""Which rows of patterns are used."""

import json

import pytest

from tests.readers.poi.samples import (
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
