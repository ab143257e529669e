"""The one form that station data, POI data and plain matrices all take."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np
from scipy import sparse

from ipfcore.arguments import require_type
from ipfcore.balancing.allowed import AllowedPairs
from ipfcore.cached import cached_property
from ipfcore.datasets.counts import FineTotals, PairCounts, Totals
from ipfcore.datasets.distance_curve import DistanceCurve
from ipfcore.datasets.hours import day_code, day_label, day_start, hour_code
from ipfcore.datasets.periods import Period
from ipfcore.datasets.places import Outline, Places
from ipfcore.datasets.routes import Route
from ipfcore.types import Floats, Ints, TripHour

_STRAY_GAP_DAYS = 7
_STRAY_SHARE = 0.01
_LATE_SHARE = 0.1


@dataclass(frozen=True)
class Words:
    """The data set's own nouns, in the singular. They are never taken from users' files."""

    trip: str = "trip"
    origin: str = "place"
    destination: str = "place"

    def unit(self, table: str) -> str:
        """What the table named counts. A POI aggregate holds each visitor once, however often they came."""
        return "visitor" if (table, self.trip) == ("aggregate", "visit") else self.trip


@dataclass(frozen=True)
class FileRecord:
    """One table that was read: a file, or a member or sheet of one."""

    name: str
    role: str
    rows: int
    sha256: str
    """Of the file as handed over, which for a member of an archive is the archive."""
    columns: dict[str, str] = field(default_factory=dict)
    """What each column was taken for, such as {"origin": "start_station_id"}."""


@dataclass(frozen=True)
class Choice:
    """Alternatives in the files, such as kinds of day, and which of them were read."""

    column: str
    """A header, or "sheet" or "file"."""
    values: tuple[str, ...]
    chosen: tuple[str, ...] = ()


@dataclass(frozen=True)
class Unmatched:
    """A place that one kind of file has and another seems to lack."""

    name: str
    found_in: str
    """One of "counts" and "flows"."""
    missing_from: str
    """One of "counts", "flows" and "places"."""
    share: float
    """Its part of all the departures and arrivals in `found_in`: a trip counts half at each end."""
    likely: tuple[str, ...] = ()
    """Names in `missing_from` that may be the same place, the likeliest first."""
    is_safe: bool = field(default=False, compare=False)
    """Whether nothing speaks against the likeliest, so that `match_likely` would join the two."""


@dataclass(frozen=True)
class Report:
    """What was read. `rows` = rows kept + the sum of `dropped`; tables that only describe places add none."""

    rows: int = 0
    dropped: dict[str, int] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    files: tuple[FileRecord, ...] = ()
    choices: tuple[Choice, ...] = ()
    unmatched: tuple[Unmatched, ...] = ()

    @property
    def has_timed_trips(self) -> bool:
        """Whether single trips were read, with their ends or durations."""
        return any(file.role == "trips" and {"end", "duration"} & set(file.columns) for file in self.files)

    @property
    def usual_trip_hour(self) -> TripHour:
        """What dates a trip when these files are read with no options."""
        return "middle" if self.has_timed_trips else "start"


class DatasetSummary(TypedDict):
    """What `Dataset.summary` returns."""

    name: str
    rows: int
    trips: float
    departures: float | None
    """The sum as given, before any scaling. None if departures were not counted."""
    arrivals: float | None
    aggregate: float | None
    """The sum of the counts that windows are cut from. None with counts alone."""
    places: int
    origins: int
    """How many places send anything, in the totals or in the counts that windows are cut from."""
    destinations: int
    """How many receive anything, likewise."""
    located: int
    """How many places have coordinates."""
    hours: int
    """How many hours or periods have counts."""
    first_hour: str | None
    last_hour: str | None
    ground_truth: bool
    simulated: bool
    dropped: dict[str, int]
    """Rows left out, by reason."""
    notes: list[str]


@dataclass(frozen=True, eq=False)
class Dataset:
    """Origins, destinations, hourly totals, what aggregates are made from and, if known, the true flows.

    `destinations is origins` when one set of places plays both parts. With counts alone, there is
    neither `truth` nor `aggregate`, unless the aggregate is withheld.
    """

    name: str
    origins: Places
    destinations: Places
    totals: Totals
    truth: PairCounts | None = None
    """True hourly flows. They are summed into aggregates and used for scoring, and nothing else."""
    aggregate: PairCounts | None = None
    """An aggregate given as such. Where there is one, windows draw on it and not on `truth`."""
    visitor_shares: Floats | None = None
    """POI data only: the share of each POI's visitors who live in the origins. Its presence makes windows
    average their weeks, and seeds hold shares of each POI's visitors."""
    timeless: bool = False
    """One period with no clock time, held as hour 0."""
    words: Words = Words()
    simulated: bool = False
    credit: str = ""
    """Where the data comes from."""
    report: Report = field(default_factory=Report)
    undated: bool = False
    """A typical day with no date, held as hours 0 to 23."""
    periods: tuple[Period, ...] = ()
    """Named periods in place of clock hours. A day's period `k` is held as its hour `k`."""
    fine: FineTotals | None = None
    interpolated: bool = False
    """Some counts were read less often than hourly, and were spread evenly over their hours."""
    routes: tuple[Route, ...] = ()
    outlines: dict[str, Outline] = field(default_factory=dict)
    """By id, for the places that are zones."""
    trip_hour: TripHour = "start"
    """The moment that puts a trip in an hour, in `truth` and in the estimates of `timed`."""
    allowed: AllowedPairs | None = None
    """From a file of allowed or forbidden pairs."""
    travel_minutes: sparse.csr_array | None = None
    """Origins by destinations, for the pairs whose usual travel time was given."""
    distance_curve: DistanceCurve | None = None
    aggregate_withheld: bool = False
    """`truth` is kept for scoring, but no aggregate is made from it."""

    @property
    def shape(self) -> tuple[int, int]:
        """How many origins and how many destinations are listed."""
        return len(self.origins), len(self.destinations)

    @property
    def both_ends_located(self) -> bool:
        """Whether some origin and some destination have coordinates, so that a flow can be drawn."""
        return bool(self.origins.located.any() and self.destinations.located.any())

    @property
    def destination_offset(self) -> int:
        """Destination `j` is `places[j + destination_offset]`; origin `i` is `places[i]`."""
        return 0 if self.destinations is self.origins else len(self.origins)

    @cached_property
    def places(self) -> Places:
        """The origins, followed by the destinations if those are other places."""
        return self.origins + self.destinations if self.destination_offset else self.origins

    @property
    def counts_alone(self) -> bool:
        """Whether nothing tells the methods who travels where."""
        return self.aggregate_withheld or (self.aggregate is None and self.truth is None)

    @property
    def needs_baseline(self) -> bool:
        """Whether IPF lacks one of its inputs: an aggregate, or one side's counts."""
        return self.counts_alone or self.totals.lone_side is not None

    @cached_property
    def history(self) -> PairCounts:
        """The counts that windows are cut from. With counts alone they are empty, and have no dates."""
        none = np.zeros(0, np.int64)
        flows = None if self.counts_alone else self.aggregate or self.truth
        return flows or PairCounts.of(self.shape, none, none, none, span=0)

    @property
    def dated(self) -> bool:
        """Whether the hours or periods are on the calendar."""
        return not (self.timeless or self.undated)

    @property
    def has_windows(self) -> bool:
        """Whether the aggregate has dates, so that the choice of window matters."""
        return self.dated and self.history.span > 0

    @property
    def time_noun(self) -> str:
        """What sentences call one step of time."""
        return "period" if self.periods or self.timeless else "hour"

    @property
    def day_length(self) -> int:
        """How many hours or periods make a day."""
        return 1 if self.timeless else len(self.periods) or 24

    @cached_property
    def days(self) -> Ints:
        """The first hour of each day with totals, leaving out a few stray dates far from the rest."""
        days, inverse = np.unique(self.totals.hours // 24, return_inverse=True)
        if not len(days):
            return np.zeros(1, dtype=np.int64)
        volume = np.bincount(inverse, self.totals.volumes)
        cluster = np.cumsum(np.diff(days, prepend=days[0]) > _STRAY_GAP_DAYS)
        weight = np.bincount(cluster, volume)
        kept = (weight >= _STRAY_SHARE * weight.max())[cluster]
        if len(
            leaving := np.flatnonzero(kept & (np.bincount(inverse, self.totals.departures.sum(axis=1)) > 0))
        ):
            after = slice(leaving[-1] + 1, None)  # days on which only the last trips come in
            kept[after] &= volume[after] > _LATE_SHARE * volume.max()
        return days[kept] * 24

    @cached_property
    def hours(self) -> Ints:
        """Every hour or period of `days`, empty ones too, and every stray one."""
        if self.timeless:
            return np.zeros(1, dtype=np.int64)
        return np.union1d((self.days[:, None] + np.arange(self.day_length)).ravel(), self.totals.hours)

    def hours_of_day(self, hour: int) -> list[int]:
        """The hours or periods of the day that holds this hour; only hour 0 if there is no time."""
        return [0] if self.timeless else [day_start(hour) + step for step in range(self.day_length)]

    @cached_property
    def busiest_hour(self) -> int:
        return int(self.totals.hours[np.argmax(self.totals.volumes)]) if len(self.totals.hours) else 0

    def has_truth(self, hour: int) -> bool:
        """Whether true flows were recorded for this hour."""
        return self.truth is not None and hour in self.truth.starts

    def hour_code(self, hour: int) -> str:
        """The hour as files, flags and links spell it: "2024-09-24T08", "08", "AM peak" or "all"."""
        if self.timeless:
            return "all"
        if self.periods:
            return self.clock_label(hour) if self.undated else f"{day_code(hour)} {self.clock_label(hour)}"
        return f"{hour:02d}" if self.undated else hour_code(hour)

    def clock_label(self, hour: int) -> str:
        """The time of day: "08:00", or a period's name, which is the user's text."""
        return self.periods[hour % 24].name if self.periods else f"{hour % 24:02d}:00"

    def day_label(self, hour: int) -> str:
        """The day as sentences spell it: "Tue 24 Sep 2024", or "the day" if it has no date."""
        return day_label(hour) if self.dated else "the day"

    def hour_label(self, hour: int) -> str:
        """The hour as sentences spell it."""
        if self.timeless:
            return "the whole period"
        return self.clock_label(hour) + (f" on {day_label(hour)}" if self.dated else "")

    def summary(self) -> DatasetSummary:
        """The figures that `ipfcore inspect` prints."""
        counted = self.truth.counts.sum() if self.truth else self.totals.volumes.sum()
        sends = self.totals.departures.sum(axis=0) > 0
        receives = self.totals.arrivals.sum(axis=0) > 0
        sends[self.history.origins] = receives[self.history.destinations] = True
        totals = self.totals
        hours = totals.hours[totals.volumes > 0]
        return {
            "name": self.name,
            "rows": self.report.rows,
            "trips": _plain(counted),
            "departures": _plain(totals.departures.sum()) if "departures" in totals.given else None,
            "arrivals": _plain(totals.arrivals.sum()) if "arrivals" in totals.given else None,
            "aggregate": None if self.counts_alone else _plain(self.history.counts.sum()),
            "places": len(self.places),
            "origins": int(sends.sum()),
            "destinations": int(receives.sum()),
            "located": int(self.places.located.sum()),
            "hours": len(hours),
            "first_hour": self.hour_code(hours[0]) if len(hours) else None,
            "last_hour": self.hour_code(hours[-1]) if len(hours) else None,
            "ground_truth": self.truth is not None,
            "simulated": self.simulated,
            "dropped": dict(self.report.dropped),
            "notes": list(self.report.notes),
        }


def _plain(number: float) -> float:
    """A number that JSON can hold, with no decimal point if it is whole."""
    return int(number) if float(number).is_integer() else float(number)


def require_dataset(given: object) -> None:
    require_type(given, Dataset, "Get one from ipfcore.load or ipfcore.example.")
