"""The mesh as assembly sees it: in an order that keeps neighbours close in memory, with its edges and faces numbered.

Vertices are ranked by position, and each cell lists its vertices by rank. Two cells then agree on the orientation of
every edge and face that they share, so that one set of tables serves all cells.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np

from .._backends import backend_for, barycentric_gradients, edge_vectors, index_type
from .curves import Curves
from .rows import find_sides
from .seams import Seams


class Topology:
    def __init__(self, points: np.ndarray, cells: np.ndarray, curves: Curves | None, seams: Seams | None) -> None:
        self.d = d = cells.shape[1] - 1
        self._cut = seams.cut if seams else None
        kernels = backend_for(cells.size * (d + 1))
        index = index_type(max(cells.size * 4, len(points)))  # a cell has under 4 (d + 1) entities

        self.used = np.zeros(len(points), dtype=bool)
        self.used[cells] = True
        boxes, count = _boxes(points, seams)
        boxes[~self.used] = count
        self.vertices = kernels.group(boxes.astype(index), count + 1)[1][: self.used.sum()]  # the user's, by rank
        self.coordinates = points.take(self.vertices, axis=0)
        self.rank: np.ndarray = np.full(len(points), -1, dtype=index)
        self.rank[self.vertices] = np.arange(len(self.vertices), dtype=index)

        ranks = kernels.sorted_ranks(cells, self.rank)
        self.cells = kernels.group(np.ascontiguousarray(ranks[:, 0]), len(self.vertices))[1]  # the user's, in our order
        self.simplices = ranks.take(self.cells, axis=0)  # (C, d + 1), ascending in each row
        self.kept: dict[object, np.ndarray] = {}  # values of the cells that assembly will need again
        self._entities = {0: (self.simplices, len(self.vertices))}
        self.curves = curves and self._reordered(curves, cells)

    def _reordered(self, curves: Curves, cells: np.ndarray) -> Curves:
        order = np.argsort(self.positions[curves.cells])
        element, offsets = curves.element, curves.offsets[order]
        for rows, vertices in vertex_orders(self.rank[cells[curves.cells[order]]]):
            offsets[rows] = offsets[rows][:, element.positions(element.multi_indices[:, vertices])]
        return Curves(element, self.positions[curves.cells[order]], offsets)

    @cached_property
    def curve_rows(self) -> np.ndarray:
        """Each cell's row in `curves`, or −1."""
        rows = np.full_like(self.cells, -1)
        if self.curves:
            rows[self.curves.cells] = np.arange(len(self.curves.cells))
        return rows

    def entities(self, m: int) -> tuple[np.ndarray, int]:
        """Return the numbers of each cell's m-dimensional entities, in the order of `combinations`, and their count."""
        if m not in self._entities:
            cells = self.simplices
            if m == self.d or not len(cells):
                self._entities[m] = (
                    np.arange(len(cells), dtype=cells.dtype)[:, None].repeat(comb(self.d + 1, m + 1), 1),
                    len(cells),
                )
            else:
                # An entity is a pair: the entity without its last vertex, and that vertex.
                lower, count = self.entities(m - 1)
                heads, local = (list(combinations(range(self.d + 1), size)) for size in (m, m + 1))
                first = lower.take([heads.index(entity[:-1]) for entity in local], axis=1)
                last = cells.take([entity[-1] for entity in local], axis=1)
                numbers, count = backend_for(3 * first.size).number_pairs(first.ravel(), last.ravel(), count)
                self._entities[m] = numbers.reshape(first.shape), count
        return self._entities[m]

    @cached_property
    def positions(self) -> np.ndarray:
        """Where each of the user's cells stands in our order."""
        positions = np.empty_like(self.cells)
        positions[self.cells] = np.arange(len(self.cells))
        return positions

    @cached_property
    def boundary(self) -> tuple[np.ndarray, np.ndarray]:
        """The facets that only one cell has, in this part or any other: that cell, and the local vertex opposite."""
        facets, count = self.entities(self.d - 1)
        cell, local = np.nonzero(((np.bincount(facets.ravel(), minlength=count) == 1) & ~self.severed)[facets])
        return cell, self.d - local

    @cached_property
    def severed(self) -> np.ndarray:
        """Whether each facet has a cell in another part of the mesh."""
        facets, count = self.entities(self.d - 1)
        severed = np.zeros(count, dtype=bool)
        if self._cut is not None:
            cells, opposite, _ = find_sides(self.simplices, self.rank[self._cut])
            severed[facets[cells, self.d - opposite]] = True
        return severed

    def facet_vertices(self, cells: np.ndarray, opposite: np.ndarray) -> np.ndarray:
        """Return the user's numbers for the vertices of some facets, (facets, d)."""
        return self.vertices[self.simplices[cells]][np.arange(self.d + 1) != opposite[:, None]].reshape(-1, self.d)

    @cached_property
    def highest(self) -> np.ndarray:
        """The highest vertex of the cells up to each."""
        return np.maximum.accumulate(self.simplices[:, -1])

    @cached_property
    def everything(self) -> np.ndarray:
        return np.arange(len(self.cells), dtype=self.cells.dtype)

    def places(self, cells: np.ndarray, barycentric: np.ndarray) -> np.ndarray:
        """Return x, (cells, q, D), at the same (q, d + 1) points of each cell, or at its own, (cells, q, d + 1)."""
        x = barycentric @ self.coordinates[self.simplices[cells]]
        if self.curves and (curved := self.curve_rows[cells] >= 0).any():
            at = barycentric if barycentric.ndim == 2 else barycentric[curved]
            x[curved] += self.curves.shifts(self.curve_rows[cells[curved]], at)
        return x

    def tangents(self, cells: np.ndarray, barycentric: np.ndarray) -> np.ndarray:
        """Return E[m, x, cell, point] = ∂x/∂λ_{m+1} likewise. If all are straight, one point stands for all."""
        e = edge_vectors(self.coordinates, self.simplices[cells])[..., None]
        if self.curves and (curved := self.curve_rows[cells] >= 0).any():
            e, at = (
                e.repeat(barycentric.shape[-2], axis=3),
                barycentric if barycentric.ndim == 2 else barycentric[curved],
            )
            e[:, :, curved] += self.curves.tangents(self.curve_rows[cells[curved]], at)
        return e

    def gradients(self, cells: np.ndarray, barycentric: np.ndarray) -> np.ndarray:
        """Return G[cell, point, m, x] = ∂λ_{m+1}/∂x likewise."""
        with np.errstate(divide="ignore", invalid="ignore"):  # at a vertex, a curved cell's Jacobian may be zero
            return barycentric_gradients(self.tangents(cells, barycentric)).transpose(2, 3, 0, 1)


