"""Which places' counts differ from their usual share by more than counts ordinarily do."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, ndtri, stdtr
from scipy.stats import false_discovery_control

from ipfcore.poisson.flows import Dispersion, fit_dispersion
from ipfcore.types import Floats, Ints, Mask

FALSE_DISCOVERY_RATE = 0.05
FEWEST_REPEATS = 3
"""From this many reference rows, the spread is learnt from them and not across the places."""
_FEWEST_COUNTS = 10
_MOST_COUNTS = 20_000  # that the spread is fitted to
_PRIOR_COUNT = 0.5  # so that a place which has never counted anything can still be tested
_PRIOR_REPEATS = 8  # the weight of all places' spread against one place's own
_STEADY_COUNT = 20
_TRIMMED = 0.05
_OUTLYING = 3.5


@dataclass(frozen=True, eq=False)
class ShareTest:
    """The places that could be tested, each with its count and what its usual share would give."""

    positions: Ints
    counts: Floats
    expected: Floats
    p_values: Floats
    flagged: Mask
    level: float
    """How busy the places are as a whole, against the mean reference row."""

    @property
    def busier(self) -> Mask:
        return self.flagged & (self.counts > self.expected)

    @property
    def quieter(self) -> Mask:
        return self.flagged & (self.counts < self.expected)

    @property
    def ratios(self) -> Floats:
        return self.counts / self.expected

    def clearest(self) -> Ints:
        """Indices into these arrays, the least likely to be chance first."""
        return np.argsort(self.p_values, kind="stable")


def compare_shares(counts: Floats, references: Floats, least_ratio: float = 1.0) -> ShareTest | None:
    """Test each place's count against its share of the rows of `references`. NaN marks an unknown count.

    Variance is at least `least_ratio` times the mean. None if too few counts show how much they vary.
    """
    known = ~np.isnan(references)
    positions = np.flatnonzero(known.any(axis=0) & (counts + np.nansum(references, axis=0) > 0))
    counts, references = counts[positions], references[:, positions]
    references = references[np.nansum(references, axis=1) > 0]
    repeats = len(references) if len(references) >= FEWEST_REPEATS else 0
    if len(counts) < 2 or len(counts) * max(repeats, 1) < _FEWEST_COUNTS:
        return None
    if not (counts.any() and len(references)):
        return None
    usual = np.nansum(references, axis=0) / np.maximum(np.sum(~np.isnan(references), axis=0), 1)
    levels = np.array([_level(row, usual) for row in references])
    sums, exposures = np.nansum(references, axis=0), levels @ ~np.isnan(references)
    expected = _expected(counts, sums, exposures)
    if repeats:  # each reference row is predicted from the others, as the counts are from them all
        seen = references
        means = np.array(
            [
                _expected(row, sums - np.nan_to_num(row), exposures - level * ~np.isnan(row))
                for row, level in zip(references, levels, strict=True)
            ]
        )
    else:
        seen, means = counts[None], expected[None]
    usable = np.isfinite(seen + means)
    spread = _robust_spread(seen[usable], means[usable], least_ratio)
    scores = _normal_scores(counts, expected, spread, least_ratio)
    freedom = np.full(len(counts), (usable.sum() - 3) / 2)  # trimming costs about half
    if repeats:  # a place that often swings, as one by a stadium does, must swing further
        squares = np.nansum(_normal_scores(seen, means, spread, least_ratio) ** 2, axis=0)
        own = _PRIOR_REPEATS + usable.sum(axis=0)
        scores /= np.sqrt(np.maximum((_PRIOR_REPEATS + squares) / own, 1))
        # Only the part of the variance that grows with the square of the mean is taken to differ by place.
        part = spread.quadratic * expected / np.maximum(spread.ratio(expected, np.ones(1)), least_ratio)
        freedom = np.minimum(freedom, own / part)
    p_values = np.nan_to_num(2 * stdtr(np.maximum(freedom, 1), -scores), nan=1.0)
    flagged = false_discovery_control(p_values) <= FALSE_DISCOVERY_RATE
    return ShareTest(positions, counts, expected, p_values, flagged, _level(counts, usual))


def _level(counts: Floats, usual: Floats) -> float:
    """Counts over usual ones: the median place's where counts are large, so that a surge cannot move it."""
    known = np.isfinite(counts + usual)
    counts, usual = counts[known], usual[known]
    overall = float(counts.sum() / (usual.sum() or 1))
    steady = usual * overall >= _STEADY_COUNT
    if steady.sum() < 3 or usual[steady].sum() < usual.sum() / 2:
        return overall
    return float(np.median(counts[steady] / usual[steady])) or overall


def _expected(counts: Floats, sums: Floats, exposures: Floats) -> Floats:
    """Each place's usual rate, at the level of these counts. NaN where it has no exposure."""
    rates = np.maximum(sums, _PRIOR_COUNT) / np.where(exposures > 1e-9, exposures, np.nan)
    return rates * (_level(counts, rates) or np.nan)


def _normal_scores(counts: Floats, means: Floats, spread: Dispersion, least_ratio: float) -> Floats:
    """How far each count lies from its mean, as the normal deviate with the same negative binomial tail."""
    ratio = np.maximum(spread.ratio(means, np.ones(1)), max(least_ratio, 1 + 1e-6))
    size = means / (ratio - 1)
    at_most = betainc(size, counts + 1, 1 / ratio)
    at_least = np.where(counts > 0, betainc(np.maximum(counts, 1e-9), size, 1 - 1 / ratio), 1)
    return -ndtri(np.clip(np.minimum(at_most, at_least), 1e-300, 0.5))


def _robust_spread(counts: Floats, means: Floats, least_ratio: float) -> Dispersion:
    """Fitted without the most extreme counts, and then again with all that this does not rule out."""
    step = len(counts) // _MOST_COUNTS + 1
    counts, means = counts[::step], means[::step]

    def fit(kept: Mask) -> tuple[Dispersion, Floats]:
        spread = fit_dispersion(means[kept], np.ones(kept.sum()), counts[kept])
        return spread, _normal_scores(counts, means, spread, least_ratio)

    _, scores = fit(np.ones(len(counts), bool))
    _, scores = fit(scores <= np.quantile(scores, 1 - _TRIMMED))
    for _ in range(2):
        spread, scores = fit(scores <= max(_OUTLYING, float(np.median(scores))))
    return spread
