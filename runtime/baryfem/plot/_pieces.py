"""Small flat pieces that show a polynomial of high degree."""

from typing import NamedTuple

import numpy as np

from .._backends import blocks
from .._mesh import refine
from .._space import Numbering

_MOST_PIECES = 200_000


class Parts(NamedTuple):
    """Segments or triangles, each within a cell."""

    cells: np.ndarray  # (T,), in the order of assembly
    corners: np.ndarray  # (T, 2 or 3, d + 1), barycentric


def lattice(dimension: int, halvings: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the barycentric points and the small simplices of a simplex that is halved so many times."""
    points, cells = np.eye(dimension + 1)[:, 1:], np.arange(dimension + 1)[None]
    for _ in range(halvings):
        points, cells, _, _ = refine(points, cells, {}, {})
    return np.column_stack([1 - points.sum(axis=1), points]), cells


def surface(space: Numbering) -> Parts:
    """Return the facets of the boundary."""
    cells, opposite = space.topology.boundary
    identity = np.eye(space.element.d + 1)
    return Parts(cells, np.array([np.delete(identity, v, axis=0) for v in range(len(identity))])[opposite])


def creases(space: Numbering) -> np.ndarray:
    """Return the segments that outline a mesh, (S, 2, d): its boundary, or of a solid the sharp edges."""
    facets, points = space.topology.facet_vertices(*space.topology.boundary), space.mesh.points
    if facets.shape[1] == 2:
        return points[facets]
    normals = np.cross(*(points[facets[:, m]] - points[facets[:, 0]] for m in (1, 2))).repeat(3, axis=0)
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    edges = facets[:, [0, 1, 0, 2, 1, 2]].reshape(-1, 2)
    _, first, same = np.unique(edges, axis=0, return_index=True, return_inverse=True)
    return points[edges[abs((normals * normals[first[same.ravel()]]).sum(axis=1)) < 0.9]]


def visible(space: Numbering) -> Parts:
    """Return the cells, or of a solid the surface."""
    count, size = space.topology.simplices.shape
    return surface(space) if size == 4 else Parts(np.arange(count), np.broadcast_to(np.eye(size), (count, size, size)))


def subdivided(space: Numbering, values: np.ndarray, parts: Parts) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return points (P, d), small segments or triangles, and the field at the points, (P, components)."""
    (count, size, _), element, topology = parts.corners.shape, space.element, space.topology
    wanted = int(np.log2(element.degree)) + (4 if size == 2 or count < 50 else 2)
    if element.degree == 1 and element.d < 3:  # a solid's pieces each have one colour, so it needs some even then
        wanted = 0
    weights, pieces = lattice(size - 1, max(0, min(wanted, int(np.log2(_MOST_PIECES / count) / (size - 1)))))
    points, field = [], []
    for block in blocks(count, len(weights) * len(element.nodes)):
        cells, barycentric = parts.cells[block], weights @ parts.corners[block]
        points.append(barycentric @ topology.coordinates[topology.simplices[cells]])
        shared = (barycentric == barycentric[0]).all()
        basis = element.basis(barycentric[: 1 if shared else None].reshape(-1, element.d + 1))
        field.append(basis.reshape(-1, len(weights), basis.shape[1]) @ values[space.cell_nodes(cells)])
    numbers = len(weights) * np.arange(count)[:, None, None] + pieces
    return (
        np.vstack(points).reshape(-1, element.d),
        numbers.reshape(-1, size),
        np.vstack(field).reshape(-1, values.shape[1]),
    )
