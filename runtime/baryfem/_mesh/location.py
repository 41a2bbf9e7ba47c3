"""Finding the cell that holds a point.

Most points lie in the cell whose centre is nearest. The others descend a tree of boxes, each turned to fit its cells,
so that thin cells at any angle cost no more than round ones.
"""

from functools import cached_property

import numpy as np

from .._backends import barycentric_gradients, blocks, edge_vectors
from .topology import Topology

_OUTSIDE = 1e-10  # in barycentric coordinates: how far outside a cell a point still counts as in it
_ROUNDING = 4 * np.finfo(float).eps  # of a coordinate, relative to itself
_SURFACE_DOUBT = 0.2
_BRANCHES, _PAIRS_AT_ONCE, _STEPS = 8, 2**14, 30


class Locator:
    def __init__(self, topology: Topology) -> None:
        from scipy.spatial import KDTree

        self._topology = topology
        self._centres = KDTree(topology.coordinates[topology.simplices].mean(axis=1), leafsize=_BRANCHES)

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a cell for each of (P, D) points, or -1, and the barycentric coordinates there."""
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
        corners = topology.simplices[cells]
        slopes = np.moveaxis(barycentric_gradients(edge_vectors(topology.coordinates, corners)), -1, 0)
        origins = topology.coordinates[corners[:, 0]]
        rest = np.einsum("pmx,px->pm", slopes, points - origins)
        lam = np.column_stack([1 - rest.sum(axis=1), rest])
        slack = _OUTSIDE + _ROUNDING * np.einsum("pmx,px->p", abs(slopes), abs(origins))
        if not topology.curves and topology.d == points.shape[1]:
            return lam, lam.min(axis=1) >= -slack

        steepness = np.linalg.norm(slopes, axis=2).sum(axis=1)  # turns a length into a change of λ
        reach = self._bulges[cells] * steepness
        curved = np.flatnonzero((reach > 0) & (lam.min(axis=1) >= -slack - reach))
        for block in blocks(len(curved), 256):
            lam[curved[block]] = self._inverted(points[curved[block]], cells[curved[block]], lam[curved[block]])
        near = np.flatnonzero(lam.min(axis=1) >= -slack - reach)
        gaps = np.full(len(points), np.inf)
        gaps[near] = np.linalg.norm(
            topology.places(cells[near], _onto_cell(lam[near])[:, None])[:, 0] - points[near], axis=1
        )
        # A curved surface only comes near the one that it stands for, by a small share of its bulge.
        doubt = reach * _SURFACE_DOUBT * (topology.d < points.shape[1])
        allowed = np.linalg.norm(topology.coordinates[corners[:, 1:]] - origins[:, None], axis=2).max(axis=1) * slack
        return lam, gaps <= 2 * allowed + doubt / steepness + _ROUNDING * abs(points).max(axis=1)

    def _inverted(self, points: np.ndarray, cells: np.ndarray, lam: np.ndarray) -> np.ndarray:
        """Solve x(λ) = point by Newton's method. Each step starts within the cell, where the map is sound."""
        topology, going = self._topology, np.arange(len(cells))
        for _ in range(_STEPS):
            at = (1 - 1e-9) * _onto_cell(lam[going])[:, None] + 1e-9 / lam.shape[1]
            misses = points[going] - topology.places(cells[going], at)[:, 0]
            step = np.einsum("pmx,px->pm", topology.gradients(cells[going], at)[:, 0], misses)
            found = at[:, 0] + np.column_stack([-step.sum(axis=1), step])
            moving = abs(found - lam[going]).max(axis=1) > 1e-12
            lam[going] = found
            if not len(going := going[moving]):
                break
        return lam

    @cached_property
    def _bulges(self) -> np.ndarray:
        """A bound on how far each cell strays from the straight one."""
        bulges, curves = np.zeros(self._centres.n), self._topology.curves
        if curves:
            largest = np.linalg.norm(curves.offsets, axis=2).max(axis=1)
            between = np.random.default_rng(0).dirichlet(np.full(curves.element.d + 1, 0.5), 2000)
            bulges[curves.cells] = 1.1 * abs(curves.element.basis(between)).sum(axis=1).max() * largest  # Lebesgue's
        return bulges

    @cached_property
    def _levels(self) -> list[tuple[np.ndarray, ...]]:
        """For runs of 8, 64, ... cells in the order of the k-d tree: each box's origin, axes and extent along them."""
        topology, count = self._topology, self._centres.n
        corners = topology.coordinates[topology.simplices[self._centres.indices]]
        rounding = 16 * _ROUNDING * abs(topology.coordinates).max()
        levels: list[tuple[np.ndarray, ...]] = []
        while not levels or len(levels[-1][0]) > 1:
            run = min(_BRANCHES ** (len(levels) + 1), count)
            x = np.pad(corners, ((0, -count % run), (0, 0), (0, 0)), mode="edge")
            x = x.reshape(-1, run * (topology.d + 1), corners.shape[2])
            bulges = np.maximum.reduceat(self._bulges[self._centres.indices], np.arange(0, count, run))
            origins = x.mean(axis=1)
            x -= origins[:, None]
            axes = np.linalg.eigh(x.transpose(0, 2, 1) @ x)[1]
            along = axes.transpose(0, 2, 1) @ x.transpose(0, 2, 1)
            low, high = along.min(axis=2), along.max(axis=2)
            extents = high - low if topology.d == x.shape[2] else (high - low).max(axis=1, keepdims=True)
            margin = 4 * _OUTSIDE * extents + rounding + (1 + _SURFACE_DOUBT) * bulges[:, None]
            levels.append((origins, axes, low - margin, high + margin))
        return levels


def _onto_cell(lam: np.ndarray) -> np.ndarray:
    inside = np.maximum(lam, 0)
    return inside / inside.sum(axis=1, keepdims=True)
