"""What a role declares, and the fields that several roles share."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal

from ipfcore.readers.counting.count_collector import CountCollector
from ipfcore.readers.files.table import Table
from ipfcore.readers.recognition.columns import Column, Fields
from ipfcore.readers.table_reader import TableReader

Family = Literal["flows", "totals", "places", "poi", "guides"]
"""Counts between pairs of places; counts at places; descriptions of places; POI patterns and companions;
and what guides the estimates without counting anything."""

Recogniser = Callable[[Table, list[Column], Fields], Fields | None]
"""Given a table, its columns and the usual guess at its fields: the role's fields, or None for no match."""

PAIR = ("origin", "destination")
DATE = ("date", "year", "month", "day")
COUNT_FIELDS = ("count", "departures", "arrivals")
DETAILS = ("name", "latitude", "longitude")
OF_TOTALS = ("hour", *DATE, *DETAILS, "minute", "stop_order")
PAIR_DETAILS = tuple(f"{side}_{detail}" for side in PAIR for detail in DETAILS)


@dataclass(frozen=True)
class Template:
    """A tiny invented file that shows a role's columns."""

    file_name: str
    label: str
    description: str
    text: str


@dataclass(frozen=True)
class Role:
    """A part that a table can play: its fields, and how it is recognised and read."""

    label: str
    required: tuple[str, ...] = ()
    optional: tuple[str, ...] = ()
    _: KW_ONLY
    family: Family | None = None
    read: Callable[[TableReader, CountCollector], None] | None = field(
        default=None, repr=False, compare=False
    )
    """Counts one table of flows or totals. Places are read together by `PlaceLookup`, and POIs by `poi`."""
    recognise: Recogniser | None = field(default=None, repr=False, compare=False)
    """Needed only where the fields that `recognition` guesses do not show the role."""
    templates: Mapping[str, Template] = field(default_factory=dict, repr=False, compare=False)
    first_template: str | None = None
    """Which of its templates, if any, is among those that head the list and load together."""
    is_aggregate: bool = False
    """Whether its flows are summed over a long period."""
    side: Literal["origin", "destination"] | None = None
    """For totals of one kind, the end of the trip at which they are counted."""
    accompanies_patterns: bool = False
    also_lists_places: bool = False
    """Whether it serves as a places file when there are no POI patterns."""
    may_be_matrix: bool = False
    """Whether it also comes as a wide matrix, which has no fields."""

    @property
    def fields(self) -> tuple[str, ...]:
        return self.required + self.optional

    @property
    def has_count_column(self) -> bool:
        return "count" in self.fields or "departures" in self.fields

    @property
    def lists_places(self) -> bool:
        return self.family == "places" or self.also_lists_places

    @property
    def only_describes(self) -> bool:
        """Whether its rows count nothing, and so are left out of the rows that the report counts."""
        return self.family in ("places", "guides") or self.accompanies_patterns

    @property
    def implies_pois(self) -> bool:
        """Whether it makes the data set one of POIs."""
        return self.family == "poi" and not self.also_lists_places
