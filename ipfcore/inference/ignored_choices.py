"""Warns of choices that were accepted but cannot change the result."""

from collections.abc import Collection

from ipfcore.datasets.dataset import Dataset
from ipfcore.errors import warn
from ipfcore.formatting import listed
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings


def warn_no_effect(choice: str, reason: str) -> None:
    warn(f"{choice} has no effect: {reason}.")


def check_dispersion(dispersion: float | None, intervals: bool) -> None:
    if dispersion is not None and not intervals:
        warn_no_effect("The dispersion", "it is used only for intervals, and none are given")


def check_settings(dataset: Dataset, settings: Settings, methods: Collection[str]) -> None:
    """Warn of each setting that none of these methods can be affected by."""
    chosen = [METHODS[name] for name in methods]
    no_aggregate = not any(method.uses_aggregate for method in chosen)
    ignores_it = f"the {listed(methods)} method uses no aggregate"
    if settings.window not in (Settings.window, "all"):
        if no_aggregate:
            warn_no_effect("The window", ignores_it)
        elif not dataset.history.span:
            warn_no_effect("The window", "the aggregate has no dates, so all of it is used")
    if settings.suppress_below and no_aggregate:
        warn_no_effect("The suppression threshold", ignores_it)
    if settings.repair not in ("auto", "none") and not any(method.repairs for method in chosen):
        warn_no_effect("The repair", f"no hour is repaired under {listed(methods)}")
