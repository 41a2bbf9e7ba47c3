"""The sparse operations of the solvers, in scipy. These are the definitions that `threaded_algebra` must agree with.

`starts` cuts a list of rows into blocks: block k is starts[k] : starts[k + 1].
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, eye_array

SETUP_COST = 75  # nanoseconds for each entry of a matrix, to prepare an iteration


def product(A: csr_array, x: np.ndarray, rows: int | None = None) -> np.ndarray:
    """Return A x, or so many of its first rows."""
    return (A @ x)[:rows]


def survey(A: csr_array, x: np.ndarray) -> tuple[np.ndarray, ...]:
    """Return A x, |A| x and the diagonal."""
    return A @ x, csr_array((abs(A.data), A.indices, A.indptr), shape=A.shape) @ x, A.diagonal()


def multiply(A: csr_array, B: csr_array, rows: np.ndarray | None = None) -> csr_array:
    """Return A[rows] B."""
    return (A if rows is None else A[rows]) @ B


def split(A: csr_array, starts: np.ndarray) -> tuple[csr_array, ...]:
    """Return L, D and U: the entries to the left of the diagonal blocks, in them, and to their right."""
    block = np.arange(len(starts) - 1, dtype=A.indices.dtype).repeat(np.diff(starts))
    side = block.take(A.indices) - block.repeat(np.diff(A.indptr))
    parts = (np.flatnonzero(chosen & (A.data != 0)) for chosen in (side < 0, side == 0, side > 0))
    return tuple(
        csr_array((A.data[k], A.indices[k], k.searchsorted(A.indptr).astype(A.indptr.dtype)), shape=A.shape)
        for k in parts
    )


def eliminate(
    A: csr_array, rows: np.ndarray, starts: np.ndarray, kept: np.ndarray
) -> tuple[csr_array, csr_array] | None:
    """Return D⁻¹ and E, where D = A[rows, rows], E[kept] = I and E[rows] = −D⁻¹ A[rows, kept].

    If D has entries outside its blocks, return None.
    """
    inner, outer, equations = _selection(rows, A), _selection(kept, A), A[rows]
    L, D, U = split(equations @ inner, starts)
    if L.nnz or U.nnz:
        return None
    sizes = np.diff(starts)
    first, widths = starts[:-1].repeat(sizes), sizes.repeat(sizes)
    indptr = np.append(0, widths.cumsum())
    shift, data = indptr[:-1] - first, np.zeros(indptr[-1], A.dtype)
    data[shift.repeat(np.diff(D.indptr)) + D.indices] = D.data
    for size in np.unique(sizes):
        at = indptr[starts[:-1][sizes == size], None] + np.arange(size**2)
        data[at] = (1 / data[at] if size == 1 else np.linalg.inv(data[at].reshape(-1, size, size))).reshape(at.shape)
    inverse = narrow(csr_array((data, np.arange(len(data)) - shift.repeat(widths), indptr), shape=D.shape))
    return inverse, outer - inner @ (inverse @ (equations @ outer))


def _selection(chosen: np.ndarray, A: csr_array) -> csr_array:
    return narrow(csr_array((np.ones(len(chosen)), (chosen, np.arange(len(chosen)))), shape=(A.shape[0], len(chosen))))


def sweeper(
    T: csr_array, inverse: csr_array, starts: np.ndarray, slabs: np.ndarray, forward: bool
) -> Callable[[np.ndarray], np.ndarray]:
    """Return r ↦ (D + T)⁻¹ r, for T = L if `forward`, or else U. `slabs` cuts the blocks into jobs for threads."""
    from pyamg.amg_core import gauss_seidel

    n = T.shape[0]
    unit = narrow(eye_array(n, format="csr") + inverse @ T)
    direction = (0, n, 1) if forward else (n - 1, -1, -1)

    def sweep(r: np.ndarray) -> np.ndarray:
        x = inverse @ r
        gauss_seidel(unit.indptr, unit.indices, unit.data, x, x, *direction)
        return x

    return sweep


def narrow(A: csr_array) -> csr_array:
    """Return a matrix by rows with 32-bit indices, the only kind that pyamg takes."""
    A = csr_array(A)
    if A.nnz >= 2**31:
        raise OverflowError("too many entries for 32-bit indices")
    indices, indptr = (part.astype(np.int32, copy=False) for part in (A.indices, A.indptr))
    return csr_array((A.data, indices, indptr), shape=A.shape)
