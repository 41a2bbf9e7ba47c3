"""Choosing a solver for a sparse matrix, and making sure of each of its answers."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.linalg import LinAlgError
from scipy.sparse import csr_array

from .._space import Numbering
from . import iterative
from .singularity import Attempt, check_anchored, check_condition, condition, warn_of_condition

_RESIDUAL = (4e-15, 1e-12)  # the range of what is allowed in each row, relative to Σ_j |A_ij| max|u| + |b_i|


class Inverse:
    """Call it with a right side. `free` marks the unknowns of the whole system that the matrix has kept."""

    def __init__(
        self, matrix: csr_array, free: np.ndarray, space: Numbering | None, starts: np.ndarray, method: str
    ) -> None:
        self._matrix, self._method, self._sizes = matrix, method, abs(matrix) @ np.ones(matrix.shape[0])
        check_anchored(matrix, self._sizes, free, space, starts)
        self._scale, scaled, dominant = _equilibrated(matrix, self._sizes)
        self._others = _attempts(scaled, self._scale, dominant, free, space, method)
        self._attempt, self.condition = self._next()

    def __call__(self, right: np.ndarray) -> np.ndarray:
        if np.iscomplexobj(right) and not np.iscomplexobj(self._matrix):
            return self(right.real) + 1j * self(right.imag)
        while True:
            allowed = np.clip(1e-4 / self.condition, *_RESIDUAL)  # the error is at most the condition number times this
            x, residual = np.zeros(len(right), self._matrix.dtype), right.astype(self._matrix.dtype)
            for _ in range(3):  # one solve, and corrections if they are needed
                step = self._attempt(self._scale * residual)
                if step is None or not np.isfinite(step).all():
                    break
                x += self._scale * step
                residual = right - self._matrix @ x
                if (abs(residual) <= allowed * (self._sizes * abs(x).max() + abs(right))).all():
                    warn_of_condition(self.condition)
                    return x
            self._attempt, self.condition = self._next()

    def _next(self) -> tuple[Attempt, float]:
        for found in self._others:
            return found
        if self._method == "iterative":
            raise LinAlgError(
                'the iteration did not converge: the system may be indefinite or singular. Use method="auto".'
            )
        raise LinAlgError(
            "no solver reached a small residual: the system is singular, or nearly. Check its coefficients."
        )


def _equilibrated(matrix: csr_array, sizes: np.ndarray) -> tuple[np.ndarray, csr_array, bool]:
    """Return s and diag(s) A diag(s), with entries near 1, and whether the diagonal is large enough to pivot on."""

    def scaled_by(magnitudes: np.ndarray) -> tuple[np.ndarray, csr_array]:
        scale = np.ldexp(1.0, -(np.frexp(magnitudes)[1] // 2))  # powers of two change no digit
        data = matrix.data * np.repeat(scale, np.diff(matrix.indptr)) * scale.take(matrix.indices)
        return scale, csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)

    if (diagonal := abs(matrix.diagonal())).all():
        scale, scaled = scaled_by(diagonal)
        if abs(scaled.data).max() < 10:
            return scale, scaled, True
    elif (magnitudes := pivots(matrix)).all() and abs((found := scaled_by(magnitudes))[1].data).max() < 1e3:
        return *found, False
    return *scaled_by(sizes), False


def pivots(matrix: csr_array) -> np.ndarray:
    """Estimate the pivots' sizes. Where the diagonal is zero, as for a pressure, they come from the neighbours."""
    diagonal = abs(matrix.diagonal())
    return np.where(diagonal, diagonal, abs(matrix).power(2) @ (1 / np.where(diagonal, diagonal, np.inf)))


def _attempts(
    matrix: csr_array, scale: np.ndarray, dominant: bool, free: np.ndarray, space: Numbering | None, method: str
) -> Iterator[tuple[Attempt, float]]:
    """Yield the solvers to try, the fastest first, each with its estimate of the condition number."""
    from scipy.sparse.linalg import splu  # loaded here, so that assembly alone does not wait for it

    warned = space and space.element.loses_digits  # its user may want to see the loss
    suited = method == "auto" and dominant and not np.iscomplexobj(matrix)
    if method == "iterative" or (suited and iterative.is_faster(matrix, space)):
        solver, rough = iterative.solvers(matrix, scale, free, space)
        if number := 1.0 if warned else condition(matrix, rough, None):
            check_condition(number)
            yield solver, number
    if method == "iterative":
        return
    # Pivots on the diagonal keep a symmetric ordering, which fills in several times less than the general one.
    symmetric = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 1e-3, "options": {"SymmetricMode": True}}
    for options in [symmetric, {}] if dominant else [{}]:
        try:
            factors = splu(matrix.tocsc(), **options)
        except RuntimeError:  # a pivot is exactly zero
            continue
        number = 1.0 if warned else condition(matrix, factors.solve, partial(factors.solve, trans="H")) or np.inf
        check_condition(number)
        yield factors.solve, number
