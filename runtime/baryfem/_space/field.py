"""A finite element function that can be evaluated anywhere."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._backends import blocks
from .._input import frozen, reals
from .._mesh import Patch, locate
from .space import Space, numbering_of


class Field:
    """The function with unknowns u. It is NaN outside the mesh, and can serve as a coefficient.

    >>> from baryfem import Mesh
    >>> space = Space(Mesh.rectangle(2, 2), 2)
    >>> field = Field(space, space.interpolate(lambda x, y: x * y))
    >>> field([0.3, 2.0], 0.5).round(12)
    array([0.15,  nan])
    """

    def __init__(self, space: Space, u: ArrayLike) -> None:
        self._space, self._values = space, numbering_of(space).by_node("u", u).copy()  # (nodes, components)

    @property
    def space(self) -> Space:
        return self._space

    @property
    def values(self) -> np.ndarray:
        """The unknowns, (space.size,). Read-only."""
        return frozen(self._values.ravel())

    def __call__(self, *coordinates: ArrayLike) -> Any:
        """Return the values, in the shape of the coordinates. On a vector space the component comes first."""
        return self._at(coordinates, gradient=False)

    def gradient(self, *coordinates: ArrayLike) -> np.ndarray:
        """Return the gradient, (d, ...); on a vector space (components, d, ...). Between cells it is that of one."""
        return self._at(coordinates, gradient=True)

    def _at(self, coordinates: tuple[ArrayLike, ...], gradient: bool) -> Any:
        space, d = numbering_of(self._space), self._space.mesh.points.shape[1]
        if len(coordinates) != d:
            raise ValueError(
                f"a field on this mesh takes {d} coordinate(s), one array each: field({', '.join('xyz'[:d])})."
            )
        x = np.array(np.broadcast_arrays(*(reals("a coordinate", c, finite=False) for c in coordinates)))
        cells, barycentric = locate(space.mesh, x.reshape(d, -1).T)
        result = np.full((space.components, d if gradient else 1, len(cells)), np.nan, self._values.dtype)
        inside = np.flatnonzero(cells >= 0)
        for block in blocks(len(inside), len(space.element.mass)):
            which = inside[block]
            jets = space.element.jets(barycentric[which], gradient) @ self._values[space.cell_nodes(cells[which])]
            if gradient:
                jets = space.topology.gradients(cells[which], barycentric[which, None])[:, 0].swapaxes(1, 2) @ jets
            result[..., which] = jets.T
        return result.reshape((*space.shape, *(d,) * gradient, *x.shape[1:]))[()]


def sample_field(field: Field, patch: Patch, points: np.ndarray, gradient: bool = False) -> np.ndarray:
    """Return the values, (q, cells, *shape), or the gradients, (q, cells, *shape, d), on the field's own mesh."""
    space = numbering_of(field.space)
    local = field._values[space.cell_nodes(patch.cells)]  # (cells, n, components)
    jets = np.tensordot(space.element.jets(points, gradient), local, (2, 1))  # (q, 1 or d, cells, components)
    values = jets[:, 0]
    if gradient:
        values = np.einsum("qmck,cqmx->qckx", jets, space.topology.gradients(patch.cells, points), optimize=True)
    return values if space.shape else values[:, :, 0]
