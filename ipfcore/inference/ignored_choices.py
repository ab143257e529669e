"""Warns of choices that were accepted but cannot change the result."""

from collections.abc import Collection

from ipfcore.datasets.dataset import Dataset
from ipfcore.errors import warn
from ipfcore.inference.settings import Settings
from ipfcore.text import listed

REPAIRED_METHODS = {"ipf", "joint"}


def _warn(choice: str, reason: str) -> None:
    warn(f"{choice} has no effect: {reason}.")


def check_settings(dataset: Dataset, settings: Settings, methods: Collection[str]) -> None:
    blind = set(methods) == {"no-aggregate"}
    if settings.window not in (Settings.window, "all"):
        if blind:
            _warn("The window", "the no-aggregate method uses no aggregate")
        elif not dataset.history.span:
            _warn("The window", "the aggregate has no dates, so all of it is used")
    if settings.suppress_below and blind:
        _warn("The suppression threshold", "the no-aggregate method uses no aggregate")
    if settings.repair not in ("auto", "none") and REPAIRED_METHODS.isdisjoint(methods):
        _warn("The repair", f"no hour is repaired under {listed(methods)}")


def check_dispersion(dispersion: float | None, intervals: bool) -> None:
    if dispersion is not None and not intervals:
        _warn("The dispersion", "it is used only for intervals, and none are given")


def check_output(seed: int, whole_numbers: bool, workers: int | None, scheduler: str | None) -> None:
    if seed and not whole_numbers:
        _warn("The random seed", "it is used only for whole-number tables")
    if workers is not None and scheduler:
        _warn("The number of workers", "a cluster uses all of its own")
