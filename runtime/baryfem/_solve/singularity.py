"""Recognising a singular system. A small residual does not show it, because such a system may have many solutions."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.linalg import LinAlgError
from scipy.sparse import csr_array

from .._input import warn
from .._space import Numbering

_ROUNDING = 4e-15  # of a sum over a row, relative to the sum of its absolute values
_DOUBTFUL, _SINGULAR = 2e12, 1e15  # condition numbers that leave about four digits, and one
Attempt = Callable[[np.ndarray], np.ndarray | None]  # gives None if it fails


def check_anchored(
    matrix: csr_array, sizes: np.ndarray, free: np.ndarray, space: Numbering | None, starts: np.ndarray
) -> None:
    """Refuse the usual singular systems quickly, and by name. `sizes` holds the absolute sums of the rows."""
    from scipy.sparse.csgraph import connected_components

    unknowns = np.flatnonzero(free)
    if not sizes.all():
        raise LinAlgError(
            f"the system is singular: the row of unknown {unknowns[sizes.argmin()]} is zero. "
            "Assemble over every cell, with coefficients that are not zero."
        )
    count, part = connected_components(abs(matrix) if np.iscomplexobj(matrix) else matrix, connection="weak")
    anchored = np.bincount(part, abs(matrix @ np.ones(len(sizes))) > _ROUNDING * sizes, count) > 0
    if not anchored.all():
        where = "" if count == 1 else f" on the part of the mesh with unknown {unknowns[anchored[part].argmin()]}"
        raise LinAlgError(
            f"the system is singular: any constant can be added to the solution{where}, as in a pure Neumann problem. "
            "Pass a dirichlet or zero_mean constraint, or add a reaction or Robin term."
        )
    for block in range(len(starts) - 1 if len(starts) > 2 else 0):
        mine = (starts[block] <= unknowns) & (unknowns < starts[block + 1])
        sums, terms = (
            np.split(abs(part @ mine), np.searchsorted(unknowns, starts[1:-1])) for part in (matrix, abs(matrix))
        )
        if mine.any() and all(s.max(initial=0) <= 100 * _ROUNDING * t.max(initial=0) for s, t in zip(sums, terms)):
            raise LinAlgError(
                f"the system is singular: any constant can be added to block {block}, as to the pressure of an "
                f"enclosed flow. Pass zero_mean(space, block={block}), or a dirichlet constraint."
            )
    if space and space.components > 1:
        basis, lengths, _ = np.linalg.svd(rigid_motions(space)[free], full_matrices=False)
        forces = matrix @ basis[:, lengths > 1e-9 * lengths[0]] / sizes[:, None]
        if np.linalg.svd(forces, compute_uv=False)[-1] < _ROUNDING:
            raise LinAlgError("the system is singular: the body can still move rigidly. Constrain more components.")


def condition(matrix: csr_array, solve: Attempt, transposed: Attempt | None) -> float | None:
    """Estimate Skeel's condition number ‖ |A⁻¹| |A| ‖∞, or return None if the solver fails.

    It bounds what rounding A's entries does to the solution, and does not grow with a contrast that is harmless.
    One random right side settles most systems. In doubt, Hager's step takes the worst signs.
    """
    sizes = abs(matrix) @ np.ones(matrix.shape[0])
    with np.errstate(all="ignore"):
        x = solve(sizes * np.random.default_rng(0).standard_normal(len(sizes)))
        if x is None:
            return None
        rough = float(abs(x).max())
        if 100 * rough * np.sqrt(len(x)) < _DOUBTFUL:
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
    if number > _DOUBTFUL:
        warn(
            f"the system is nearly singular: its condition number is about {number:.0e}, so rounding may change the "
            f"solution by {number * np.finfo(float).eps:.2%}. Lower the contrast of the coefficients, or check that "
            "constraints hold every part of the mesh."
        )


def rigid_motions(space: Numbering) -> np.ndarray:
    """Return the translations, and the rotations if there are d components, (size, motions)."""
    m = space.components
    motions = [np.broadcast_to(axis, (space.count, m)) for axis in np.eye(m)]
    if m == space.axes > 1:
        x = space.points - space.points.mean(axis=0)
        x /= abs(x).max()
        motions += [motions[a] * x[:, [b]] - motions[b] * x[:, [a]] for a, b in combinations(range(m), 2)]
    return np.column_stack([motion.ravel() for motion in motions])
