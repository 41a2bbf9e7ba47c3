"""Choosing a solver for a sparse matrix, and making sure of each of its answers."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.linalg import LinAlgError

from .budget import Budget
from .direct import equilibrated, factorisations
from .iterative import TOLERANCE, Iteration, takes_multigrid
from .krylov import norm
from .restricted import Restricted, unit_scale
from .singularity import DOUBTFUL, check_anchored, check_condition, check_parts, condition, warn_of_condition

_RESIDUAL = (4e-15, 1e-12)  # the range of what is allowed in each row, relative to Σ_j |A_ij| max|u| + |b_i|
Attempt = Callable[[np.ndarray, float], np.ndarray | None]  # takes a right side and a tolerance; None if it fails


class Inverse:
    """Call it with a right side. `starts` has the blocks of the whole system, and `solves` the expected calls."""

    def __init__(self, matrix: Restricted, starts: np.ndarray, method: str, solves: int) -> None:
        check_anchored(matrix, starts)
        self._matrix, self._method, self._budget = matrix, method, Budget(matrix, solves)
        self._others = _attempts(matrix, method, self._budget)
        self._attempt, self.condition = self._next()

    def __call__(self, right: np.ndarray) -> np.ndarray:
        if np.iscomplexobj(right) and self._matrix.real:
            return self(right.real) + 1j * self(right.imag)
        while (x := self._checked(right.astype(self._matrix.whole.dtype, copy=False))) is None:
            self._attempt, self.condition = self._next()
        warn_of_condition(self.condition)
        self._budget.solved += 1
        return x

    def _checked(self, right: np.ndarray) -> np.ndarray | None:
        """Solve, and correct the answer for as long as that helps. Return it if every row's residual is small."""
        allowed = np.clip(1e-4 / self.condition, *_RESIDUAL)  # the error is at most the condition number times this
        x, residual, tolerance, worst = np.zeros_like(right), right, TOLERANCE, np.inf
        while (step := self._attempt(residual, tolerance)) is not None and np.isfinite(step).all():
            x += step
            residual, scales = right - self._matrix.times(x), self._matrix.sizes * abs(x).max() + abs(right)
            if not (large := ~(abs(residual) <= allowed * scales)).any():
                return x
            before, worst = worst, (abs(residual) / self._matrix.sizes).max()
            if not worst < before / 2:
                break
            tolerance = max(TOLERANCE, 0.01 * allowed * (scales[large] / abs(residual[large])).min())
            # The rounding of a penalty's rows would hide the rest.
            residual[abs(residual) < _RESIDUAL[0] / 2 * scales] = 0
        return None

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


def _attempts(matrix: Restricted, method: str, budget: Budget) -> Iterator[tuple[Attempt, float]]:
    """Yield the solvers to try, the fastest first, each with its estimate of the condition number."""
    warned = bool(matrix.space and matrix.space.element.loses_digits)  # its user may want to see the loss
    suited = method == "auto" and matrix.real and matrix.diagonal.min() > 0 and not warned
    if method == "iterative" or (suited and budget.repays_starting(takes_multigrid(matrix))):
        yield from _iteration(matrix, budget if suited else None, warned)
    if method == "iterative":
        return
    check_parts(matrix)
    scale, scaled, dominant = equilibrated(matrix.sliced, matrix.sizes)
    sizes = abs(scaled) @ np.ones(len(scale))
    for solve in factorisations(scaled, dominant):
        number = 1.0 if warned else condition(sizes, solve, partial(solve, trans="H")) or np.inf
        check_condition(number)
        yield partial(_unscaled, solve, scale), number


def _iteration(matrix: Restricted, budget: Budget | None, warned: bool) -> Iterator[tuple[Attempt, float]]:
    number = None
    with suppress(RuntimeError, LinAlgError, OverflowError), np.errstate(all="ignore"):  # a level is singular, or huge
        iteration = Iteration(matrix, budget)
        number = 1.0 if warned else _probed(matrix, iteration)
    if warned or not number or not number < DOUBTFUL:
        check_parts(matrix)
    if number:
        check_condition(number)
        yield iteration, number


def _unscaled(solve: Callable[..., np.ndarray], scale: np.ndarray, right: np.ndarray, tolerance: float) -> np.ndarray:
    return scale * solve(scale * right)


def _probed(matrix: Restricted, iteration: Iteration) -> float | None:
    """Return the condition number of the matrix, scaled to a unit diagonal, or None if the iteration fails."""
    scale = unit_scale(np.where(matrix.diagonal, abs(matrix.diagonal), matrix.sizes))

    def roughly(right: np.ndarray) -> np.ndarray | None:
        """A random right side has about 1 / √n of its length along a null vector, so this fails if there is one."""
        tolerance = 1e-3 / np.sqrt(len(right))
        x, residual = 0, right.astype(matrix.whole.dtype)
        for _ in range(3):
            step = iteration(residual / scale, min(0.1, tolerance * norm(right) / norm(residual)), probing=True)
            if step is None:
                return None
            x = x + step
            if norm(residual := right - scale * matrix.times(x)) <= 2 * tolerance * norm(right):
                return x / scale
        return None

    return condition(scale * matrix.survey(scale)[1], roughly, None)
