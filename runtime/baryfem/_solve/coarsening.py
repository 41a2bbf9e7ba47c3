"""Prolongations from coarser levels, for `multigrid`: first from P1, and then from pyamg. None is random."""

import numpy as np
from scipy.sparse import csr_array

from .._backends import narrow
from .._space import Numbering
from .entities import from_vertices, rigid_motions


class Coarsening:
    """Call it with the matrix of each level in turn. The rows of the first are these unknowns of the space."""

    def __init__(self, space: Numbering | None, unknowns: np.ndarray) -> None:
        self._space, self._unknowns = space, unknowns
        self._motions: np.ndarray | None = None

    def __call__(self, A: csr_array) -> csr_array:
        space = self._space
        if space and self._unknowns.max() >= space.nodes.vertices * space.components:
            P, self._unknowns = from_vertices(space, self._unknowns)
            return P
        if space and space.components == 1:
            return _classical(A)
        if self._motions is None:
            self._motions = rigid_motions(space)[self._unknowns] if space else np.ones((A.shape[0], 1))
        P, self._motions = _aggregated(A, self._motions)
        return P


def _classical(A: csr_array) -> csr_array:
    """Ruge and Stüben's coarsening, which follows thin cells and anisotropy, but suits only scalar P1 problems.

    These are the compiled steps of pyamg's `ruge_stuben_solver`, which around them would hold five copies of A.
    """
    from pyamg import amg_core

    n, matrix = A.shape[0], (A.indptr, A.indices, A.data)
    starts, columns, _ = strong = tuple(np.empty_like(part) for part in matrix)
    amg_core.classical_strength_of_connection_min(n, 0.25, *matrix, *strong)
    reverse = csr_array((np.ones(starts[-1], bool), columns[: starts[-1]], starts), shape=A.shape).tocsc()
    is_coarse, indptr = np.empty(n, np.int32), np.empty(n + 1, np.int32)
    amg_core.rs_cf_splitting(n, starts, columns, reverse.indptr, reverse.indices, np.zeros(n, np.int32), is_coarse)
    del reverse
    amg_core.rs_direct_interpolation_pass1(n, starts, columns, is_coarse, indptr)
    indices, data = np.empty(indptr[-1], np.int32), np.empty(indptr[-1])
    amg_core.rs_direct_interpolation_pass2(n, *matrix, *strong, is_coarse, indptr, indices, data)
    return csr_array((data, indices, indptr), shape=(n, int(is_coarse.sum())))


def _aggregated(A: csr_array, motions: np.ndarray) -> tuple[csr_array, np.ndarray]:
    """Smoothed aggregation, which keeps the motions that cost no energy. Return those of the coarser level too."""
    from pyamg.aggregation import fit_candidates, standard_aggregation

    T, motions = fit_candidates(standard_aggregation(A)[0], motions)
    T = narrow(T)
    T.eliminate_zeros()
    held = np.bincount(T.indices, minlength=T.shape[1]) > 0  # a small aggregate cannot hold every motion
    T, weights = T[:, held], 1.7 / (abs(A) @ np.ones(A.shape[0]))
    return narrow(T - (A @ T) * weights[:, None]), motions[held]
