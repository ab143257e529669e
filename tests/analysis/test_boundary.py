import numpy as np
from scipy.optimize import linprog

import ipfcore
from ipfcore.analysis.boundary import simplest_forced_zero


def test_the_example_is_zero_in_every_answer_for_the_reason_given():
    random, kinds = np.random.default_rng(0), set()
    for _ in range(60):
        flows = random.poisson(0.4, (5, 6))
        seed = flows + (random.random(flows.shape) < 0.15)
        p, q = flows.sum(axis=1), flows.sum(axis=0)
        if (diagnosis := ipfcore.diagnose(seed, p, q)).status != "boundary":
            continue
        found = simplest_forced_zero(diagnosis)
        kinds.add(found.is_filled)
        row, column = found.cell
        links = seed * np.outer(p, q) > 0
        assert links[row, column] and p[found.rows].sum() == q[found.columns].sum() == found.total
        if found.is_filled:
            assert set(np.flatnonzero(links[found.rows].any(axis=0))) == set(found.columns)
            assert column in found.columns and row not in found.rows
        else:
            assert set(np.flatnonzero(links[:, found.columns].any(axis=1))) == set(found.rows)
            assert row in found.rows and column not in found.columns
        most = linprog(
            -np.eye(30)[6 * row + column],
            A_eq=np.vstack([np.kron(np.eye(5), np.ones(6)), np.kron(np.ones(5), np.eye(6))]),
            b_eq=np.append(p, q),
            bounds=[(0, None if cell else 0) for cell in seed.ravel()],
        )
        assert abs(most.fun) < 1e-9
    assert kinds == {True, False}
