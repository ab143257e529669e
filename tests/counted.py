"""Data sets of counts at Alder, Birch and Cedar, built by hand with each kind of time and of gap."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ipfcore.datasets.counts import SIDES, FineTotals, PairCounts, Totals
from ipfcore.datasets.dataset import Choice, Dataset, Report, Unmatched
from ipfcore.datasets.hours import to_hour
from ipfcore.datasets.periods import Period
from ipfcore.datasets.places import Places
from ipfcore.datasets.routes import Route

PLACES = Places.of(["Alder", "Birch", "Cedar"], None, [51.50, 51.52, 51.51], [-0.12, -0.10, -0.06])
AGGREGATE = [[0, 400, 200], [300, 0, 100], [150, 250, 0]]
DEPARTURES = [[30, 20, 10], [50, 30, 20], [20, 10, 10]]
ARRIVALS = [[15, 25, 20], [30, 40, 30], [10, 20, 10]]
DAY = to_hour("2031-03-04")
PERIODS = (Period("AM peak", 360, 240), Period('=Mid/day, "<b>x</b>" *낮*'), Period("Night", 1320, 420))
ODD = PERIODS[1].name


def table(rows, kind=float):
    return None if rows is None else sparse.csr_array(np.array(rows, dtype=kind))


def pairs(tables, starts, span):
    at, rows, columns = np.nonzero(tables)
    counts = np.array(tables)[at, rows, columns]
    return PairCounts.of(np.shape(tables)[1:], np.array(starts)[at], rows, columns, counts, span)


def counts(
    departures=DEPARTURES, arrivals=ARRIVALS, aggregate=AGGREGATE, first=7, blanks=(None, None), **more
):
    """An undated day from 07:00, unless told otherwise. None is a side or an aggregate not given."""
    sides = departures, arrivals
    shape = np.shape(departures or arrivals)
    totals = Totals(
        first + np.arange(shape[0]),
        *(table(side or np.zeros(shape)) for side in sides),
        tuple(name for name, side in zip(SIDES, sides, strict=True) if side),
        *(table(side, bool) for side in blanks),
    )
    places = PLACES if shape[1] == 3 else Places.of([f"S{at}" for at in range(shape[1])])
    flows = aggregate and pairs([aggregate], [0], 0)
    return Dataset("counts", places, places, totals, aggregate=flows, **{"undated": True, **more})


def in_periods(dated=False, **more):
    return counts(first=DAY if dated else 0, undated=not dated, periods=PERIODS, **more)


def with_truth(**more):
    """An undated day whose hourly flows are known."""
    tables = [[[0, 20, 10], [15, 0, 5], [2, 8, 0]], [[0, 5, 45], [30, 0, 0], [9, 11, 0]]]
    truth = pairs(tables, [0, 1] if "periods" in more else [7, 8], 1)
    return Dataset("flows", PLACES, PLACES, truth.totals(), truth, undated=True, **more)


def route(ons, offs):
    stops = Route("9 north", np.arange(len(ons)))
    return counts([ons], offs and [offs], None, first=0, undated=False, timeless=True, routes=(stops,))


def everything():
    """A data set with every member of the saved format's version 2."""
    square = np.array([[0, 0], [4, 0], [4, 4], [0, 0]], float)
    return replace(
        in_periods(arrivals=None, aggregate=None, blanks=([[0, 0, 0], [0, 1, 0], [0, 0, 0]], None)),
        fine=FineTotals(
            30,
            np.array([0, 30, 60, 120]),
            table([[10, 20, 0], [20, 0, 10], *DEPARTURES[1:]]),
            table(np.zeros((4, 3))),
        ),
        interpolated=True,
        routes=(Route("loop", np.array([0, 1, 2, 0])),),
        outlines={"Alder": ((square, square / 4 + 1), (square + 10,))},
        report=Report(
            choices=(Choice("day type", ("Weekday", "Weekend"), ("Weekday",)),),
            unmatched=(Unmatched("Cedar", "counts", "places", 0.2, ("Cedar St",)),),
        ),
    )


def on_routes(*routes, **more):
    """One period of counts alone. Each route is its name, stops, boardings and alightings (or None)."""
    size = max(max(stops) for _, stops, _, _ in routes) + 1
    sides = (
        None if routes[0][at] is None else [sum(np.bincount(each[1], each[at], size) for each in routes)]
        for at in (2, 3)
    )
    own = tuple(
        Route(name, np.array(stops), table([ons]), table(None if offs is None else [offs]))
        for name, stops, ons, offs in routes
    )
    return counts(*sides, None, first=0, undated=False, timeless=True, routes=own, **more)
