"""The continuous piecewise polynomials on a mesh, and the numbering of their nodes."""

import warnings
from functools import cached_property
from typing import Any

import numpy as np

from .. import _backends
from .._backends.geometry import blocks
from .._backends.layout import Nodes
from .._backends.plain import cell_nodes
from .._input import checks as _checks
from .._input.functions import evaluate
from .._mesh import regions as _regions
from .._mesh.mesh import CELLS, Mesh
from .element import element as _element
from .pattern import Pattern


class Space:
    """Lagrange elements on a mesh. `element` is a degree, or a generated module in any convention.

    The vertices are the first nodes, in the order of `mesh.points`; one that no cell uses is left out.
    Unknown `node * components + c` is component c.

    >>> Space(Mesh.rectangle(2, 2), 2).size
    25
    """

    def __init__(self, mesh: Mesh, element: Any, *, components: int = 1, spacing: str = "equispaced") -> None:
        _checks.instance("mesh", mesh, Mesh)
        self._mesh, self._components = mesh, _checks.whole("components", components)
        self._element = local = _element(mesh._d, element, spacing)
        if local.loses_digits:
            advice = 'Pass a degree and spacing="lobatto" to keep them.'
            warnings.warn(f"equispaced nodes of degree {local.degree} lose digits to rounding. {advice}", stacklevel=2)

        self._topology = topology = mesh._topology
        sizes = {len(entity) - 1: int(size) for entity, size in zip(local.entities, local.sizes)}
        self._runs = [(topology.entities(m)[1], size) for m, size in sizes.items()]
        self._count = sum(count * size for count, size in self._runs)  # of nodes
        index = _backends.index_type(self._count)
        numbers, first = [topology.simplices], [(np.cumsum(topology.used, dtype=index) - 1).take(topology.vertices)]
        entity = node = len(topology.vertices)
        for m, (count, size) in enumerate(self._runs[1:], 1):
            numbers.append(topology.entities(m)[0] + entity)
            first.append(np.arange(node, node + count * size, size, dtype=index))
            entity, node = entity + count, node + count * size
        entities = np.hstack(numbers) if len(numbers) > 1 else numbers[0]
        self._nodes = Nodes(entities, np.concatenate(first), len(first[0]), local.sizes, local.owner, local.within)

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return self._count * self._components

    @cached_property
    def points(self) -> np.ndarray:
        """The coordinates of the nodes, (nodes, d)."""
        local, topology = self._element, self._topology
        points = np.empty((self._count, local.d))
        for block in blocks(len(topology.cells), local.nodes.size):
            nodes, corners = self._cell_nodes(block), topology.coordinates.take(topology.simplices[block].T, axis=0)
            for number, (base, *others) in enumerate(local.entities):
                # From the entity's own vertices, so that a node of the side x = 1 has exactly that x.
                mine = local.owner == number
                steps = np.tensordot(local.nodes[np.ix_(mine, others)], corners[others] - corners[base], 1)
                points[nodes[:, mine].T] = corners[base] + steps
        return _checks.frozen(points)

    @cached_property
    def cell_nodes(self) -> np.ndarray:
        """The nodes of each of `mesh.cells`, (C, n), in the order of the element's tables."""
        return _checks.frozen(self._nodes_in_order(self._element.multi_indices[np.argsort(self._element.order)]))

    def interpolate(self, f: Any) -> np.ndarray:
        """Return the unknowns of the function that equals f at the nodes."""
        return self._at_nodes("f", f, slice(None), self._shape).ravel()

    def boundary_dofs(self, facets: Any = None) -> np.ndarray:
        """Return the unknowns on some facets, ascending. The default is the whole boundary."""
        return self._unknowns(self._facet_nodes(facets)).ravel()

    def __repr__(self) -> str:
        local = self._element
        return f"<Space: {CELLS[local.d]} P{local.degree}, {self._components} component(s), {self.size:,} unknowns>"

    @property
    def _shape(self) -> tuple[int, ...]:
        """The shape of a value at one point."""
        return () if self._components == 1 else (self._components,)

    @cached_property
    def _pattern(self) -> Pattern:
        return Pattern(self._nodes, self._runs)

    def _cell_nodes(self, cells: np.ndarray | slice) -> np.ndarray:
        """Return the nodes of cells, with both in the order of assembly."""
        return cell_nodes(self._nodes, cells)

    def _nodes_in_order(self, multi_indices: np.ndarray) -> np.ndarray:
        """Return the nodes of the user's cells that have these multi-indices, by the user's order of vertices."""
        place = {tuple(a): i for i, a in enumerate(self._element.multi_indices)}
        nodes = np.empty((len(self._mesh.cells), len(multi_indices)), dtype=np.int64)
        for cells, vertices in _regions.by_vertex_order(self._mesh, np.arange(len(nodes))):
            columns = [place[tuple(a)] for a in multi_indices[:, np.argsort(vertices)]]
            nodes[self._topology.cells[cells]] = self._cell_nodes(cells)[:, columns]
        return nodes

    def _facet_nodes(self, facets: Any) -> np.ndarray:
        cells, opposite, _ = _regions.select_facets(self._mesh, facets)
        return np.unique(self._cell_nodes(cells)[self._element.multi_indices.T[opposite] == 0])

    def _unknowns(self, nodes: np.ndarray) -> np.ndarray:
        """Return the unknowns of nodes, with the component as a last axis."""
        return nodes[..., None] * self._components + np.arange(self._components)

    def _at_nodes(self, what: str, f: Any, nodes: np.ndarray | slice, shape: tuple[int, ...]) -> np.ndarray:
        """Return a constant or a function at some nodes, (nodes, *shape). A scalar stands for every component."""
        values = evaluate(what, f, self.points[nodes].T, [shape, ()])
        return np.array(np.broadcast_to(values, (*shape, values.shape[-1])).T, order="C")

    def _values(self, what: str, u: Any, *, finite: bool = True) -> np.ndarray:
        """Return a user's vector of unknowns as (nodes, components)."""
        values = _checks.reals(what, u, finite=finite)
        if values.shape not in ((self.size,), (self._count, self._components)):
            raise ValueError(
                f"{what} must have one value for each of the space's {self.size} unknowns, not shape {values.shape}."
            )
        return values.reshape(self._count, self._components)
