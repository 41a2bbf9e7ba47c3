"""A matrix on its free unknowns. Slicing a large one takes as long as many steps of iteration, so that is put off."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from .._backends import algebra_for
from .._space import Numbering


class Restricted:
    """Stands for whole[free][:, free]. `space` is that of the whole, if it is known."""

    def __init__(self, whole: csr_array, free: np.ndarray, space: Numbering | None) -> None:
        self.whole, self.free, self.space = whole, free, space
        self.real, self.size = not np.iscomplexobj(whole), int(free.sum())
        self.algebra = algebra_for(whole.nnz, self.real)
        self.sums, self.sizes, self.diagonal = self.survey(np.ones(self.size))  # Σ_j A_ij, Σ_j |A_ij| and A_ii

    def spread(self, x: np.ndarray) -> np.ndarray:
        whole = np.zeros(len(self.free), x.dtype)
        whole[self.free] = x
        return whole

    def times(self, x: np.ndarray) -> np.ndarray:
        return self.algebra.product(self.whole, self.spread(x))[self.free]

    def survey(self, x: np.ndarray) -> list[np.ndarray]:
        """Return A x, |A| x and the diagonal."""
        return [part[self.free] for part in self.algebra.survey(self.whole, self.spread(x))]

    @cached_property
    def sliced(self) -> csr_array:
        """A new matrix, without zeros."""
        matrix = self.whole.copy() if self.free.all() else self.whole[self.free][:, self.free]
        matrix.eliminate_zeros()
        return matrix


def unit_scale(magnitudes: np.ndarray) -> np.ndarray:
    """Return s with s² × magnitudes near 1. They are powers of two, which change no digit."""
    return np.ldexp(1.0, -(np.frexp(magnitudes)[1] // 2))
