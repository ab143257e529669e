"""The choices about an export's output."""

from dataclasses import dataclass

from ipfcore.arguments import require_numbers
from ipfcore.errors import InputError


@dataclass(frozen=True)
class ExportOptions:
    """What is done to each hour's flows on the way out."""

    format: str = "csv"
    min_flow: float = 0
    whole_numbers: bool = False
    seed: int = 0
    intervals: bool = False
    dispersion: float | None = None

    def __post_init__(self) -> None:
        require_numbers(min_flow=self.min_flow, seed=self.seed)
        if not self.min_flow >= 0 or self.seed < 0:
            raise InputError("The smallest flow and the random seed must be zero or more.")
        if self.min_flow and self.whole_numbers:
            raise InputError(
                "Whole-number tables keep the totals exactly, so they cannot also drop small flows."
            )
        if self.intervals and (self.whole_numbers or self.format not in ("csv", "parquet")):
            raise InputError(
                "Intervals are written in CSV and Parquet only, and not with whole-number tables."
            )
        if self.format == "compact" and (self.min_flow or self.whole_numbers):
            raise InputError("The compact form holds factors and not flows, so it cannot drop or round them.")
