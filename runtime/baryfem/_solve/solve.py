"""Choosing a solver for a sparse system, and making sure of its answer."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from .._space import Numbering
from . import iterative as _iterative
from .constraints import Constraint, system
from .singularity import Solver, check_anchored, check_condition, condition, warn_of_condition

_METHODS = ("auto", "direct", "iterative")
_RESIDUAL = (4e-15, 1e-12)  # the range of what is allowed in each row, relative to Σ_j |A_ij| max|u| + |b_i|


def solve(A: Any, b: ArrayLike, *constraints: Constraint, method: str = "auto") -> np.ndarray:
    """Return u with A u = b on the free unknowns, and the constraints' values on the others.

    method: "direct" is sparse LU; "iterative" is a Krylov method, with multigrid if pyamg is installed; "auto" takes
    the one that should be faster, and falls back on LU. A singular system raises LinAlgError, which is a ValueError.
    """
    if not isinstance(method, str) or method not in _METHODS:
        raise ValueError(f"unknown method {method!r}. Choose from: {', '.join(_METHODS)}.")
    matrix, right, free, u = system(A, b, constraints)
    if not free.any():
        return u
    matrix, right = matrix[free][:, free] if constraints else matrix.copy(), right[free]
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    space = constraints[0]._space if constraints else None
    sizes = abs(matrix) @ np.ones(len(right))
    check_anchored(matrix, sizes, free, space)

    scale, scaled, dominant = _equilibrated(matrix, sizes)
    for solver, number in _solvers(scaled, scale, dominant, free, space, method):
        allowed = np.clip(1e-4 / number, *_RESIDUAL)  # the error is at most the condition number times this
        x, residual = np.zeros(len(right)), right
        for _ in range(3):  # one solve, and corrections if they are needed
            step = solver(scale * residual)
            if step is None or not np.isfinite(step).all():
                break
            x += scale * step
            residual = right - matrix @ x
            if (abs(residual) <= allowed * (sizes * abs(x).max() + abs(right))).all():
                warn_of_condition(number)
                u[free] = x
                return u
    if method == "iterative":
        raise LinAlgError(
            'the iteration did not converge: the system may be indefinite or singular. Use method="auto".'
        )
    raise LinAlgError("no solver reached a small residual: the system is singular, or nearly. Check its coefficients.")


def _equilibrated(matrix: csr_array, sizes: np.ndarray) -> tuple[np.ndarray, csr_array, bool]:
    """Return s and diag(s) A diag(s), with entries near 1, and whether the diagonal is large enough to pivot on."""

    def scaled_by(magnitudes: np.ndarray) -> tuple[np.ndarray, csr_array]:
        scale = np.ldexp(1.0, -(np.frexp(magnitudes)[1] // 2))  # powers of two change no digit
        data = matrix.data * np.repeat(scale, np.diff(matrix.indptr)) * scale.take(matrix.indices)
        return scale, csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)

    diagonal = abs(matrix.diagonal())
    if diagonal.all():
        scale, scaled = scaled_by(diagonal)
        if abs(scaled.data).max() < 10:
            return scale, scaled, True
    return *scaled_by(sizes), False


def _solvers(
    matrix: csr_array, scale: np.ndarray, dominant: bool, free: np.ndarray, space: Numbering | None, method: str
) -> Iterator[tuple[Solver, float]]:
    """Yield the solvers to try, the fastest first, each with its estimate of the condition number."""
    from scipy.sparse.linalg import splu  # loaded here, so that assembly alone does not wait for it

    warned = space and space.element.loses_digits  # its user may want to see the loss
    if method == "iterative" or (method == "auto" and dominant and _iterative.is_faster(matrix, space)):
        solver, rough = _iterative.solvers(matrix, scale, free, space)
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
        number = 1.0 if warned else condition(matrix, factors.solve, partial(factors.solve, trans="T")) or np.inf
        check_condition(number)
        yield factors.solve, number
