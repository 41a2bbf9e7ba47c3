"""Solving a system under constraints, once or for many right sides."""

from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from scipy.sparse import csr_array, diags_array

from .blocks import Blocks, blocks_of
from .constraints import Constraint
from .direct import pivots
from .inverse import Inverse
from .reduction import Reduction
from .restricted import Restricted

_METHODS = ("auto", "direct", "iterative")


def solve(A: Any, b: Any, *constraints: Constraint, method: str = "auto") -> Any:
    """Return u with A u = b on the free unknowns, under the constraints. A nested list of matrices gives a list.

    method: "direct" is sparse LU; "iterative" is a Krylov method, with multigrid if pyamg is installed; "auto" takes
    the one that should be faster, and falls back on LU. A singular system raises LinAlgError, which is a ValueError.
    """
    system = blocks_of("A", A)
    right = system.right_side(b, several=False)
    return Solver(system, *constraints, method=method)(right)


class Solver:
    """Prepare a system once, as `solve` would. Then solver(b) solves it, for b (size,) or (size, k).

    solver(b, *new) takes new values for the Dirichlet constraints, in their order, or new constraints like them.
    """

    def __init__(self, A: Any, *constraints: Constraint, method: str = "auto") -> None:
        if not isinstance(method, str) or method not in _METHODS:
            raise ValueError(f"unknown method {method!r}. Choose from: {', '.join(_METHODS)}.")
        # The user may refill A. `solve` is done by then, and passes its blocks.
        self._system = system = A if isinstance(A, Blocks) else blocks_of("A", A).copy()
        self._reduction = reduction = Reduction(system, constraints)
        self._inverse = Bordered(reduction.matrix(system.matrix), reduction, system.starts, method)

    def __call__(self, b: Any, *new: Any) -> Any:
        right, reduction = self._system.right_side(b, several=True), self._reduction
        known = reduction.known(new)
        columns = reduction.gathered((right.T - (self._system.matrix @ known if known.any() else known)).T)
        solved = [self._inverse(column, -reduction.means @ known) for column in np.atleast_2d(columns.T)]
        return self._system.split((reduction.spread(np.reshape(solved, columns.T.shape).T).T + known).T)


class Bordered:
    """Solves A x + C λ = b with Cᵀ x = g, where C has a column for each mean.

    A may be singular, and C is dense. So a spring holds one unknown of each mean, which gives the regular matrix
    A + E S Eᵀ, and a small dense system finds λ and the force μ = S Eᵀ x that takes the springs away again.
    """

    def __init__(
        self, matrix: Restricted, reduction: Reduction, starts: np.ndarray, method: str, solves: int = 1
    ) -> None:
        means = reduction.gathered(reduction.means.T)
        if not (lengths := abs(means).sum(axis=0)).all():
            raise ValueError("zero_mean is asked of a function whose unknowns are all prescribed. Leave it out.")
        self._held, self._means, self._lengths = (
            abs(means).argmax(axis=0) if means.size else [],
            means / lengths,
            lengths,
        )
        if means.size:
            springs = np.zeros(matrix.size, matrix.whole.dtype)
            springs[self._held] = matrix.diagonal[self._held]
            if not springs[self._held].all():
                springs[self._held] = np.where(matrix.diagonal, matrix.diagonal, -pivots(matrix.sliced))[self._held]
            sprung = csr_array(matrix.whole + diags_array(matrix.spread(springs)))
            matrix = Restricted(sprung, matrix.free, matrix.space)
        self._inverse = Inverse(matrix, starts, method, solves + 2 * len(lengths)) if matrix.size else np.asarray
        self.condition = getattr(self._inverse, "condition", 1.0)
        if means.size:
            pulls = [springs * (np.arange(len(springs)) == k) for k in self._held]
            self._responses = np.column_stack([self._inverse(force) for force in (*-self._means.T, *pulls)])
            self._responses[:, : len(pulls)] /= abs(self._responses[:, : len(pulls)]).max(axis=0)
            self._small = self._measured(self._responses) - np.diag([0] * len(pulls) + [1] * len(pulls))
            if np.linalg.svd(self._small, compute_uv=False)[-1] < max(1e-13, 1e-17 * self.condition):
                raise LinAlgError(
                    "the system is singular, even with zero_mean. Check that constraints hold every part of the mesh."
                )

    def _measured(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate([self._means.T @ x, x[self._held]])

    def __call__(self, right: np.ndarray, means: np.ndarray | float = 0) -> np.ndarray:
        x = self._inverse(right)
        if not self._means.size:
            return x
        wanted = np.concatenate([means / self._lengths, np.zeros(len(self._held))])
        return x + self._responses @ np.linalg.solve(self._small, wanted - self._measured(x))


def constrain(A: Any, b: Any, *constraints: Constraint) -> tuple[csr_array, np.ndarray]:
    """Return a new system with the identity's rows and columns at the prescribed unknowns, so symmetric if A is."""
    system = blocks_of("A", A)
    right, reduction = system.right_side(b, several=False), Reduction(system, constraints)
    if len(reduction.dirichlet) < len(constraints):
        raise ValueError("constrain takes only dirichlet constraints. Pass periodic and zero_mean to solve or Solver.")
    keep, known = diags_array(reduction.free.astype(float)), reduction.known()
    result = csr_array(keep @ system.matrix @ keep + diags_array(1.0 - reduction.free))
    result.sum_duplicates()
    return result, np.where(reduction.free, right - system.matrix @ known, known)
