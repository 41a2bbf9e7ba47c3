"""The preconditioner: block Gauss-Seidel on each level, a step down to P1, and pyamg's levels below that.

With A = L + D + U, prolongation P and a coarse solver C, a forward sweep, a coarse correction and a backward sweep are

    (D + U)⁻¹ (D + L P C Pᵀ U) (D + L)⁻¹.

This reads A once, where the three steps would read it three times.
"""

from collections.abc import Callable
from itertools import pairwise
from types import ModuleType

import numpy as np
from scipy.sparse import csr_array

from .._backends import narrow
from .entities import Arrangement, one_by_one

_COARSEST = 600  # unknowns, which are factorised


class Level:
    """One matrix of the hierarchy. `cost` counts what a cycle reads, here and below."""

    def __init__(self, algebra: ModuleType, A: csr_array, order: Arrangement, symmetric: bool) -> None:
        self._algebra, self._symmetric, rows = algebra, symmetric, np.arange(A.shape[0])
        self._L, self._D, self._U = algebra.split(A, order.starts)
        inverse = algebra.eliminate(self._D, rows, order.starts, rows[:0])[0]
        self.lower = algebra.sweeper(self._L, inverse, order.starts, order.slabs, True)  # (D + L)⁻¹
        self.upper = algebra.sweeper(self._U, inverse, order.starts, order.slabs, False)  # (D + U)⁻¹
        self.coarse: Callable[[np.ndarray], np.ndarray] | None = None
        self.cost = self._L.nnz + self._U.nnz + 4 * inverse.nnz + 20 * len(rows)

    def link(self, P: csr_array) -> csr_array:
        """Prepare for a coarser level, and return its matrix, Pᵀ A P."""
        multiply, R = self._algebra.multiply, narrow(P.T)
        self._up = multiply(self._L, P)
        coarse = multiply(R, self._up)
        if self._symmetric:
            coarse = coarse + coarse.T
        coarse = coarse + multiply(R, multiply(self._D, P))
        self._down = narrow(self._up.T) if self._symmetric else multiply(R, self._U)
        self.cost += self._up.nnz + self._down.nnz
        return narrow(coarse if self._symmetric else coarse + multiply(self._down, P))

    def middle(self, x: np.ndarray) -> np.ndarray:
        """Return (D + L P C Pᵀ U) x."""
        product = self._algebra.product
        y = product(self._D, x)
        if self.coarse:
            y += product(self._up, self.coarse(product(self._down, x)))
        return y

    def cycle(self, r: np.ndarray) -> np.ndarray:
        return self.upper(self.middle(self.lower(r)))

    def between_sweeps(self, x: np.ndarray) -> np.ndarray:
        """Return (D + L)⁻¹ A (D + U)⁻¹ x, by Eisenstat's trick: the two sweeps give the product with A for nothing."""
        y = self.upper(x)
        y += self.lower(x - self._algebra.product(self._D, y))
        return y


def hierarchy(
    algebra: ModuleType, A: csr_array, order: Arrangement, coarsening: Callable[[csr_array], csr_array], symmetric: bool
) -> Level:
    """Return the top level for A, whose rows are the unknowns of `order`."""
    from scipy.sparse.linalg import splu

    levels: list[Level] = []
    A = narrow(A)
    while not levels or A.shape[0] > _COARSEST:
        P = coarsening(A)
        levels.append(Level(algebra, A, one_by_one(np.arange(A.shape[0])) if levels else order, symmetric))
        del A
        if not P.nnz or P.shape[1] > 0.9 * P.shape[0]:  # sweeps miss nothing, as in a mass matrix
            break
        A = levels[-1].link(P)
    else:
        factors = splu(A.tocsc())
        levels[-1].coarse = factors.solve
        levels[-1].cost += 2 * factors.nnz
    for fine, coarse in reversed(list(pairwise(levels))):
        fine.coarse, fine.cost = coarse.cycle, fine.cost + coarse.cost
    return levels[0]
