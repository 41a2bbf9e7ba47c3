"""The continuous piecewise polynomials on a mesh."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from .._element import CELLS, element_for
from .._input import check_instance, check_memory, frozen, reals, warn, whole_number, within_memory
from .._mesh import Mesh, dimension_of, locate
from .numbering import Numbering


class Space:
    """Lagrange elements on a mesh. `element` is a degree, or a generated module in any convention.

    The vertices are the first nodes, in the order of `mesh.points`; one that no cell uses is left out.
    Unknown `node * components + c` is component c.

    >>> Space(Mesh.rectangle(2, 2), 2).size
    25
    """

    def __init__(self, mesh: Mesh, element: Any, *, components: int = 1, spacing: str = "equispaced") -> None:
        check_instance("mesh", mesh, Mesh)
        components, local = whole_number("components", components), element_for(dimension_of(mesh), element, spacing)
        if local.loses_digits:
            advice = 'Pass a degree and spacing="lobatto" to keep them.'
            warn(f"equispaced nodes of degree {local.degree} lose digits to rounding. {advice}")
        advice = "Use fewer cells or components, or a lower degree."
        with within_memory("the space", 24 * len(mesh.cells) * len(local.entities), advice):
            self._numbering = Numbering(mesh, local, components)
        check_memory(f"a vector of the space's {self.size:,} unknowns", 8 * self.size, advice)

    @property
    def mesh(self) -> Mesh:
        return self._numbering.mesh

    @property
    def degree(self) -> int:
        return self._numbering.element.degree

    @property
    def components(self) -> int:
        return self._numbering.components

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return self._numbering.size

    @property
    def points(self) -> np.ndarray:
        """The coordinates of the nodes, (nodes, D). Read-only."""
        return frozen(self._numbering.points)

    @property
    def cell_nodes(self) -> np.ndarray:
        """The nodes of each of `mesh.cells`, (C, n), in the order of the element's tables. Read-only."""
        return frozen(self._cell_nodes)

    def interpolate(self, f: Any) -> np.ndarray:
        """Return the unknowns of the function that equals f at the nodes."""
        return self._numbering.at_nodes("f", f, slice(None), self._numbering.shape).ravel()

    def boundary_dofs(self, facets: Any = None) -> np.ndarray:
        """Return the unknowns on some facets, ascending. The default is the whole boundary."""
        return self._numbering.unknowns(self._numbering.facet_nodes(facets)).ravel()

    def probe(self, points: ArrayLike) -> csr_array:
        """Return the matrix that takes the unknowns to the values at (m, d) points, (m * components, size)."""
        numbering, x, d = self._numbering, reals("points", points), self._numbering.axes
        if x.ndim < 2 and (d == 1 or x.size in (0, d)):
            x = x.reshape(-1, d)
        if x.ndim != 2 or x.shape[1] != d:
            raise ValueError(f"points must have the shape (m, {d}), one point a row, not {x.shape}.")
        cells, barycentric = locate(self.mesh, x)
        for k in np.flatnonzero(cells < 0)[:1]:
            raise ValueError(
                f"point {k}, {x[k].tolist()}, lies outside the mesh. Move it inside, or use a Field, which gives NaN."
            )
        values = numbering.element.basis(barycentric).repeat(self.components, axis=0)
        columns = numbering.unknowns(numbering.cell_nodes(cells)).swapaxes(1, 2)
        starts = np.arange(len(values) + 1) * values.shape[1]
        return csr_array((values.ravel(), columns.ravel(), starts), shape=(len(values), self.size)).sorted_indices()

    def __repr__(self) -> str:
        cell = CELLS[dimension_of(self.mesh)]
        return f"<Space: {cell} P{self.degree}, {self.components} component(s), {self.size:,} unknowns>"

    @cached_property
    def _cell_nodes(self) -> np.ndarray:
        element = self._numbering.element
        return self._numbering.nodes_in_order(element.multi_indices[np.argsort(element.order)])


def numbering_of(space: Space, what: str = "space") -> Numbering:
    """Check that a user's argument is a space, and return what lies behind it."""
    check_instance(what, space, Space)
    return space._numbering
