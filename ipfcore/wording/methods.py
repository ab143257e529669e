"""What a method does on the data at hand, what it used, and how close it can expect to come."""

from collections.abc import Sequence

from ipfcore.analysis.method_names import is_beyond_paper, method_phrase
from ipfcore.analysis.timed_gain import Forecasts
from ipfcore.datasets.dataset import Dataset
from ipfcore.formatting import listed
from ipfcore.inference.estimate import Estimate
from ipfcore.inference.evidence import Evidence
from ipfcore.inference.expected import why_no_forecast
from ipfcore.inference.methods import METHODS
from ipfcore.inference.timed_model import Timing, timed_model
from ipfcore.wording.datasets import missing_input
from ipfcore.wording.periods import in_own_time


def method_explanation(evidence: Evidence, method: str) -> str:
    if evidence.is_timed(method):
        return METHODS["timed"].explanation
    if method == "ipf" and (evidence.stand_in or evidence.lone_side):
        return f"The best that these counts allow: {method_phrase(evidence, method)}."
    return METHODS[method].explanation


def stand_in_sentence(dataset: Dataset, evidence: Evidence, method: str) -> str:
    """What the default comes to where the data lacks an input of IPF; otherwise nothing."""
    if not (dataset.needs_baseline and METHODS[method].falls_back):
        return ""
    ours = " That goes beyond the paper." if is_beyond_paper(evidence, method) else ""
    return f"As {missing_input(dataset)[0]}, flows are estimated by {method_phrase(evidence, method)}.{ours}"


def counts_phrase(minutes: int) -> str:
    return "hourly counts" if minutes == 60 else f"{minutes}-minute counts"


def timing_line(timing: Timing, trip: str) -> str:
    """`Timing.sentence`, short enough for one line."""
    rule = "one curve for all pairs, estimated from the counts"
    if timing.source == "travel-times":
        rule = f"by the travel times given{timing.share_phrase(trip)}"
    elif timing.speed:
        origin = "the speed given" if timing.source == "speed" else "estimated from the counts"
        rule = f"{timing.base_minutes:.1f} min plus the straight line at {timing.speed_phrase}, {origin}"
    why = ", as the finer ones bunch at the same minutes" if timing.is_bunched else ""
    return (
        f"Matched on {counts_phrase(timing.minutes)}{why}. "
        f"A typical {trip} takes {timing.typical_phrase}: {rule}."
    )


def forecast_limits(dataset: Dataset, evidence: Evidence, hour: int) -> str:
    """What an expected cosine cannot know."""
    if not evidence.dated:
        said = "Expect less if the aggregate, which has no dates, is stale, or a counter is wrong."
    elif not evidence.coverage.holds(hour):
        said = "The aggregate is from another time: expect less if it is stale or a counter is wrong."
    else:
        said = "It cannot know of a stale aggregate or a wrong counter."
    return in_own_time(dataset, said)


def no_forecast_reason(evidence: Evidence, estimate: Estimate) -> str:
    """Why an estimate has no expected cosine, as a clause."""
    if reason := why_no_forecast(evidence, estimate.hour, estimate.method):
        return reason
    timing = estimate.timing
    if timing is None and evidence.counters.has_lags:
        timing = timed_model(evidence, rough=True).timing
    return "the travel times are in doubt" if timing and timing.doubt else "there are too few flows to go by"


def expected_sentence(dataset: Dataset, evidence: Evidence, estimate: Estimate) -> str:
    """The expected cosine with its limits, or why there is none."""
    if estimate.expected_cosine is None:
        return f"Accuracy cannot be forecast: {no_forecast_reason(evidence, estimate)}."
    limits = forecast_limits(dataset, evidence, estimate.hour)
    if estimate.warning:
        limits = f"Do not rely on that, given the warning. {limits}"
    return f"Expected cosine to the true flows: {estimate.expected_cosine:.2f} (1 is perfect). {limits}"


def hour_forecasts_sentence(dataset: Dataset, evidence: Evidence, estimates: Sequence[Estimate]) -> str:
    """Like `expected_sentence`, for the default's estimate and perhaps Timed's."""
    known = [each for each in estimates if each.expected_cosine is not None]
    if len(known) < 2:
        return expected_sentence(dataset, evidence, estimates[0])
    figures = listed(f"{each.expected_cosine:.2f} for {METHODS[each.method].label}" for each in known)
    limits = forecast_limits(dataset, evidence, known[0].hour)
    if warned := [METHODS[each.method].label for each in known if each.warning]:
        limits = f"Do not rely on that, as there is a warning for {listed(warned)}. {limits}"
    return f"Expected cosine to the true flows: {figures}. {limits}"


def timed_offer(dataset: Dataset, plain: Estimate, forecasts: Sequence[Forecasts]) -> str:
    """What Timed would do for IPF's estimate. Any `forecasts` are for its hour, and then for another."""
    if plain.status == "empty":
        return "Only one side has counts in this hour. Timed can match them to those of the hours around it."
    if not forecasts:
        return (
            "Timed allows for travel time, as IPF does not. That helps most where counts are small and fine."
        )
    own, last = forecasts[0], forecasts[-1]
    figures = [f"{each.timed:.2f} against IPF's {each.ipf:.2f}" for each in (own, last)]
    if own.is_gain:
        why = "needs no repair" if plain.repair else "allows for travel time"
        return f"Timed should do better, as it {why}: an expected cosine of {figures[0]}."
    if last.is_gain:
        clock = dataset.clock_label(last.hour)
        return (
            f"Timed would gain little in this hour, but more at {clock}: an expected cosine of {figures[1]}."
        )
    return (
        "Timed allows for travel time, but would gain little in this hour: "
        f"an expected cosine of {figures[0]}."
    )
