"""The order of the stops along a route."""

from dataclasses import dataclass

from scipy import sparse

from ipfcore.types import Ints


@dataclass(frozen=True, eq=False)
class Route:
    """One direction of one route. Riders can only go from a stop to a later one."""

    name: str
    """The user's text, such as "7 north"; "" if the file has one route and does not name it."""
    stops: Ints
    """Positions in `Dataset.places`, in the order served. A loop lists a stop more than once."""
    departures: sparse.csr_array | None = None
    """This route's own counts: the hours of `Dataset.totals` by the entries of `stops`. None if not kept."""
    arrivals: sparse.csr_array | None = None
