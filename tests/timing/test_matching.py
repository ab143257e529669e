"""The fit through time, against the whole table written out."""

import numpy as np
import pytest
from scipy import sparse

from ipfcore.balancing.problem import cell_rows
from ipfcore.timing import lagged_seed
from ipfcore.timing.counters import Counters
from ipfcore.timing.durations import Bands, Durations
from ipfcore.timing.kernels import DenseKernel, SeedKernel, SparseKernel
from ipfcore.timing.lagged_seed import LaggedSeed
from ipfcore.timing.matching import Matching

PLACES, INTERVALS, LAGS = 5, 8, 4


def lagged(random, places=PLACES, lags=LAGS):
    seed = sparse.csr_array(random.integers(0, 6, (places, places)).astype(float))
    bands = Bands.of(random.uniform(1, 4, seed.nnz), cell_rows(seed) == seed.indices, seed.data)
    return LaggedSeed(seed, bands, Durations(2, 6).lag_table(bands, 15, lags))


def written_out(spread):
    """Indexed by interval of departure, origin, interval of arrival and destination."""
    table = np.zeros((INTERVALS, PLACES, INTERVALS + LAGS - 1, PLACES))
    seed = spread.seed
    for row, column, value, band in zip(
        cell_rows(seed), seed.indices, seed.data, spread.bands.of_pair, strict=True
    ):
        for start in range(INTERVALS):
            table[start, row, start : start + LAGS, column] = value / seed.data.mean() * spread.table[band]
    return table


def counters(leaving, arriving, minutes=15, **more):
    return Counters(
        minutes, np.arange(len(leaving)), sparse.csr_array(leaving), sparse.csr_array(arriving), **more
    )


@pytest.mark.parametrize("kind", [SparseKernel, DenseKernel, SeedKernel])
def test_kernels_multiply_as_the_whole_table_does(kind):
    random = np.random.default_rng(1)
    spread = lagged(random)
    table = written_out(spread)
    rows, columns = (random.integers(0, 3, (size, PLACES)).astype(np.float32) for size in table.shape[::2])
    kernel = kind(spread, rows, columns)
    cells = rows[:, :, None, None] * table * columns
    assert rows * kernel.row_sums(columns) == pytest.approx(cells.sum(axis=(2, 3)), abs=0.01)
    assert columns * kernel.column_sums(rows) == pytest.approx(cells.sum(axis=(0, 1)), abs=0.01)
    weights = random.choice([0, 0.5, 1], (INTERVALS, LAGS))
    wanted = sum(weights[at, lag] * cells[at, :, at + lag] for at in range(INTERVALS) for lag in range(LAGS))
    assert kernel.flows(rows, columns, weights).toarray() == pytest.approx(wanted, abs=0.01)


def test_thinning_bounds_the_cells_and_keeps_each_pair_s_weight(monkeypatch):
    monkeypatch.setattr(lagged_seed, "_MOST_PER_ORIGIN", 100)
    spread = lagged(np.random.default_rng(2), 40, 30)
    whole, thinned = (cells.reshape(40, 30, 40) for cells in (spread.dense, spread.thinned.toarray()))
    assert np.diff(spread.thinned.indptr).max() <= 101 < np.count_nonzero(whole[0])
    assert np.abs(thinned.sum(axis=1) - whole.sum(axis=1)).max() <= whole.sum(axis=(1, 2)).max() / 95


@pytest.mark.parametrize("moment", ["start", "middle", "end"])
def test_counts_that_the_model_could_have_made_give_back_their_flows(moment):
    random = np.random.default_rng(3)
    spread = lagged(random)
    table = written_out(spread)
    rows, columns = (random.uniform(20, 30, (size, PLACES)) for size in table.shape[::2])
    cells = rows[:, :, None, None] * table * columns
    leaving = np.pad(cells.sum(axis=(2, 3)), ((0, LAGS - 1), (0, 0)))
    fit = Matching(spread, counters(leaving, cells.sum(axis=(0, 1))), 0, 3, moment)
    starts, ends = np.arange(INTERVALS)[:, None], np.arange(INTERVALS + LAGS - 1)
    middles = (starts + ends) / 2
    share = {
        "start": (starts // 4 == 1) * np.ones(len(ends)),
        "middle": ((np.floor(middles) // 4 == 1) * 0.5 + (np.ceil(middles) // 4 == 1) * 0.5),
        "end": np.ones((INTERVALS, 1)) * (ends // 4 == 1),
    }[moment]
    wanted = np.einsum("sitj,st->ij", cells, share)
    assert np.abs(fit.during(1, 2).flows.toarray() - wanted).sum() < 0.03 * wanted.sum()


def steady(hours=24):
    """Two places that send each other 40 trips a quarter of an hour, each of which takes 30 minutes."""
    seed = sparse.csr_array([[0.0, 1], [1, 0]])
    bands = Bands.of(np.ones(2), np.zeros(2, bool), seed.data)
    return LaggedSeed(seed, bands, Durations(30, 0).lag_table(bands, 15, 9)), np.full((4 * hours, 2), 40.0)


@pytest.mark.parametrize("repeats", [True, False])
@pytest.mark.parametrize("moment", ["start", "end"])
def test_trips_under_way_when_counting_starts_or_stops_are_still_matched(repeats, moment):
    spread, table = steady()
    for hour in (0, 23):
        matched = Matching(spread, counters(table, table, repeats=repeats), hour, hour + 1, moment)
        found = matched.during(hour, hour + 1)
        assert found.flows.toarray() == pytest.approx(np.array([[0, 160], [160, 0]]))
        assert found.miss < 0.03 and not found.unmatched


def test_the_end_that_dates_a_trip_is_kept_where_the_other_counts_more():
    spread, table = steady()
    for moment, total in (("start", 320), ("end", 480)):
        found = Matching(spread, counters(table, 1.5 * table), 9, 12, moment).during(10, 11)
        assert (found.flows.sum(), found.level) == pytest.approx((total, 1.5)) and found.miss < 0.01


def test_a_departure_with_no_arrival_follows_the_seed():
    spread, table = steady(3)
    table[:] = 0
    leaving = table.copy()
    leaving[5, 0] = 2
    found = Matching(spread, counters(leaving, table), 0, 3).during(1, 2)
    assert found.flows.toarray().tolist() == [[0, 2], [0, 0]] and found.unmatched == 2
