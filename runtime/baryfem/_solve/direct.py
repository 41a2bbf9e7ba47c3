"""Solving by SuperLU's factorisation."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.sparse import csr_array

from .restricted import unit_scale


def equilibrated(matrix: csr_array, sizes: np.ndarray) -> tuple[np.ndarray, csr_array, bool]:
    """Return s and diag(s) A diag(s), with entries near 1, and whether the diagonal is large enough to pivot on."""

    def scaled_by(magnitudes: np.ndarray) -> tuple[np.ndarray, csr_array]:
        scale = unit_scale(magnitudes)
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


def factorisations(matrix: csr_array, dominant: bool) -> Iterator[Callable[..., np.ndarray]]:
    """Yield functions like SuperLU's solve(right, trans="N"): the fastest first, and then the most stable."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee  # loaded here, so that assembly alone does not wait for it

    if dominant:
        # Pivots on the diagonal keep a symmetric ordering, which fills in several times less than the general one.
        # It breaks ties by the order that it is given, and from some orders it takes five times as long.
        options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 1e-3, "options": {"SymmetricMode": True}}
        order = reverse_cuthill_mckee(matrix, symmetric_mode=True)
        yield from _factorised(matrix[order][:, order], order, options)
    yield from _factorised(matrix, np.arange(matrix.shape[0]), {})


def _factorised(matrix: csr_array, order: np.ndarray, options: dict) -> Iterator[Callable[..., np.ndarray]]:
    from scipy.sparse.linalg import splu

    try:
        factors = splu(matrix.tocsc(), **options)
    except RuntimeError:  # a pivot is exactly zero
        return

    def solve(right: np.ndarray, trans: str = "N") -> np.ndarray:
        x = np.empty(len(order), matrix.dtype)
        x[order] = factors.solve(right[order], trans)
        return x

    yield solve
