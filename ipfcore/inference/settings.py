"""The choices that turn a data set and an hour into an estimate."""

import math
from dataclasses import dataclass, replace

from ipfcore.balancing.strategies import STRATEGIES
from ipfcore.datasets.windows import get_window
from ipfcore.errors import InputError
from ipfcore.inference.evidence import TRUST
from ipfcore.inference.methods import METHODS

REPAIRS = ("auto", *STRATEGIES, "none")
"""Besides the strategies: "auto" is nearest, or shortfall without coordinates; "none" refuses."""


@dataclass(frozen=True)
class Settings:
    window: str = "month"
    method: str = "ipf"
    repair: str = "auto"
    suppress_below: float = 0
    trust: str = "departures"

    def __post_init__(self) -> None:
        get_window(self.window)
        for name, known in (("method", METHODS), ("repair", REPAIRS), ("trust", TRUST)):
            if getattr(self, name) not in known:
                raise InputError(
                    f"'{getattr(self, name)}' is not a choice of {name}. Use {', '.join(known)}."
                )
        if not 0 <= self.suppress_below < math.inf:
            raise InputError(f"The suppression threshold must be zero or more, not {self.suppress_below}.")

    def with_repaired_ipf(self) -> "Settings":
        """For views that are about IPF and must have an estimate, whatever was chosen."""
        return replace(self, method="ipf", repair="auto" if self.repair == "none" else self.repair)
