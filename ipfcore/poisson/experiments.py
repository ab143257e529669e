"""The paper's simulations.

The paper fixes one draw of the factors. Here each trial draws its own, so that the means do not hang on it.
"""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse

from ipfcore.arguments import require_choice
from ipfcore.balancing.trace import trace
from ipfcore.errors import InputError
from ipfcore.poisson.factors import factor_intervals
from ipfcore.poisson.laplacian import Laplacian, largest_component
from ipfcore.poisson.simulation import (
    SIZE,
    Noise,
    Trial,
    exponential,
    negative_binomial,
    poisson,
    regress,
    simulate,
)
from ipfcore.types import Floats, Progress, silent, stage

DEFAULT_TRIALS = 20

MISSPECIFIED: dict[str, tuple[Noise, float, float]] = {  # the noise, and the paper's error and cosine
    "poisson": (poisson, 0.995, 0.911),
    "negative-binomial-0.8": (negative_binomial(0.8), 1.117, 0.892),
    "negative-binomial-0.5": (negative_binomial(0.5), 1.410, 0.843),
    "negative-binomial-0.2": (negative_binomial(0.2), 2.226, 0.707),
    "exponential": (exponential, 1.734, 0.855),
}
EXPONENTIAL_NOTE = (
    "The exponential row does not match the paper, "
    "whose values appear only if the aggregate and the counts are drawn from one and the same random stream. "
    "Here they are independent, as the model says."
)


@dataclass(frozen=True, eq=False)
class ExperimentResult:
    """Simulated results: a row of figures for each case, and what they show."""

    rows: Mapping[str, Mapping[str, float | str]]
    sentence: str
    note: str = ""
    examples: dict[str, dict[str, Floats]] = field(default_factory=dict)
    """For `regression`, one trial's factors in each case."""


@dataclass(frozen=True)
class _Run:
    """What every experiment is given. `trials` is the number in each case."""

    trials: int
    random: np.random.Generator
    progress: Progress

    def repeat(self, case: int, cases: int) -> Iterator[int]:
        """Count through one case's trials, reporting progress through all the cases."""
        for trial in range(self.trials):
            stage(self.progress, case, cases)(trial / self.trials, "Simulating")
            yield trial


def _mean_and_range(name: str, values: list[float]) -> dict[str, float]:
    """The mean, and the range that holds 95% of trials."""
    low, high = np.quantile(values, [0.025, 0.975])
    return {name: float(np.mean(values)), f"{name}_low": float(low), f"{name}_high": float(high)}


def _accuracy(trials: Iterator[Trial]) -> dict[str, float]:
    """The mean and range of the trials' factor errors and cosines."""
    errors, cosines = zip(*((trial.l2_error, trial.cosine) for trial in trials), strict=True)
    return _mean_and_range("l2_error", list(errors)) | _mean_and_range("cosine", list(cosines))


def _compare_factors(trial: Trial) -> dict[str, Floats]:
    """True, regression and IPF factors on one normalisation, and IPF's intervals."""
    found: dict[str, list[Floats]] = {name: [] for name in ("true", "regression", "ipf", "low", "high")}
    truths = trial.row_factors, trial.col_factors
    for side, true, regressed in zip(
        factor_intervals(trial.fitted), truths, regress(trial.seed, trial.counts), strict=True
    ):
        others = [values[side.positions] / values[side.positions].mean() for values in (true, regressed)]
        for name, values in zip(found, (*others, side.values, *side.interval()), strict=True):
            found[name].append(values)
    return {name: np.concatenate(sides) for name, sides in found.items()}


def _regression(run: _Run) -> ExperimentResult:
    """Compare IPF's factors with a Poisson regression's, and count how often intervals hold the truth."""
    rows, examples = {}, {}
    for case, (name, sparsity) in enumerate({"dense": 0.0, "half-sparse": 0.5}.items()):
        results = [_compare_factors(simulate(run.random, sparsity)) for _ in run.repeat(case, 2)]
        every = {key: np.concatenate([result[key] for result in results]) for key in results[0]}
        rows[name] = {
            "largest_difference": float(np.abs(every["ipf"] - every["regression"]).max()),
            "coverage": float(np.mean((every["low"] <= every["true"]) & (every["true"] <= every["high"]))),
        }
        examples[name] = results[0]
    difference = max(row["largest_difference"] for row in rows.values())
    dense, half = rows["dense"]["coverage"], rows["half-sparse"]["coverage"]
    coverage = f"{dense:.1%} of the time on a dense network and {half:.1%} on a half-sparse one"
    sentence = (
        f"IPF and Poisson regression give the same factors, to {difference:.0e}. "
        f"The 95% intervals hold the true factor {coverage}."
    )
    return ExperimentResult(rows, sentence, examples=examples)


