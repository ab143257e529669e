"""One hour of an export: its flows, their bytes in the chosen format, and its line of the summary."""

from dataclasses import dataclass, field

import pyarrow as pa
from scipy import sparse

from ipfcore.exporting.layout import Layout
from ipfcore.inference.estimate import Estimate
from ipfcore.types import Floats


@dataclass(frozen=True)
class HourSummary:
    """One hour's entry in an export's summary."""

    hour: str
    status: str
    """An estimate's status; or "blocked" or "failed" for an hour that has no estimate."""
    total: float = 0.0
    error: float | None = None
    shortfall: float = 0.0
    repair: str = ""
    edges_added: int = 0
    flows: int = 0
    dropped_share: float = 0.0
    """The share of the hour's total in flows under the threshold."""
    undrawn_share: float = 0.0
    """The share left out of a map format for want of coordinates."""
    note: str = ""
    added_share: float = 0.0
    """The share of the hour's total that travels on added edges."""
    warning: str = ""
    """The estimate's warning, such as that this share is large."""
    moved: list[dict[str, object]] = field(default_factory=list)
    """Each total that gave way: its side, place, any route, and its size before and after."""
    estimated: list[dict[str, object]] = field(default_factory=list)
    """Each blank count's side, place and estimate. A side that was never counted is not listed."""
    method: str = ""
    """The method that made the estimate: with counts alone, the default hands real counters to timed."""
    timing: dict[str, object] | None = None
    """For timed, the fields of `Timing`."""
    expected_cosine: float | None = None


@dataclass(frozen=True, eq=False)
class HourFlows:
    """What a format encodes."""

    layout: Layout
    flows: sparse.csr_array
    code: str
    bounds: tuple[Floats, ...] = ()
    """Each flow's low and high, if intervals were asked for."""
    time: str = ""
    """When the hour starts, for a format that has a column of times."""
    estimate: Estimate | None = None
    """For the compact form, which holds its factors."""
    own_seed: bool = False
    """For the compact form: the flows cannot be rebuilt from the window's seed."""


@dataclass(frozen=True)
class EncodedHour:
    """One hour's flows as bytes in the output's format, which are empty if it has no estimate."""

    summary: HourSummary
    payload: bytes = b""
    seed_name: str = ""
    seed: bytes = b""
    """For the compact form: the seed's content, sent by the first hour of each window."""
    tables: dict[str, str] = field(default_factory=dict)
    """The hour's part of each side table, as CSV with a header."""


def pack(table: pa.Table) -> bytes:
    """An Arrow table as bytes."""
    sink = pa.BufferOutputStream()
    with pa.ipc.new_stream(sink, table.schema) as writer:
        writer.write_table(table)
    return bytes(sink.getvalue())


def unpack(payload: bytes) -> pa.Table:
    return pa.ipc.open_stream(payload).read_all()
