"""The numbering of a space's nodes and unknowns. Users store vectors in it, so it never changes."""

from functools import cached_property
from typing import Any

import numpy as np

from .._backends import Nodes, blocks, cell_nodes, index_type
from .._element import Element
from .._input import evaluate, is_function, numbers, reals, within_memory
from .._mesh import Mesh, by_vertex_order, select_facets, topology_of
from .pattern import Pattern


class Numbering:
    """A space as the later stages see it. Cells, and the nodes of each, are in the order of assembly."""

    def __init__(self, mesh: Mesh, element: Element, components: int) -> None:
        self.mesh, self.element, self.components = mesh, element, components
        self.shape: tuple[int, ...] = () if components == 1 else (components,)  # of a value at one point
        self.axes = mesh.points.shape[1]  # D, which is more than d on a curve or a surface
        self.topology = topology = topology_of(mesh)
        sizes = {len(entity) - 1: int(size) for entity, size in zip(element.entities, element.sizes)}
        self._runs = [(topology.entities(m)[1], size) for m, size in sizes.items()]
        self.count = sum(count * size for count, size in self._runs)  # of nodes
        self.size = self.count * components
        self._patterns: dict[tuple[int, int], Pattern] = {}
        index = index_type(self.count)
        parts, first = [topology.simplices], [(np.cumsum(topology.used, dtype=index) - 1).take(topology.vertices)]
        entity = node = len(topology.vertices)
        for m, (count, size) in enumerate(self._runs[1:], 1):
            parts.append(topology.entities(m)[0] + entity)
            first.append(np.arange(node, node + count * size, size, dtype=index))
            entity, node = entity + count, node + count * size
        entities = np.hstack(parts) if len(parts) > 1 else parts[0]
        self.nodes = Nodes(entities, np.concatenate(first), len(first[0]), element.sizes, element.owner, element.within)

    @cached_property
    def points(self) -> np.ndarray:
        """The coordinates of the nodes, (nodes, D)."""
        element, topology = self.element, self.topology
        points = np.empty((self.count, self.axes))
        for block in blocks(len(topology.cells), element.nodes.size):
            nodes, corners = self.cell_nodes(block), topology.coordinates.take(topology.simplices[block].T, axis=0)
            for number, (base, *others) in enumerate(element.entities):
                # From the entity's own vertices, so that a node of the side x = 1 has exactly that x.
                mine = element.owner == number
                steps = np.tensordot(element.nodes[np.ix_(mine, others)], corners[others] - corners[base], 1)
                points[nodes[:, mine].T] = corners[base] + steps
        if curves := topology.curves:
            points[self.cell_nodes(curves.cells)] += curves.shifts(slice(None), element.nodes)
        return points

    @cached_property
    def table(self) -> np.ndarray:
        """The nodes of every cell, (C, n)."""
        table = np.empty((len(self.mesh.cells), len(self.nodes.owner)), dtype=self.nodes.first.dtype)
        for block in blocks(*table.shape):
            table[block] = self.cell_nodes(block)
        return table

    def pattern(self, columns: "Numbering") -> Pattern:
        """Return the pattern of the matrices whose rows are this space's."""
        if (key := (columns.element.degree, columns.components)) not in self._patterns:
            runs, advice = (
                [(count, size * self.components) for count, size in self._runs],
                "Use fewer cells, or a lower degree.",
            )
            with within_memory("the sparsity pattern", 8 * self.size, advice):
                sides = (space.nodes.times(space.components) for space in (self, columns))
                self._patterns[key] = Pattern(next(sides), next(sides), runs, columns.size, self.topology.highest)
        return self._patterns[key]

    def cell_nodes(self, cells: np.ndarray | slice) -> np.ndarray:
        return cell_nodes(self.nodes, cells)

    def nodes_in_order(self, multi_indices: np.ndarray) -> np.ndarray:
        """Return the nodes of the user's cells that have these multi-indices, by the user's order of vertices."""
        nodes = np.empty((len(self.mesh.cells), len(multi_indices)), dtype=np.int64)
        for cells, vertices in by_vertex_order(self.mesh, np.arange(len(nodes))):
            columns = self.element.positions(multi_indices[:, np.argsort(vertices)])
            nodes[self.topology.cells[cells]] = self.cell_nodes(cells)[:, columns]
        return nodes

    def facet_nodes(self, facets: Any) -> np.ndarray:
        cells, opposite, _ = select_facets(self.mesh, facets)
        return np.unique(self.cell_nodes(cells)[self.element.multi_indices.T[opposite] == 0])

    def unknowns(self, nodes: np.ndarray) -> np.ndarray:
        """Return the unknowns of nodes, with the component as a last axis."""
        return nodes[..., None] * self.components + np.arange(self.components)

    def at_nodes(self, what: str, f: Any, nodes: np.ndarray | slice, shape: tuple[int, ...]) -> np.ndarray:
        """Return a constant or a function at some nodes, (nodes, *shape). A scalar stands for every component."""
        # A constant needs no coordinates, which take long to find.
        points = self.points if is_function(f) else np.broadcast_to(0.0, (self.count, self.axes))
        values = evaluate(what, f, points[nodes].T, [shape, ()], numbers)
        return np.array(np.broadcast_to(values, (*shape, values.shape[-1])).T, order="C")

    def by_node(self, what: str, u: Any, *, real: bool = False) -> np.ndarray:
        """Return a user's vector of unknowns as (nodes, components)."""
        values = (reals if real else numbers)(what, u)
        if values.shape not in ((self.size,), (self.count, self.components)):
            raise ValueError(
                f"{what} must have one value for each of the space's {self.size} unknowns, not shape {values.shape}."
            )
        return values.reshape(self.count, self.components)
