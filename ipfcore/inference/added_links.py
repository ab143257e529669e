"""The warning for an hour of which much travels on links that a repair added."""

import numpy as np

from ipfcore.balancing.diagnosis import Diagnosis
from ipfcore.formatting import amount, percent
from ipfcore.inference.evidence import Evidence

WORRYING_SHARE = 0.05
_MOSTLY = 0.5
_ARRIVALS_ONLY = "the method “Arrivals only” (destinations-only)"


def added_warning(evidence: Evidence, hour: int, before: Diagnosis, share: float) -> str:
    """What happened, the likely cause and what to try; nothing if the share is small."""
    if round(share, 6) <= WORRYING_SHARE:
        return ""
    cause, remedy = _cause_and_remedy(evidence, hour, before)
    return (
        f"{percent(share)} of these {evidence.words.trip}s travel on links that the repair added, "
        f"so those flows are guesses. Likely cause: {cause}. Try {remedy}."
    )


def _cause_and_remedy(evidence: Evidence, hour: int, before: Diagnosis) -> tuple[str, str]:
    """The likeliest reason that so much could not be placed, and what to try, as two phrases."""
    words = evidence.words
    counts = evidence.counts
    # The smoothed method is dense, so on a very large table only the one-sided methods are left.
    method = "the smoothed method" if evidence.fits_densely else _ARRIVALS_ONLY
    method += ", which needs no repair"
    if evidence.hidden_share > WORRYING_SHARE:
        hidden = percent(evidence.hidden_share)
        return (
            f"hiding counts under {amount(evidence.suppress_below)} took {hidden} of the aggregate away",
            f"a lower threshold, or {method}",
        )
    if evidence.visitor_shares is not None:
        links = np.diff(counts.indptr)
        alone = float(np.mean(links[links > 0] == 1)) if counts.nnz else 0.0
        sample = f"{percent(alone)} of {words.origin}s are seen at one {words.destination} only"
        return (
            f"the sample is thin ({sample if alone > _MOSTLY else 'few pairs are seen'}), "
            f"yet each {words.origin} must send its share in every hour, "
            f"even when its {words.destination}s are quiet",
            "loading more weeks (and using all of them), a block-group file that lists only the study area, "
            f"or {_ARRIVALS_ONLY}, which keeps to each POI's known visitors",
        )
    problem = before.problem
    unlinked = max(
        problem.row_totals[counts.sum(axis=1) == 0].sum(), problem.col_totals[counts.sum(axis=0) == 0].sum()
    )
    elsewhere = evidence.dated and not evidence.coverage.holds(hour)
    if unlinked > _MOSTLY * before.shortfall:
        if _has_uncounted_places(evidence):
            return (
                f"some {words.origin}s that have counts are not in the aggregate at all, "
                "and some that are in it have no counts",
                "matching the names that the files spell differently, on the Data page or with --match",
            )
        wider = "a longer window, " if evidence.dated else "a fuller aggregate, "
        return (
            f"some {words.origin}s that have counts are not in the aggregate at all",
            f"{wider}or checking that the files give each {words.origin} the same id",
        )
    if elsewhere:
        return (
            "the aggregate is from another period, and lacks pairs now in use",
            f"a longer window, or {method}",
        )
    return (
        "the totals and the aggregate count different things, "
        "as when gates count a trip's two ends at different times or the aggregate is a small sample",
        f"a fuller aggregate, or {method}",
    )


def _has_uncounted_places(evidence: Evidence) -> bool:
    """Whether the aggregate has a place that is never counted, as it has if a name is spelt in two ways."""
    counts, totals = evidence.counts, evidence.totals
    origins = (counts.sum(axis=1) > 0) & (totals.departures.sum(axis=0) == 0)
    destinations = (counts.sum(axis=0) > 0) & (totals.arrivals.sum(axis=0) == 0)
    if evidence.origins is evidence.destinations:
        return bool((origins & destinations).any())
    return bool(origins.any() or destinations.any())
