import pytest

from ipfcore.poisson.bounds import Bounds
from ipfcore.wording import model_checks


@pytest.mark.parametrize(
    ("nodes", "said"),
    [(16, "at least 50%"), (100, "at least 80%"), (400, "at least 90%"), (7, "at least 24%"), (4, None)],
)
def test_the_chance_of_finite_factors_is_the_papers_bound(nodes, said):
    verdict = model_checks.finite_estimates(Bounds(1, nodes, 0, 0, 99, 99, 1000, 1), boundary=False)
    assert verdict.passed is (True if said else None)
    assert said in verdict.detail if said else "%" not in verdict.detail
