"""Solving by iteration: the interior unknowns are eliminated, and a Krylov method finds the rest."""

from importlib.util import find_spec

import numpy as np
from scipy.sparse import csr_array

from . import krylov
from .budget import Budget
from .coarsening import Coarsening
from .condensation import Condensation
from .multigrid import hierarchy
from .restricted import Restricted

TOLERANCE = 1e-12


class Iteration:
    """Call it with a right side. It gives None if it fails, or if a `budget` finds factorising cheaper."""

    def __init__(self, matrix: Restricted, budget: Budget | None) -> None:
        self._product, self._budget, self.steps = matrix.algebra.product, budget, 0
        multigrid = takes_multigrid(matrix)
        self._condensation = condensation = Condensation(matrix, matrix.space if multigrid else None)
        self._symmetric = False
        if multigrid:
            coarsening = Coarsening(matrix.space, condensation.outer.unknowns)
            top = hierarchy(matrix.algebra, self._complement(matrix), condensation.outer, coarsening, self._symmetric)
            self._enter, self._operator, self._guide, self._leave = top.lower, top.between_sweeps, top.middle, top.upper
            self._most, self._step = 3_000, top.cost + 100_000
        else:
            A, diagonal = self._complement(matrix), matrix.diagonal
            scale = _scale(diagonal)
            signs = np.where(diagonal, diagonal.conj() * scale**2, 1)
            self._enter = self._leave = lambda x: scale * x
            self._operator, self._guide = lambda x: scale * self._product(A, scale * x), lambda x: signs * x
            self._most, self._step = 20_000, A.nnz + 10 * len(scale) + 20_000

    def _complement(self, matrix: Restricted) -> csr_array:
        """Make it, and note whether it is symmetric. It is not kept, so that `hierarchy` can free it."""
        A, scale = (
            self._condensation.complement(),
            _scale(matrix.spread(matrix.diagonal)[self._condensation.outer.unknowns]),
        )
        x, y = scale * np.random.default_rng(0).uniform(-1, 1, (2, len(scale)))
        difference = krylov.dot(x, self._product(A, y)) - krylov.dot(self._product(A, x), y)
        self._symmetric = abs(difference) < 1e-12 * np.sqrt(len(x))
        return A

    def __call__(self, right: np.ndarray, tolerance: float = TOLERANCE, probing: bool = False) -> np.ndarray | None:
        with np.errstate(all="ignore"):
            b, inside = self._condensation.reduce(right)
            b = self._enter(b)
            size = abs(b).max()  # scipy's tests for a breakdown are absolute
            found = self._iterate(np.divide(b, size, out=b), tolerance, probing) if size else b
            return None if found is None else self._condensation.extend(self._leave(found * size), inside)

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
