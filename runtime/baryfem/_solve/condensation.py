"""Static condensation: the unknowns inside the cells are eliminated, and the rest put in the order of the sweeps."""

import numpy as np
from scipy.sparse import csr_array

from .._space import Numbering
from .entities import arranged, interiors, one_by_one
from .restricted import Restricted


class Condensation:
    """`outer` has the unknowns that remain. With no `space` they are the free ones, as they stand."""

    def __init__(self, matrix: Restricted, space: Numbering | None) -> None:
        self._matrix = matrix
        # A user's own entries may couple the interiors of two cells. Then they stay.
        for inner in (interiors(space, matrix.free), interiors(None, matrix.free)):
            kept = matrix.free.copy()
            kept[inner.unknowns] = False
            outer = arranged(space, kept) if space else one_by_one(np.flatnonzero(kept))
            found = matrix.algebra.eliminate(matrix.whole, inner.unknowns, inner.starts, outer.unknowns)
            if found and kept.any():
                break
        self._inner, self.outer, (self._inverse, self._extension) = inner.unknowns, outer, found

    def complement(self) -> csr_array:
        """Return Schur's complement, the matrix of the outer unknowns."""
        return self._matrix.algebra.multiply(self._matrix.whole, self._extension, self.outer.unknowns)

    def reduce(self, right: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the complement's right side, and the solution that is zero at the outer unknowns."""
        matrix, inner, product = self._matrix, self._inner, self._matrix.algebra.product
        b, x = matrix.spread(right), np.zeros(len(matrix.free), right.dtype)
        if len(inner):
            x[inner] = product(self._inverse, b[inner])
            b[: inner[0]] -= product(matrix.whole, x, inner[0])
        return b[self.outer.unknowns], x

    def extend(self, outer: np.ndarray, x: np.ndarray) -> np.ndarray:
        """Add the complement's solution to what `reduce` gave."""
        return (self._matrix.algebra.product(self._extension, outer) + x)[self._matrix.free]
