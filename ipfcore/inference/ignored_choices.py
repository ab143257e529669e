"""Warns of choices that were accepted but cannot change the result."""

from collections.abc import Collection

from ipfcore.datasets.dataset import Dataset
from ipfcore.datasets.hour_lookup import STAND_IN_DAY
from ipfcore.datasets.windows import get_window
from ipfcore.errors import warn
from ipfcore.formatting import listed
from ipfcore.inference.counter_facts import CounterFacts
from ipfcore.inference.methods import METHODS
from ipfcore.inference.settings import Settings
from ipfcore.inference.stand_ins import rests_on_curve, runs_timed, stand_in_for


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
    if dataset.counts_alone:
        no_aggregate, ignores_it = True, "the data has no aggregate"
    if settings.window not in (Settings.window, "all"):
        if no_aggregate:
            warn_no_effect("The window", ignores_it)
        elif not dataset.history.span:
            warn_no_effect("The window", "the aggregate has no dates, so all of it is used")
        elif not dataset.dated and not _holds_stand_in_day(dataset, settings.window):
            warn_no_effect("The window", "the data is one day with no date, so all of it is used")
    if settings.suppress_below and no_aggregate:
        warn_no_effect("The suppression threshold", ignores_it)
    if settings.repair not in ("auto", "none") and not any(method.repairs for method in chosen):
        warn_no_effect("The repair", f"no hour is repaired under {listed(methods)}")
    elif settings.repair not in ("auto", "none") and _gives_way(dataset):
        if settings.repair != "adjust-totals":
            warn_no_effect(
                "The repair", "every pair that can happen is already in use, so totals give way instead"
            )
    elif settings.repair not in ("auto", "none") and dataset.needs_baseline:
        warn_no_effect("The repair", "links are added only with an aggregate and both sides' counts")
    if settings.trust != Settings.trust and (side := dataset.totals.lone_side):
        warn_no_effect("The side to trust", f"only {side} were counted")
    _check_timing(dataset, settings, methods)


def _check_timing(dataset: Dataset, settings: Settings, methods: Collection[str]) -> None:
    """The choices about travel times and distances, and those that `timed` has no use for."""
    stand_in, facts = stand_in_for(dataset), CounterFacts.of(dataset)
    has_curve = rests_on_curve(stand_in)
    timed = [name for name in methods if runs_timed(name, stand_in, facts)]
    if len(timed) == len(methods) and settings.repair not in ("auto", "none"):
        warn_no_effect("The repair", "timed is never blocked")
    only_timed = "only timed uses travel times, and only on counts that real counters made"
    if settings.speed and not timed:
        warn_no_effect("The speed", only_timed)
    elif settings.speed and dataset.travel_minutes is not None:
        warn_no_effect("The speed", "travel times are given too, and those are used")
    if dataset.travel_minutes is not None and not (timed or has_curve):
        warn_no_effect("The table of travel times", only_timed)
    if not (has_curve and dataset.both_ends_located):
        reason = "the data has an aggregate"
        if dataset.counts_alone:
            reason = (
                "the order of the stops is used" if dataset.routes else "it needs the places' coordinates"
            )
        for choice, given in (
            ("mean trip length", settings.mean_trip_km),
            ("distance curve", dataset.distance_curve),
        ):
            if given:
                warn_no_effect(f"The {choice}", reason)


def _gives_way(dataset: Dataset) -> bool:
    """Whether the seed is all the pairs that can happen, and can be blocked."""
    return dataset.counts_alone and not dataset.totals.lone_side and bool(dataset.routes or dataset.allowed)


def _holds_stand_in_day(dataset: Dataset, window: str) -> bool:
    """Whether the window would take the whole of an undated day if that day had its stand-in date."""
    spans = () if window == "same-hour" else get_window(window).spans(dataset, STAND_IN_DAY)
    return any(start <= STAND_IN_DAY < end for start, end in spans)
