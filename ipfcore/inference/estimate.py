"""One hour's estimated flows."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd
from scipy import sparse

from ipfcore.balancing.problem import cell_rows
from ipfcore.balancing.repairing import Repair
from ipfcore.balancing.scaled_seed import Scaled
from ipfcore.cached import cached_property
from ipfcore.datasets.counts import SIDES
from ipfcore.datasets.places import Places
from ipfcore.errors import InputError
from ipfcore.inference.expected import Forecast
from ipfcore.inference.hour_totals import HourTotals
from ipfcore.inference.load_profile import Rides
from ipfcore.inference.moved import Moved
from ipfcore.inference.place_totals import SideTotals, side_totals, totals_frame
from ipfcore.inference.travel_times import Timing

NO_ROUTES = (
    "The data has no routes. A load profile or a stop-to-stop table needs the order of the stops: "
    "give the counts a column such as stop_sequence."
)
Status = Literal["converged", "boundary", "repaired", "matched", "baseline", "empty"]


@dataclass(frozen=True, eq=False)
class RouteFit:
    """What is known of routes that were fitted apart, beyond the sum of their flows."""

    rides: sparse.csr_array
    moved: tuple[Moved, ...] = ()


@dataclass(frozen=True, eq=False)
class Estimate:
    """Holds the factors; `matrix` builds the flows each time it is read."""

    method: str
    status: Status
    """"baseline" marks flows that do not meet two counted sets of totals, or do not try to.
    "matched" is `timed` on real counters: it meets the counts at the end that dates a trip."""
    error: float
    """The L1 miss on departures and arrivals, as a share of the total. For "matched", on the other end."""
    scaled: Scaled = field(repr=False)
    totals: HourTotals = field(repr=False)
    origins: Places = field(repr=False)
    destinations: Places = field(repr=False)
    repair: Repair | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    """Among them, what stood in for an aggregate or a count that the data lacks."""
    added_share: float = 0.0
    """The share of the hour that travels on edges which the repair added."""
    warning: str = ""
    """Set where many flows are guesses or counts gave way: the cause. It is also the first of `notes`."""
    own_cells: bool = False
    """`scaled` holds the flows themselves, and not the window's seed with factors."""
    route_fit: RouteFit | None = field(default=None, repr=False)
    """Set where routes were fitted apart. The rows and columns of any `repair` are then the routes' stops."""
    timing: Timing | None = None
    """The counts and travel times that `timed` used."""
    forecast: Forecast | None = field(default=None, repr=False)

    @property
    def hour(self) -> int:
        return self.totals.hour

    @property
    def matrix(self) -> sparse.csr_array:
        """Origins by destinations."""
        return self.scaled.build()

    @property
    def meets_totals(self) -> bool:
        return self.status in ("converged", "boundary", "repaired", "matched")

    @cached_property
    def expected_cosine(self) -> float | None:
        """The cosine to expect against the true flows, forecast without them; None where we cannot say.

        It allows for chance and travel time. It cannot know that an aggregate is stale or a counter wrong.
        """
        is_in_doubt = self.timing and self.timing.doubt
        return self.forecast.cosine_of(self.scaled, self.hour) if self.forecast and not is_in_doubt else None

    @cached_property
    def moved(self) -> tuple[Moved, ...]:
        """The totals that gave way, departures first."""
        if self.route_fit:
            return self.route_fit.moved
        moved = []
        for each in self.repair.moved if self.repair else ():
            side, places = (SIDES[0], self.origins) if each.side == "row" else (SIDES[1], self.destinations)
            at = each.index
            moved.append(Moved(side, at, places.ids[at], places.labels[at], each.before, each.after))
        return tuple(moved)

    @cached_property
    def sides(self) -> tuple[SideTotals, SideTotals]:
        """The flows' sums by origin and by destination, beside the counts."""
        sums = self.totals.departures, self.totals.arrivals
        if not self.meets_totals or self.own_cells:
            matrix = self.matrix
            sums = matrix.sum(axis=1), matrix.sum(axis=0)
        leaving, arriving = (
            side_totals(*side, self.totals, self.moved) for side in zip(SIDES, sums, strict=True)
        )
        return leaving, arriving

    def totals_frame(self) -> pd.DataFrame:
        """A row for each place: its id (place), name, and the departures and arrivals in these flows.

        Each side also has a `_counted` column, the count as read or NaN, and a `_status`: "counted";
        "scaled" to make the two sums agree; "moved" by the repair; "matched" through time by `timed`;
        or "estimated", for a blank, a side that was not counted, or a total that the method does not keep.
        It is "no count" for an hour, or a side's whole day, that the data lacks.
        """
        return totals_frame(self.origins, self.destinations, self.sides)

    @property
    def rides(self) -> Rides:
        """The flows along each route. Raises `InputError` if the data has no routes."""
        stops = self.totals.stops
        if stops is None:
            raise InputError(NO_ROUTES)
        places = stops.among(self.origins, self.destinations)
        if self.route_fit:
            return Rides(stops, places, self.route_fit.rides)
        matrix = self.matrix
        off_routes = matrix - matrix.multiply(stops.forward())
        return Rides(stops, places, stops.assign(matrix, self.hour), float(off_routes.sum()))

    def load_profile(self) -> pd.DataFrame:
        """A row for each stop of each route, in order. Raises `InputError` if the data has no routes.

        The columns are route, order (from 1), stop (its id), name, boardings, alightings, and load:
        the riders on board from this stop to the next, on all the hour's vehicles together.
        """
        return self.rides.load_profile()

    def stop_to_stop(self, route: str | None = None) -> pd.DataFrame:
        """One route's flows as a square table, with boarding stops as rows, both axes in stop order.

        The route is named as in `load_profile`, unless there is only one. Raises `InputError`.
        """
        return self.rides.stop_to_stop(route)

    def to_frame(self) -> pd.DataFrame:
        """Columns origin, destination (ids) and flow, largest flow first."""
        matrix = self.matrix
        order = np.argsort(-matrix.data, kind="stable")
        return pd.DataFrame(
            {
                "origin": self.origins.ids[cell_rows(matrix)[order]],
                "destination": self.destinations.ids[matrix.indices[order]],
                "flow": matrix.data[order],
            }
        )
