"""How a part of a mesh joins the other parts. It is carried through refinement, with no word between the parts.

Each vertex of the whole mesh gets a random label of 128 bits. Any point with whole barycentric weights then has the
label Σ weight × label, modulo 2⁶⁴ in each half. That is the same in every part that holds the point, and, unlike its
coordinates, is exact and tells the two sides of a crack apart.
"""

from typing import NamedTuple

import numpy as np


class Seams(NamedTuple):
    labels: np.ndarray  # (N, 2), unsigned
    shared: np.ndarray  # (N,): true at each vertex that another part has too, and at a few more
    cut: np.ndarray  # (F, d): the facets whose other cell is in another part
    origin: tuple[int, int]  # the same for all parts of one mesh: a number for that, and the times it was refined
    parts: int
    counts: tuple[int, ...]  # of the whole mesh's points, edges, triangles and tetrahedra
    corners: np.ndarray | None  # (2, D), of the box around the whole mesh, unless it has been mapped since

    def refined(self, a: np.ndarray, b: np.ndarray, cut: np.ndarray) -> "Seams":
        """Add a vertex midway along each edge from a to b."""
        labels = np.vstack([2 * self.labels, self.labels[a] + self.labels[b]])
        shared = np.append(self.shared, self.shared[a] & self.shared[b])
        points, edges, triangles, solids = self.counts
        counts = points + edges, 2 * edges + 3 * triangles + solids, 4 * triangles + 8 * solids, 8 * solids
        return Seams(labels, shared, cut, (self.origin[0], self.origin[1] + 1), self.parts, counts, self.corners)
