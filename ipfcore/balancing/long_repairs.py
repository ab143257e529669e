"""Tells, before it starts, that a repair will be long.

Any estimate may need a repair, however deep in a page or a command. So the dashboard and the command line
set a listener around all their work, rather than passing one down.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from ipfcore.balancing.convipf import ConvIpf
from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.balancing.strategies import QUICK_STRATEGY, STRATEGIES, StrategyName
from ipfcore.errors import warn
from ipfcore.formatting import counted
from ipfcore.types import Progress

_LONG = 1e7  # cells visited: about ten seconds
_EIGENVALUE_ROUND = 20_000  # the knapsack's fixed cost, in the same unit


@dataclass(frozen=True)
class LongRepair:
    """Notice of a repair that will be slow. `str` gives the warning."""

    strategy: StrategyName
    stuck: int
    """How many rows have flow unplaced."""

    @property
    def reason(self) -> str:
        return f"It mends one blocking set at a time, and flow is stuck at {counted(self.stuck, 'origin')}."

    def __str__(self) -> str:
        return (
            f"The {self.strategy} repair will be slow here, from a minute to several hours for each hour. "
            f"{self.reason} The {QUICK_STRATEGY} repair takes seconds."
        )


Listener = Callable[[LongRepair], Progress | None]
"""Hears of a long repair before it starts, and may raise to stop it or return what shows its progress."""


def _warn(repair: LongRepair) -> None:
    warn(str(repair))


_listener: ContextVar[Listener] = ContextVar("listener", default=_warn)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    """Within the block, tell this listener of long repairs instead of giving a warning."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def predict_long_repair(before: Diagnosis, strategy: StrategyName) -> LongRepair | None:
    """A notice if this repair will be long. It goes by counts, not time, so every machine agrees."""
    rule = STRATEGIES[strategy].rule
    residual = before.residual
    if rule is None or not residual.is_blocked:
        return None
    stuck = len(residual.stuck_rows)
    each_round = len(residual.block.rows) + residual.block.cells.nnz / 4
    if rule is ConvIpf.least_eigenvalue:
        each_round += _EIGENVALUE_ROUND + before.problem.seed.nnz / 4
    return LongRepair(strategy, stuck) if stuck * each_round > _LONG else None


def announce(long: LongRepair | None) -> Progress | None:
    """Tell the listener, if there is something to tell, and return its way of showing progress."""
    return _listener.get()(long) if long else None
