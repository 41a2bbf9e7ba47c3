"""Finding the cell that holds a point.

Most points lie in the cell whose centre is nearest. The others descend a tree of boxes, each turned to fit its cells,
so that thin cells at any angle cost no more than round ones.
"""

from functools import cached_property

import numpy as np

from .._backends import blocks
from .topology import Topology

_OUTSIDE = 1e-10  # in barycentric coordinates: how far outside a cell a point still counts as in it
_ROUNDING = 4 * np.finfo(float).eps  # of a coordinate, relative to itself
_BRANCHES, _PAIRS_AT_ONCE = 8, 2**14


class Locator:
    def __init__(self, topology: Topology) -> None:
        from scipy.spatial import KDTree

        self._topology = topology
        self._centres = KDTree(topology.coordinates[topology.simplices].mean(axis=1), leafsize=_BRANCHES)

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a cell for each of (P, d) points, or -1, and the barycentric coordinates there."""
        cells, barycentric = np.full(len(points), -1), np.zeros((len(points), self._topology.d + 1))

        def try_pairs(which: np.ndarray, candidates: np.ndarray) -> None:
            lam, inside = self._barycentric(points[which], candidates)
            cells[which[inside]], barycentric[which[inside]] = candidates[inside], lam[inside]

        near = abs(points - self._centres.mins).max(axis=1, initial=0) < 1e100  # nor NaN
        for block in blocks(len(points)):
            which = block.start + np.flatnonzero(near[block])
            try_pairs(which, self._centres.query(points[which])[1])

        lost = np.flatnonzero(near & (cells < 0))
        stack = [(len(self._levels), lost, np.zeros_like(lost))] if len(lost) else []
        while stack:
            level, which, boxes = stack.pop()
            if len(which) > _PAIRS_AT_ONCE:
                stack.append((level, which[_PAIRS_AT_ONCE:], boxes[_PAIRS_AT_ONCE:]))
            which, boxes = which[:_PAIRS_AT_ONCE], boxes[:_PAIRS_AT_ONCE]
            origins, axes, low, high = (part[boxes] for part in self._levels[level - 1])
            along = np.einsum("px,pxa->pa", points[which] - origins, axes)
            hit = ((low <= along) & (along <= high)).all(axis=1) & (cells[which] < 0)
            children = (boxes[hit, None] * _BRANCHES + np.arange(_BRANCHES)).ravel()
            real = children * _BRANCHES ** (level - 1) < self._centres.n
            which, children = which[hit].repeat(_BRANCHES)[real], children[real]
            if level == 1:
                try_pairs(which, self._centres.indices[children])
            elif len(which):
                stack.append((level - 1, which, children))
        return cells, barycentric

    def _barycentric(self, points: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return λ of each point in its cell, and whether it is inside, to within the rounding of its coordinates."""
        topology = self._topology
        slopes, origins = topology.gradients(cells), topology.coordinates[topology.simplices[cells, 0]]
        rest = np.einsum("pmx,px->pm", slopes, points - origins)
        lam = np.column_stack([1 - rest.sum(axis=1), rest])
        slack = _OUTSIDE + _ROUNDING * np.einsum("pmx,px->p", abs(slopes), abs(origins))
        return lam, lam.min(axis=1) >= -slack

    @cached_property
    def _levels(self) -> list[tuple[np.ndarray, ...]]:
        """For runs of 8, 64, ... cells in the order of the k-d tree: each box's origin, axes and extent along them."""
        topology, count = self._topology, self._centres.n
        corners = topology.coordinates[topology.simplices[self._centres.indices]]
        rounding = 16 * _ROUNDING * abs(topology.coordinates).max()
        levels: list[tuple[np.ndarray, ...]] = []
        while not levels or len(levels[-1][0]) > 1:
            run = min(_BRANCHES ** (len(levels) + 1), count)
            x = np.pad(corners, ((0, -count % run), (0, 0), (0, 0)), mode="edge").reshape(
                -1, run * (topology.d + 1), topology.d
            )
            origins = x.mean(axis=1)
            x -= origins[:, None]
            axes = np.linalg.eigh(x.transpose(0, 2, 1) @ x)[1]
            along = axes.transpose(0, 2, 1) @ x.transpose(0, 2, 1)
            low, high = along.min(axis=2), along.max(axis=2)
            margin = 4 * _OUTSIDE * (high - low) + rounding
            levels.append((origins, axes, low - margin, high + margin))
        return levels
