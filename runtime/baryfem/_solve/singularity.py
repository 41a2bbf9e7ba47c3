"""Recognising a singular system. A small residual does not show it, because such a system may have many solutions."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from numpy.linalg import LinAlgError
from scipy.sparse import csr_array

from .._space.space import Space

_ROUNDING = 4e-15  # of a sum over a row, relative to the sum of its absolute values


def check_anchored(matrix: csr_array, sizes: np.ndarray, free: np.ndarray, space: Space | None) -> None:
    """Refuse the usual singular systems quickly, and by name. `sizes` holds the absolute sums of the rows."""
    from scipy.sparse.csgraph import connected_components

    unknowns = np.flatnonzero(free)
    if not sizes.all():
        raise LinAlgError(
            f"the system is singular: the row of unknown {unknowns[sizes.argmin()]} is zero. "
            "Assemble over every cell, with coefficients that are not zero."
        )
    count, part = connected_components(matrix, connection="weak")
    anchored = np.bincount(part, abs(matrix @ np.ones(len(sizes))) > _ROUNDING * sizes, count) > 0
    if not anchored.all():
        where = "" if count == 1 else f" on the part of the mesh with unknown {unknowns[anchored[part].argmin()]}"
        raise LinAlgError(
            f"the system is singular: any constant can be added to the solution{where}, as in a pure Neumann problem. "
            "Pass a dirichlet constraint, or add a reaction or Robin term."
        )
    if space and space._components > 1:
        basis, lengths, _ = np.linalg.svd(rigid_motions(space)[free], full_matrices=False)
        forces = matrix @ basis[:, lengths > 1e-9 * lengths[0]] / sizes[:, None]
        if np.linalg.svd(forces, compute_uv=False)[-1] < _ROUNDING:
            raise LinAlgError("the system is singular: the body can still move rigidly. Constrain more components.")


def check_conditioning(matrix: csr_array, solve: Callable[[np.ndarray], np.ndarray]) -> None:
    """Estimate the smallest eigenvalue by inverse iteration, and refuse if it is lost in rounding."""
    x = np.random.default_rng(0).standard_normal(matrix.shape[0])
    with np.errstate(all="ignore"):
        for _ in range(2):
            x = solve(x / np.linalg.norm(x))
        if not np.linalg.norm(x) * abs(matrix.data).max() < 1e15:
            raise LinAlgError(
                "the system is singular to working precision. Check that constraints hold every part of the mesh, "
                "and that no coefficient vanishes."
            )


def rigid_motions(space: Space) -> np.ndarray:
    """Return the translations, and the rotations if there are d components, (size, motions)."""
    m = space._components
    motions = [np.broadcast_to(axis, (space._count, m)) for axis in np.eye(m)]
    if m == space._element.d > 1:
        x = space.points - space.points.mean(axis=0)
        x /= abs(x).max()
        motions += [motions[a] * x[:, [b]] - motions[b] * x[:, [a]] for a, b in combinations(range(m), 2)]
    return np.column_stack([motion.ravel() for motion in motions])
