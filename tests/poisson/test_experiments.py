import pytest

import ipfcore
from ipfcore.poisson.experiments import run_experiment


def test_ipf_is_the_regression_and_its_intervals_cover():
    for row in run_experiment("regression", trials=12).rows.values():
        assert row["largest_difference"] < 1e-6
        assert 0.93 <= row["coverage"] <= 0.97


def test_misspecification_matches_the_papers_table():
    published = {
        "poisson": (0.995, 0.911),
        "negative-binomial-0.8": (1.117, 0.892),
        "negative-binomial-0.5": (1.410, 0.843),
        "negative-binomial-0.2": (2.226, 0.707),
    }
    rows = run_experiment("misspecification", trials=20).rows
    for name, (error, cosine) in published.items():
        assert rows[name]["l2_error"] == pytest.approx(error, rel=0.15)
        assert rows[name]["cosine"] == pytest.approx(cosine, abs=0.02)
    assert rows["exponential"]["cosine"] == pytest.approx(0.726, abs=0.02)


def test_the_error_follows_the_square_root_law():
    rows = list(run_experiment("sparsity", trials=8).rows.values())
    for row in rows[:-1]:
        assert row["l2_error"] * (1 - row["sparsity"]) ** 0.5 == pytest.approx(rows[0]["l2_error"], rel=0.15)
    assert rows[-1]["iterations"] > rows[0]["iterations"] and rows[-1]["bound"] > rows[0]["bound"]


def test_distance_effects_do_harm_and_runs_are_seeded():
    rows = run_experiment("interaction", trials=2).rows
    assert min(rows["alpha=2"]["l2_error"], rows["beta=2"]["l2_error"]) > 1.5 * rows["alpha=0"]["l2_error"]
    assert (
        rows == run_experiment("interaction", trials=2).rows != run_experiment("interaction", 2, seed=1).rows
    )


def test_zero_trials_are_refused():
    with pytest.raises(ipfcore.InputError, match="one trial"):
        run_experiment("sparsity", trials=0)
