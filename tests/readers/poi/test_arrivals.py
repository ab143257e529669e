"""The people at each POI in each hour."""

import pytest

from tests.readers.poi.samples import (
    notes,
    row,
    table,
)


def test_an_outlier_is_named_and_not_clipped(read):
    dataset = read(table(row("arena", 5000), *(row(f"shop{number}") for number in range(99))))
    assert dataset.totals.volumes.sum() == pytest.approx(5990)
    assert "not clipped: arena (5,000 against 10)" in notes(dataset)
    assert max(map(len, dataset.report.notes)) < 500
