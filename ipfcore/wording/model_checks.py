"""The model checks in plain words."""

from dataclasses import dataclass

import numpy as np

from ipfcore.analysis.checks import Checks
from ipfcore.formatting import amount, counted, percent
from ipfcore.poisson.bounds import Bounds
from ipfcore.types import Floats


@dataclass(frozen=True)
class CheckResult:
    """One model check: its name, its outcome in a word, and the reason."""

    check: str
    word: str
    passed: bool | None
    """None where there is nothing to pass or fail."""
    detail: str


def untested(check: str, reason: str) -> CheckResult:
    return CheckResult(check, "Not tested", None, reason)


def finite_estimates(found: Bounds, boundary: bool) -> CheckResult:
    """Whether the network is connected well enough for the paper to promise finite factors."""
    check = "Finite-estimate condition"
    met = found.meets_threshold
    measured = f"The fitted network's Fiedler eigenvalue is {found.fitted_fiedler:.3g}."
    own = (
        "In this hour the totals force some pairs to zero, which takes infinite factors."
        if boundary
        else "This hour's own factors are finite."
    )
    if not found.finite_chance:
        nothing = "With 4 or fewer origins and destinations in all, the paper's theorem promises nothing."
        return CheckResult(check, "No guarantee", None, f"{measured} {nothing} {own}")
    chance = int(100 * found.finite_chance + 1e-9)  # a lower bound is rounded down
    promise = (
        f"From {found.finite_threshold:.3g} up, the chance of finite factors is at least {chance}%, "
        "if the Poisson model holds and the true factors are like the fitted ones. "
        "Below that, the paper's theorem promises nothing."
    )
    return CheckResult(check, "Met" if met else "Not met", met, f"{measured} {promise} {own}")


def structure(checks: Checks, noun: str) -> list[CheckResult]:
    """The checks that need no truth."""
    found = checks.bounds
    fixed = checks.estimate.repair
    added = ", counting the links that the repair added" if fixed and fixed.added else ""
    pieces = CheckResult(
        "Connected components",
        "One piece",
        True,
        f"Every active origin and destination is linked to every other{added}, "
        "so all factors on a side can be compared.",
    )
    if found.components > 1:
        active = found.nodes + found.nodes_outside
        pieces = CheckResult(
            "Connected components",
            f"{found.components:,} pieces",
            False,
            f"{amount(found.nodes_outside)} of the {amount(active)} active origins and destinations, "
            f"with {counted(found.flow_outside, noun)}, are cut off from the main piece. "
            "Their flows are determined, but their factors cannot be compared with the rest. "
            f"The figures here are for the main piece{added}.",
        )
    bound = f"{found.error_scale:.3g} without its constants and {found.error_bound:.2g} with them"
    useful = found.error_bound < found.nodes
    likelihood = (
        f"The part that the factors affect is {checks.log_likelihood:,.1f}, and no other factors give more."
    )
    if checks.goodness:
        likelihood += (
            f" With the true counts, the full log-likelihood is {checks.goodness.log_likelihood:,.1f}."
        )
    return [
        pieces,
        finite_estimates(found, checks.estimate.scaled.groups is not None),
        CheckResult(
            "Error bound",
            "Informative" if useful else "Too loose to use",
            useful or None,
            f"Among this hour's active places{added}, the aggregate's Fiedler eigenvalue, "
            f"which measures how well it hangs together, is {found.seed_fiedler:.3g}. "
            f"The paper's bound on the log factors' squared error is {bound}."
            + (" Rely on the intervals instead." if not useful else ""),
        ),
        CheckResult("Log-likelihood", "At its maximum", True, likelihood),
    ]


def assumptions(checks: Checks, noun: str) -> list[CheckResult]:
    """Dispersion, goodness of fit, and residuals against distance."""
    tested = checks.goodness
    if tested is None or tested.degrees_of_freedom <= 0:
        reason = (
            "It needs this hour's true flows."
            if tested is None
            else "The totals fix every flow, which leaves nothing to test."
        )
        return [
            untested(check, reason)
            for check in ("Dispersion", "Goodness of fit", "Residuals against distance")
        ]
    ratio = tested.dispersion
    word = "Overdispersed" if ratio > 1.25 else "Underdispersed" if ratio < 0.8 else "Close to Poisson"
    rejected = tested.p_value < 0.05 or checks.impossible > 0
    outside = (
        f" {counted(checks.impossible, noun)} used pairs that the model rules out."
        if checks.impossible > 0
        else ""
    )
    p_value = _p_value(tested.p_value)
    freedom = tested.degrees_of_freedom
    return [
        CheckResult(
            "Dispersion",
            word,
            0.8 <= ratio <= 1.25,
            f"True counts vary {ratio:.2f} times as much around the estimate as Poisson counts would.",
        ),
        CheckResult(
            "Goodness of fit",
            "Rejected" if rejected else "Not rejected",
            not rejected,
            f"Pearson's statistic is {tested.pearson:,.0f} on {freedom:,} degrees of freedom ({p_value})."
            f"{outside} The test is rough when most estimates are below 1.",
        ),
        _distance(checks),
    ]


def _p_value(value: float) -> str:
    if value < 0.001:
        return "p < 0.001"
    return "p > 0.999" if value > 0.999 else f"p = {value:.3f}"


def _distance(checks: Checks) -> CheckResult:
    """Whether the residuals of long trips differ from those of short ones."""
    check = "Residuals against distance"
    bands = checks.by_distance
    if bands is None:
        return untested(check, "It needs at least fifty pairs with coordinates.")
    near, far = bands.iloc[: len(bands) // 2], bands.iloc[len(bands) // 2 :]
    rise = far["residual"].mean() - near["residual"].mean()
    if abs(rise) <= np.linalg.norm(bands["margin"]) / len(near):
        return CheckResult(check, "No trend", True, "The estimate misses long and short trips alike.")
    return CheckResult(
        check,
        "A trend",
        False,
        f"The estimate runs {'lower' if rise > 0 else 'higher'} on long trips than on short ones, "
        f"by {abs(rise):.2g} standard deviations on average.",
    )


def stationary(ratios: Floats) -> CheckResult:
    """Whether the window's hourly estimates add up to the aggregate, pair by pair."""
    low, high = np.quantile(ratios, [0.05, 0.95])
    close = float(np.mean(np.abs(ratios - 1) <= 0.25))
    return CheckResult(
        "Stationarity",
        "Holds" if close >= 0.8 else "Doubtful",
        close >= 0.8,
        "Added up over the window, "
        f"the hourly estimates come within a quarter of the aggregate for {percent(close)} of pairs; "
        f"the middle 90% lie between {low:.2f} and {high:.2f} times it.",
    )


def coverage(held: int, tested: int) -> CheckResult:
    """Whether about 90% of the intervals tested held the true count."""
    if not tested:
        return untested("Coverage", "No flow is estimated at 1 or more.")
    flows = counted(tested, "flow")
    share = held / tested
    margin = 2 * np.sqrt(0.09 / tested)
    word = "Too narrow" if share < 0.88 - margin else "On the safe side" if share > 0.97 else "About right"
    return CheckResult(
        "Coverage",
        word,
        word != "Too narrow",
        f"The 90% intervals hold the true count for {percent(share)} of the {flows} estimated at 1 or more.",
    )
