"""Solving by iteration: the interior unknowns are eliminated, and a Krylov method finds the rest."""

from importlib.util import find_spec

import numpy as np
from scipy.sparse import csr_array

from . import krylov
from .budget import Budget
from .coarsening import Coarsening
from .entities import arranged, interiors, one_by_one
from .multigrid import hierarchy
from .restricted import Restricted

TOLERANCE = 1e-12


class Iteration:
    """Call it with a right side. It gives None if it fails, or if a `budget` finds factorising cheaper."""

    def __init__(self, matrix: Restricted, budget: Budget | None) -> None:
        self._matrix, self._budget, self.steps = matrix, budget, 0
        algebra, space = matrix.algebra, matrix.space
        multigrid = takes_multigrid(matrix)
        # A user's own entries may couple the interiors of two cells. Then they stay.
        for self._inner in (interiors(space if multigrid else None, matrix.free), interiors(None, matrix.free)):
            outer = matrix.free.copy()
            outer[self._inner.unknowns] = False
            self._outer = arranged(space, outer) if space and multigrid else one_by_one(np.flatnonzero(outer))
            parts = self._inner.unknowns, self._inner.starts, self._outer.unknowns
            if outer.any() and (found := algebra.eliminate(matrix.whole, *parts)):
                break
        self._inverse, self._extension = found
        held = [algebra.multiply(matrix.whole, self._extension, self._outer.unknowns)]  # for `hierarchy` to free

        diagonal = matrix.spread(matrix.diagonal)[self._outer.unknowns]
        self._symmetric = self._is_symmetric(held[0], _scale(diagonal))
        if multigrid:
            del diagonal
            top = hierarchy(algebra, held.pop(), self._outer, Coarsening(space, self._outer.unknowns), self._symmetric)
            self._enter, self._operator, self._guide, self._leave = top.lower, top.between_sweeps, top.middle, top.upper
            self._most, self._step = 3_000, top.cost + 100_000
        else:
            A, scale = held[0], _scale(diagonal)
            signs = np.where(diagonal, diagonal.conj() * scale**2, 1)
            self._enter = self._leave = lambda x: scale * x
            self._operator, self._guide = lambda x: scale * algebra.product(A, scale * x), lambda x: signs * x
            self._most, self._step = 20_000, A.nnz + 10 * len(scale) + 20_000

    def _is_symmetric(self, A: csr_array, scale: np.ndarray) -> bool:
        x, y = scale * np.random.default_rng(0).uniform(-1, 1, (2, len(scale)))
        product = self._matrix.algebra.product
        return abs(krylov.dot(x, product(A, y)) - krylov.dot(product(A, x), y)) < 1e-12 * np.sqrt(len(x))

    def __call__(self, right: np.ndarray, tolerance: float = TOLERANCE, probing: bool = False) -> np.ndarray | None:
        matrix, inner, product = self._matrix, self._inner.unknowns, self._matrix.algebra.product
        b, x = matrix.spread(right), np.zeros(len(matrix.free), right.dtype)
        with np.errstate(all="ignore"):
            if len(inner):
                x[inner] = product(self._inverse, b[inner])
                b[: inner[0]] -= product(matrix.whole, x, inner[0])
            b = self._enter(b[self._outer.unknowns])
            if size := abs(b).max():  # scipy's tests for a breakdown are absolute
                if (found := self._iterate(np.divide(b, size, out=b), tolerance, probing)) is None:
                    return None
                x += product(self._extension, self._leave(found * size))
        return x[matrix.free]

    def _iterate(self, b: np.ndarray, tolerance: float, probing: bool) -> np.ndarray | None:
        before, least = self.steps, 1.0

        def goes_on(steps: int, error: float) -> bool:
            nonlocal least
            cost, self.steps = (before + steps - self.steps) * self._step, before + steps
            if not error < 1e12 or steps >= self._most:
                return False
            error = max(min(least, error), tolerance)
            (gained, lacking, full), least = np.log10([least / error, error / tolerance, 1 / TOLERANCE]), error
            return not self._budget or self._budget.repays_going_on(cost, gained, lacking, full, probing) or not lacking

        method = krylov.conjugate_gradients if self._symmetric else krylov.bicgstab
        return method(self._operator, self._guide, b, tolerance, goes_on)


def _scale(diagonal: np.ndarray) -> np.ndarray:
    return 1 / np.sqrt(np.where(diagonal, abs(diagonal), 1))


def takes_multigrid(matrix: Restricted) -> bool:
    return _has_pyamg() and matrix.real and matrix.diagonal.min() > 0


def _has_pyamg() -> bool:
    return find_spec("pyamg") is not None
