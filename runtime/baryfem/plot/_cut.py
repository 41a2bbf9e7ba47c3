"""What is left of a solid when the part before a plane is cut away."""

from typing import Any

import numpy as np

from .._input import reals
from .._space import Numbering
from ._pieces import Parts, surface

_DULL = 0.05  # a surface that shows less than this share of the range of the values shows nothing
# Each corner of a triangle lies on an edge between two vertices, which are sorted by height. The key counts those kept.
_CLIPPED = {
    1: [[(0, 0), (0, 1), (0, 2)]],
    2: [[(0, 0), (1, 1), (1, 2)], [(0, 0), (1, 2), (0, 2)]],
    3: [[(0, 0), (1, 1), (2, 2)]],
}
_SECTION = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}


def plane(space: Numbering, shown: np.ndarray, cut: Any) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the normal and a point of the plane that the user asks for. `shown` has the value at each node."""
    low, high = space.points.min(axis=0), space.points.max(axis=0)
    if cut is None or cut is True:
        outside = shown[space.facet_nodes(None)]
        dull = np.ptp(outside) < _DULL * np.ptp(shown) and np.ptp(shown) > 1e-9 * abs(shown).max()
        if not (dull or cut):
            return None
        thinnest = np.argmin((high - low) * [1, 0.8, 0.9])  # the section is then large; y faces the viewer best
        through = space.points[abs(shown - outside.mean()).argmax()] if dull else (low + high) / 2
        return np.eye(3)[thinnest], through
    if cut is False:
        return None
    normal, place = cut if isinstance(cut, tuple | list) and len(cut) == 2 else (cut, (low + high) / 2)
    if isinstance(normal, str):
        normal = np.array([normal == name for name in "xyz"], dtype=float)
    normal, place = reals("cut", normal), reals("cut", place)
    if normal.shape != (3,) or not normal.any() or place.shape not in ((3,), ()):
        raise ValueError(f'cut takes True, False, "x", "y", "z", ("z", 0.3) or (normal, point), not {cut!r}.')
    return normal, place if place.shape else place * normal / np.linalg.norm(normal)


def cut_open(space: Numbering, normal: np.ndarray, point: np.ndarray) -> Parts:
    """Return the surface behind the plane, and the section."""
    topology = space.topology
    heights = (topology.coordinates - point) @ normal
    heights[abs(heights) < 1e-12 * np.ptp(heights)] = 0
    if not heights.min() <= 0 <= heights.max():
        raise ValueError(
            f"the cut misses the mesh, which spans {topology.coordinates.min(axis=0).tolist()} to "
            f"{topology.coordinates.max(axis=0).tolist()}."
        )
    heights = heights[topology.simplices]
    crossed = np.flatnonzero((heights.min(axis=1) <= 0) & (heights.max(axis=1) > 0))
    solids = Parts(crossed, np.broadcast_to(np.eye(4), (len(crossed), 4, 4)))
    found = _triangles(surface(topology), heights, _CLIPPED) + _triangles(solids, heights, _SECTION)
    cells, corners = (np.concatenate(column) for column in zip(*found))
    real = np.linalg.det(corners @ corners.transpose(0, 2, 1)) > 1e-14
    return Parts(cells[real], corners[real])


def _triangles(parts: Parts, heights: np.ndarray, cases: dict[int, list[list[tuple[int, int]]]]) -> list[Parts]:
    above = np.einsum("tvm,tm->tv", parts.corners, heights[parts.cells])
    order = np.argsort(above, axis=1)
    above, corners = np.take_along_axis(above, order, 1), np.take_along_axis(parts.corners, order[..., None], 1)
    found = []
    for kept, triangles in cases.items():
        mine = (above <= 0).sum(axis=1) == kept
        h, x = above[mine, :, None], corners[mine]
        for edges in triangles:
            ends = [
                x[:, a] if a == b else (h[:, b] * x[:, a] - h[:, a] * x[:, b]) / (h[:, b] - h[:, a]) for a, b in edges
            ]
            found.append(Parts(parts.cells[mine], np.stack(ends, axis=1)))
    return found
