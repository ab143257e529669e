"""The Laplacian of a weighted bipartite network, inverted with the larger side eliminated."""

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh

from ipfcore.balancing.problem import per_cell, submatrix, with_values
from ipfcore.balancing.residual import components
from ipfcore.errors import InputError
from ipfcore.types import Floats, Ints

MOST_ON_SMALLER_SIDE = 5000
_BLOCK_CELLS = 4_000_000
_THIN = 0.02  # sparse products beat dense ones under this share of cells


class Laplacian:
    """Nodes are rows, then columns; none may be empty.

    The matrix is singular once per connected component. So `solve` and `diagonal` use one generalised
    inverse, which is right for contrasts within a component.
    """

    def __init__(self, weights: sparse.csr_array) -> None:
        if min(weights.shape) > MOST_ON_SMALLER_SIDE:
            raise InputError(f"Model checks need at most {MOST_ON_SMALLER_SIDE:,} active places on one side.")
        self.shape = m, n = weights.shape
        self.components: Ints = components(weights)
        rows, columns = slice(0, m), slice(m, m + n)
        self._large: slice = rows if m >= n else columns
        self._small: slice = columns if m >= n else rows
        tall = weights if m >= n else weights.T.tocsr()
        self._degree = tall.sum(axis=1)
        degree = tall.sum(axis=0)
        self._shares = with_values(tall, tall.data / per_cell(tall, self._degree))
        step = max(_BLOCK_CELLS // len(degree), 1)
        self._runs = [slice(start, start + step) for start in range(0, tall.shape[0], step)]

        part = self.components[self._small]
        reduced = np.outer(degree, degree / np.bincount(part, degree)[part])
        reduced[part[:, None] != part] = 0  # this term pins each component's free constant
        self._is_thin = tall.nnz < _THIN * m * n
        if self._is_thin:
            reduced -= (tall.T @ self._shares).toarray()
        else:
            for run in self._runs:
                block = tall[run].toarray() / np.sqrt(self._degree[run, None])
                reduced -= block.T @ block
        reduced[np.diag_indices_from(reduced)] += degree * (1 + 1e-13)
        factor = linalg.cho_factor(reduced, overwrite_a=True, check_finite=False)
        self._inverse = linalg.cho_solve(factor, np.eye(len(degree)), overwrite_b=True, check_finite=False)

    def solve(self, right_side: Floats) -> Floats:
        """The generalised inverse times a vector."""
        answer = np.empty(len(right_side))
        answer[self._small] = self._inverse @ (
            right_side[self._small] + self._shares.T @ right_side[self._large]
        )
        answer[self._large] = right_side[self._large] / self._degree + self._shares @ answer[self._small]
        return answer

    def diagonal(self) -> Floats:
        """The diagonal of the generalised inverse, not of the Laplacian."""
        answer = np.empty(sum(self.shape))
        answer[self._small] = self._inverse.diagonal()
        forms = [self._quadratic_forms(self._shares[run]) for run in self._runs]
        answer[self._large] = 1 / self._degree + np.concatenate(forms)
        return answer

    def _quadratic_forms(self, shares: sparse.csr_array) -> Floats:
        """s . inverse . s, for each row s."""
        if self._is_thin:
            return shares.multiply(shares @ self._inverse.T).sum(axis=1)
        block = shares.toarray()
        return np.einsum("ij,ij->i", block @ self._inverse, block)

    def fiedler(self) -> float:
        """The second smallest eigenvalue: 0 if the network is in pieces."""
        if self.components.any():
            return 0.0
        size = sum(self.shape)

        def inverse(vector: Floats) -> Floats:
            answer = self.solve(vector - vector.mean())
            return answer - answer.mean()

        start = np.random.default_rng(0).normal(size=size)
        operator = LinearOperator((size, size), inverse, dtype=float)
        return float(1 / eigsh(operator, k=1, v0=start, tol=1e-9, return_eigenvectors=False)[0])


def largest_component(weights: sparse.csr_array) -> tuple[Ints, Ints, sparse.csr_array]:
    """The rows, columns and cells of the connected component with the most nodes."""
    part = components(weights)
    inside = part == np.argmax(np.bincount(part))
    rows, columns = np.flatnonzero(inside[: weights.shape[0]]), np.flatnonzero(inside[weights.shape[0] :])
    return rows, columns, submatrix(weights, rows, columns)
