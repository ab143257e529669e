"""Rows of Patterns+, which are neither carried into later hours nor scaled."""

import pytest

from tests.readers.poi.samples import (
    PANEL,
    POPULATION,
    WORKS,
    A,
    B,
    notes,
    received,
    row,
    sent,
    table,
)


@pytest.mark.parametrize("companions", [(), (POPULATION, PANEL)])
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_patterns_plus_is_neither_carried_on_nor_scaled(read, companions, case):
    dataset = read(table({case(header): cell for header, cell in WORKS.items()}), *companions)
    assert (dataset.totals.volumes.sum(), sent(dataset)) == (800, {A: 60, B: 40})
    assert dataset.aggregate.counts.tolist() == [60, 40]
    assert "Patterns+" in notes(dataset)


def test_patterns_plus_is_known_when_another_column_names_the_poi(read):
    dataset = read(table(WORKS | {"location_name": "Works"}), columns={"place": "location_name"})
    assert dataset.totals.volumes.sum() == 800


@pytest.mark.parametrize("one_file", [False, True])
def test_other_rows_beside_patterns_plus_keep_their_corrections(read, one_file):
    cafe = row("cafe", median_dwell=60)
    files = [table(WORKS, cafe)] if one_file else [table(WORKS), table(cafe)]
    assert received(read(*files, POPULATION, PANEL), "2024-03-04T13") == {"11": 100, "cafe": 100}
    assert "devices, not people" in notes(read(*files))


def test_a_row_with_a_placekey_is_not_patterns_plus(read):
    dataset = read(table(row("cafe", id_store="7", median_dwell=60)))
    assert dataset.totals.volumes.sum() == 20 and "If they are Patterns+" in notes(dataset)


@pytest.mark.parametrize("dropped", ["", "id_store"])
def test_patterns_plus_is_known_by_its_columns_when_a_placekey_was_joined_on(read, dropped):
    works = WORKS | {"placekey": "zzz@1", "footprint_id": 901}
    works.pop(dropped, None)
    assert read(table(works)).totals.volumes.sum() == 800