def vertex_orders(ranks: np.ndarray) -> Iterator[tuple[np.ndarray, tuple[int, ...]]]:
    """Split cells by how their vertices get sorted. Yield a mask of some, and our numbers for the user's 0, ..., d."""
    local = ranks.argsort(axis=1).argsort(axis=1)
    _, first, kinds = np.unique(local @ 4 ** np.arange(ranks.shape[1]), return_index=True, return_inverse=True)
    for kind, example in enumerate(first):
        yield kinds == kind, tuple(local[example].tolist())


def _boxes(points: np.ndarray, seams: Seams | None) -> tuple[np.ndarray, int]:
    """Lay a grid over the points, with a few in each box. Return the box of each, and the number of boxes.

    A part takes the grid of the whole mesh. Its cells then list their vertices as there, and so a rule that is not
    symmetric gives the same integrals on any number of parts.
    """
    total, corners = (seams.counts[0], seams.corners) if seams and seams.corners is not None else (len(points), points)
    side = int((total / 2) ** (1 / points.shape[1])) + 1
    boxes = np.zeros(len(points), dtype=np.int64)
    for x, ends in zip(points.T[::-1], corners.T[::-1]):
        low, high = (ends.min(), ends.max()) if len(ends) else (0, 0)
        boxes *= side
        boxes += ((x - low) * ((side - 0.5) / (high - low or 1))).astype(np.int64)
    if seams:
        filled, boxes = np.unique(boxes, return_inverse=True)
        return boxes, len(filled)
    return boxes, side ** points.shape[1]
