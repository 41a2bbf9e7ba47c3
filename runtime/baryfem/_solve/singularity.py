"""Recognising a singular system. A small residual does not show it, because such a system may have many solutions."""

from collections.abc import Callable

import numpy as np
from numpy.linalg import LinAlgError

from .._input import warn
from .entities import rigid_motions
from .restricted import Restricted

_ROUNDING = 4e-15  # of a sum over a row, relative to the sum of its absolute values
DOUBTFUL, _SINGULAR = 2e12, 1e15  # condition numbers that leave about four digits, and one
Solve = Callable[[np.ndarray], np.ndarray | None]  # gives None if it fails


def check_anchored(matrix: Restricted, starts: np.ndarray) -> None:
    """Refuse the usual singular systems quickly, and by name."""
    unknowns, sizes, space = np.flatnonzero(matrix.free), matrix.sizes, matrix.space
    if not sizes.all():
        raise LinAlgError(
            f"the system is singular: the row of unknown {unknowns[sizes.argmin()]} is zero. "
            "Assemble over every cell, with coefficients that are not zero."
        )
    if not _anchors(matrix).any():
        check_parts(matrix)
    for block in range(len(starts) - 1 if len(starts) > 2 else 0):
        mine = 1.0 * ((starts[block] <= unknowns) & (unknowns < starts[block + 1]))
        sums, terms = (np.split(abs(part), np.searchsorted(unknowns, starts[1:-1])) for part in matrix.survey(mine)[:2])
        if mine.any() and all(s.max(initial=0) <= 100 * _ROUNDING * t.max(initial=0) for s, t in zip(sums, terms)):
            check_parts(matrix)
            raise LinAlgError(
                f"the system is singular: any constant can be added to block {block}, as to the pressure of an "
                f"enclosed flow. Pass zero_mean(space, block={block}), or a dirichlet constraint."
            )
    if space and space.components > 1:
        basis, lengths, _ = np.linalg.svd(rigid_motions(space)[matrix.free], full_matrices=False)
        forces = np.column_stack([matrix.times(motion) / sizes for motion in basis.T[lengths > 1e-9 * lengths[0]]])
        if np.linalg.svd(forces, compute_uv=False)[-1] < _ROUNDING:
            check_parts(matrix)
            raise LinAlgError("the system is singular: the body can still move rigidly. Constrain more components.")


def check_parts(matrix: Restricted) -> None:
    """Name a part of the mesh that nothing holds. `condition` notices one too, so an iteration asks only in doubt."""
    from scipy.sparse.csgraph import connected_components

    graph = matrix.sliced
    count, part = connected_components(graph if matrix.real else abs(graph), connection="weak")
    anchored = np.bincount(part, _anchors(matrix), count) > 0
    if not anchored.all():
        unknown = np.flatnonzero(matrix.free)[anchored[part].argmin()]
        where = "" if count == 1 else f" on the part of the mesh with unknown {unknown}"
        raise LinAlgError(
            f"the system is singular: any constant can be added to the solution{where}, as in a pure Neumann problem. "
            "Pass a dirichlet or zero_mean constraint, or add a reaction or Robin term."
        )


def _anchors(matrix: Restricted) -> np.ndarray:
    """Mark the rows that do not sum to zero."""
    return abs(matrix.sums) > _ROUNDING * matrix.sizes


def condition(sizes: np.ndarray, solve: Solve, transposed: Solve | None) -> float | None:
    """Estimate Skeel's condition number ‖ |A⁻¹| |A| ‖∞, given |A| 1, or return None if the solver fails.

    It bounds what rounding A's entries does to the solution, and does not grow with a contrast that is harmless.
    One random right side settles most systems. In doubt, Hager's step takes the worst signs.
    """
    with np.errstate(all="ignore"):
        x = solve(sizes * np.random.default_rng(0).standard_normal(len(sizes)))
        if x is None:
            return None
        rough = float(abs(x).max())
        if 100 * rough * np.sqrt(len(x)) < DOUBTFUL:
            return rough * np.sqrt(len(x))
        left = transposed(x / rough) if transposed else x
        worst = None if left is None else solve(np.where(left == 0, 1, np.sign(left)) * sizes)
        return None if worst is None else float(np.max([rough, abs(worst).max()]))


def check_condition(number: float) -> None:
    if not number < _SINGULAR:
        raise LinAlgError(
            "the system is singular to working precision. Check that constraints hold every part of the mesh, "
            "and that no coefficient vanishes."
        )


def warn_of_condition(number: float) -> None:
    if number > DOUBTFUL:
        warn(
            f"the system is nearly singular: its condition number is about {number:.0e}, so rounding may change the "
            f"solution by {number * np.finfo(float).eps:.2%}. Lower the contrast of the coefficients, or check that "
            "constraints hold every part of the mesh."
        )
