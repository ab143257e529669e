"""The choices that turn a data set and an hour into an estimate."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from ipfcore.arguments import lists_keywords, require_choice, require_numbers
from ipfcore.balancing.strategies import STRATEGIES, StrategyName
from ipfcore.datasets.windows import WINDOWS, WindowName, get_window
from ipfcore.errors import InputError
from ipfcore.inference.hour_totals import TRUST, TrustedTotals
from ipfcore.inference.methods import METHODS, MethodName

RepairName = Literal["auto", StrategyName, "none"]
REPAIRS = ("auto", *STRATEGIES, "none")


@lists_keywords
@dataclass(frozen=True)
class Settings:
    """How hours are estimated. A value that is not a choice raises `InputError`, which lists the choices.

    >>> Settings(window="week", method="smoothed").repair
    'auto'
    """

    window: WindowName | str = "month"
    """The counts that make up the aggregate: a name, or a range such as "2024-09-01..2024-09-07"."""
    method: MethodName = "ipf"
    repair: RepairName = "auto"
    """For blocked hours. "auto" is nearest, or shortfall without coordinates; "none" refuses them."""
    suppress_below: float = 0
    """Hides the aggregate's counts that are under this, as a data provider might."""
    trust: TrustedTotals = "departures"
    """Which sum stands when an hour's departures and arrivals disagree."""
    speed: float | None = None
    """For `timed`: km/h along a straight line. By default it is estimated from the counts."""
    mean_trip_km: float | None = None
    """With no aggregate: the mean straight-line length of a trip, which sets the distance curve."""

    def __post_init__(self) -> None:
        if not isinstance(self.window, str):
            require_choice(self.window, WINDOWS, "a window")
        get_window(self.window)
        require_choice(self.method, METHODS, "a choice of method")
        require_choice(self.repair, REPAIRS, "a choice of repair")
        require_choice(self.trust, TRUST, "a choice of trust")
        require_numbers(suppress_below=self.suppress_below)
        if not 0 <= self.suppress_below < math.inf:
            raise InputError(f"The suppression threshold must be zero or more, not {self.suppress_below}.")
        for name, what in (("speed", "speed"), ("mean_trip_km", "mean trip length")):
            if (value := getattr(self, name)) is not None:
                require_numbers(**{name: value})
                if not 0 < value < math.inf:
                    raise InputError(f"The {what} must be above zero, not {value}.")

    def with_repaired_ipf(self) -> "Settings":
        """For views that are about IPF and must have an estimate, whatever was chosen."""
        return replace(self, method="ipf", repair="auto" if self.repair == "none" else self.repair)
