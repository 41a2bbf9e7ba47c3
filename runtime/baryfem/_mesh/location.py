"""Finding the cell that holds a point."""

import numpy as np

from .._backends.geometry import blocks
from .topology import Topology

_OUTSIDE = 1e-10  # in barycentric coordinates: how far outside a cell a point still counts as in it


class Locator:
    def __init__(self, topology: Topology) -> None:
        from scipy.spatial import KDTree

        self._topology = topology
        corners = topology.coordinates[topology.simplices]
        centres = corners.mean(axis=1)
        self._nearest = KDTree(centres)
        # A point in a cell is within the cell's radius of its centre. Cells of like radius share a tree.
        radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
        classes = np.floor(np.log2(radii.max() / radii))
        members = [np.flatnonzero(classes == size) for size in np.unique(classes)]
        self._classes = [(cells, KDTree(centres[cells]), radii[cells].max() * (1 + 1e-6)) for cells in members]

    def locate(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return a cell for each of (P, d) points, or -1, and the barycentric coordinates there."""
        from scipy.spatial import KDTree

        cells, barycentric = np.full(len(points), -1), np.zeros((len(points), self._topology.d + 1))

        def try_pairs(which: np.ndarray, candidates: np.ndarray) -> None:
            topology = self._topology
            offsets = points[which] - topology.coordinates[topology.simplices[candidates, 0]]
            rest = np.einsum("pmx,px->pm", topology.gradients(candidates), offsets)
            lam = np.column_stack([1 - rest.sum(axis=1), rest])
            inside = lam.min(axis=1) >= -_OUTSIDE
            cells[which[inside]], barycentric[which[inside]] = candidates[inside], lam[inside]

        near = abs(points - (self._nearest.mins + self._nearest.maxes) / 2).max(axis=1, initial=0) < 1e100  # nor NaN
        for block in blocks(len(points)):
            which = block.start + np.flatnonzero(near[block])
            try_pairs(which, self._nearest.query(points[which])[1])
            for members, tree, radius in self._classes:
                if len(which := which[cells[which] < 0]):
                    pairs = KDTree(points[which]).sparse_distance_matrix(tree, radius, output_type="ndarray")
                    try_pairs(which[pairs["i"]], members[pairs["j"]])
        return cells, barycentric