def _sparsity(run: _Run) -> ExperimentResult:
    """IPF's steps, its error and the paper's bound, as the seed's share of zeros goes from 0 to 90%."""
    rows: dict[str, dict[str, float]] = {}
    levels = [tenth / 10 for tenth in range(10)]
    for case, level in enumerate(levels):
        steps, bounds, errors = [], [], []
        for _ in run.repeat(case, len(levels)):
            trial = simulate(run.random, level)
            steps.append(len(trace(trial.seed, *trial.totals, half_steps=2000)) - 1.0)
            fiedler = Laplacian(largest_component(sparse.csr_array(trial.seed))[2]).fiedler()
            bounds.append(float(trial.row_factors @ trial.seed @ trial.col_factors) / fiedler**2)
            errors.append(trial.l2_error)
        row = (
            {"sparsity": level}
            | _mean_and_range("iterations", steps)
            | _mean_and_range("bound", bounds)
            | _mean_and_range("l2_error", errors)
        )
        rows[f"{level:g}"] = row | {
            "predicted_error": float(rows.get("0", row)["l2_error"] / np.sqrt(1 - level))
        }
    dense, sparsest = rows["0"], rows["0.9"]
    slower, worse = (sparsest[figure] / dense[figure] for figure in ("iterations", "l2_error"))
    sentence = (
        "With 90% of pairs unused, "
        f"IPF takes {slower:.1f} times the steps and its error is {worse:.1f} times as large; "
        f"the theory's 1 / √(1 − sparsity) predicts {np.sqrt(10):.1f}."
    )
    return ExperimentResult(rows, sentence)


def _misspecification(run: _Run) -> ExperimentResult:
    """IPF's accuracy under each noise in `MISSPECIFIED`, beside the paper's figures."""
    rows = {}
    for case, (name, (noise, error, cosine)) in enumerate(MISSPECIFIED.items()):
        trials = (simulate(run.random, noise=noise) for _ in run.repeat(case, len(MISSPECIFIED)))
        rows[name] = _accuracy(trials) | {"paper_l2_error": error, "paper_cosine": cosine}
    sentence = (
        f"IPF's cosine to the truth is {rows['poisson']['cosine']:.2f} when counts are Poisson, "
        f"and falls to {rows['negative-binomial-0.2']['cosine']:.2f} when they vary five times as much."
    )
    return ExperimentResult(rows, sentence, EXPONENTIAL_NOTE)


def _interaction(run: _Run) -> ExperimentResult:
    """IPF's accuracy when counts also vary as distance**alpha or as exp(-beta * distance)."""
    cases = [("alpha", value) for value in (-0.5, 0, 0.5, 1, 1.5, 2)] + [
        ("beta", value) for value in (-2, -1, 0, 1, 2)
    ]
    origins, destinations = run.random.random((2, SIZE, 2))
    apart = np.linalg.norm(origins[:, None] - destinations, axis=2)
    rows: dict[str, dict[str, float | str]] = {}
    cosines = {}
    for case, (term, value) in enumerate(cases):
        effect = apart**value if term == "alpha" else np.exp(-value * apart)
        trials = (simulate(run.random, interaction=effect) for _ in run.repeat(case, len(cases)))
        name = f"{term}={value:g}"
        accuracy = _accuracy(trials)
        rows[name] = {"term": term, "value": value, **accuracy}
        cosines[name] = accuracy["cosine"]
    worst = min(cosines, key=cosines.__getitem__)
    fall = f"from {cosines['alpha=0']:.2f} to {cosines[worst]:.2f}"
    where = worst.replace("=", " = ")
    sentence = f"A distance effect that IPF knows nothing of lowers its cosine {fall} at worst, at {where}."
    return ExperimentResult(rows, sentence)


@dataclass(frozen=True)
class Experiment:
    label: str
    question: str
    run: Callable[[_Run], ExperimentResult]


EXPERIMENTS = {
    "regression": Experiment("Regression", "Is IPF really a Poisson regression?", _regression),
    "sparsity": Experiment("Sparsity", "What happens as more pairs go unused?", _sparsity),
    "misspecification": Experiment(
        "Misspecification", "What if the counts are not Poisson?", _misspecification
    ),
    "interaction": Experiment(
        "Interaction", "What if distance matters more in this hour than usual?", _interaction
    ),
}


def run_experiment(
    name: str, trials: int = DEFAULT_TRIALS, seed: int = 0, progress: Progress = silent
) -> ExperimentResult:
    """Run one of `EXPERIMENTS` on simulated 100 by 100 networks, with `trials` trials in each case."""
    require_choice(name, EXPERIMENTS, "an experiment")
    if trials < 1 or seed < 0:
        raise InputError("An experiment needs at least one trial, and a seed of zero or more.")
    return EXPERIMENTS[name].run(_Run(trials, np.random.default_rng(seed), progress))
