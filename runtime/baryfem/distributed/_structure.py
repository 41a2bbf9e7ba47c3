"""What the choice of a solver needs to know of a global matrix. Each rank holds the rows that it owns."""

from collections.abc import Callable

import numpy as np
from numpy.linalg import LinAlgError

from .._solve import rigid_motions
from .._space import Numbering
from ._world import MPI, world

_ROUNDING = 1e-14  # of a sum over a row, relative to the sum of its absolute values
Product = Callable[[np.ndarray], np.ndarray]


def motions_of(space: Numbering) -> np.ndarray:
    points = space.topology.coordinates
    low, high = np.swapaxes(world.allgather((points.min(0, initial=np.inf), points.max(0, initial=-np.inf))), 0, 1)
    return rigid_motions(space, np.array([low.min(axis=0), high.max(axis=0)]))


def _triangle(rows: np.ndarray) -> np.ndarray:
    """Return a small matrix with the singular values and right singular vectors of all ranks' rows together."""
    return np.vstack(
        [*world.allgather(np.linalg.qr(rows, mode="r") if rows.size else rows), np.zeros(rows.shape[1:] * 2)]
    )


def orthonormal(columns: np.ndarray) -> np.ndarray:
    _, lengths, directions = np.linalg.svd(_triangle(columns), full_matrices=False)
    independent = lengths > 1e-9 * lengths[0]
    return columns @ (directions[independent].T / lengths[independent])


def check_anchored(times: Product, motions: np.ndarray, sizes: np.ndarray) -> None:
    if not world.allreduce(sizes.all(), MPI.LAND):
        raise LinAlgError(
            "the system is singular: a row is zero. Assemble over every cell, with coefficients that are not."
        )
    forces = [times(motion) / sizes for motion in orthonormal(motions).T]
    if forces and np.linalg.svd(_triangle(np.column_stack(forces)), compute_uv=False)[-1] < _ROUNDING:
        raise LinAlgError(
            "the system is singular: a constant or a rigid motion can be added to the solution, as in a pure Neumann "
            "problem. Pass a dirichlet constraint, or add a reaction or Robin term."
        )


def is_symmetric(times: Product, scale: np.ndarray) -> bool:
    x, y = scale * np.random.default_rng(world.rank).uniform(-1, 1, (2, len(scale)))
    difference, count = world.allreduce(np.array([x @ times(y) - y @ times(x), len(x)]))
    return bool(abs(difference) <= 1e-12 * np.sqrt(count))
