"""Sums of counts between pairs, whether they are sorted or tallied in a table."""

import numpy as np
import pytest

import ipfcore
from ipfcore.datasets import saved_tables
from ipfcore.datasets.counts import PairCounts


@pytest.mark.parametrize("entries", [12, 3000])
def test_sums_over_periods_and_places_match_a_dense_table(entries):
    rng, shape = np.random.default_rng(0), (6, 30, 41)
    at, counts = [rng.integers(size, size=entries) for size in shape], rng.integers(1, 9, entries)
    dense = np.zeros(shape)
    np.add.at(dense, tuple(at), counts)
    pairs = PairCounts.of(shape[1:], *at, counts)
    summed, totals = pairs.during([0, 1, 3]), pairs.totals()
    assert summed.has_canonical_format and summed.data.all()
    np.testing.assert_array_equal(summed.toarray(), dense[pairs.starts[[0, 1, 3]]].sum(axis=0))
    np.testing.assert_array_equal(totals.departures.toarray(), dense[pairs.starts].sum(axis=2))
    np.testing.assert_array_equal(totals.arrivals.toarray(), dense[pairs.starts].sum(axis=1))


def test_a_long_table_is_read_in_pieces_to_the_same_counts(city, tmp_path, monkeypatch):
    monkeypatch.setattr(saved_tables, "_ROWS_AT_ONCE", 1000)
    ipfcore.save(city, tmp_path / "city.ipf")
    again = ipfcore.load(tmp_path / "city.ipf")
    assert len(city.truth.counts) > 3000
    for name in ("starts", "offsets", "origins", "destinations", "counts"):
        np.testing.assert_array_equal(getattr(again.truth, name), getattr(city.truth, name))
