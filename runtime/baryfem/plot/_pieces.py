"""Small flat pieces that show a polynomial of high degree: the geometry behind `baryfem.plot`."""

import numpy as np

from .._mesh.refinement import refine
from .._mesh.regions import patches
from .._space.space import Space

_MOST_PIECES = 200_000


def lattice(dimension: int, halvings: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the barycentric points and the small simplices of a simplex that is halved so many times."""
    points, cells = np.eye(dimension + 1)[:, 1:], np.arange(dimension + 1)[None]
    for _ in range(halvings):
        points, cells, _, _ = refine(points, cells, {}, {})
    return np.column_stack([1 - points.sum(axis=1), points]), cells


def subdivided(space: Space, values: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return points (P, d), small segments or triangles, and the field at the points, (P, components)."""
    parts = patches(space._mesh, None, None, outer=space._mesh._d == 3)  # of a solid, only the surface
    dimension, count, degree = (
        len(parts[0].vertices) - 1,
        sum(len(part.measures) for part in parts),
        space._element.degree,
    )
    # A solid's pieces each have one colour, so it needs some even at degree 1.
    wanted = (
        0 if degree == 1 and space._mesh._d < 3 else int(np.log2(degree)) + (4 if dimension == 1 or count < 50 else 2)
    )
    weights, pieces = lattice(dimension, max(0, min(wanted, int(np.log2(_MOST_PIECES / count) / dimension))))
    points, field = [], []
    for part in parts:
        barycentric = weights @ np.eye(space._mesh._d + 1)[list(part.vertices)]
        points.append(part.coordinates(barycentric).T.reshape(-1, space._mesh._d))
        field.append(
            (space._element.basis(barycentric) @ values[space._cell_nodes(part.cells)]).reshape(-1, values.shape[1])
        )
    numbers = len(weights) * np.arange(count)[:, None, None] + pieces
    return np.vstack(points), numbers.reshape(-1, dimension + 1), np.vstack(field)
