"""A finite element function that can be evaluated anywhere."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._backends.geometry import blocks
from .._input import checks as _checks
from .._mesh.regions import Patch
from .space import Space


class Field:
    """The function with unknowns u. It is NaN outside the mesh, and can serve as a coefficient.

    >>> from baryfem import Mesh
    >>> space = Space(Mesh.rectangle(2, 2), 2)
    >>> field = Field(space, space.interpolate(lambda x, y: x * y))
    >>> field([0.3, 2.0], 0.5).round(12)
    array([0.15,  nan])
    """

    def __init__(self, space: Space, u: ArrayLike) -> None:
        _checks.instance("space", space, Space)
        self._space, self._values = space, space._values("u", u).copy()  # (nodes, components)

    def __call__(self, *coordinates: ArrayLike) -> Any:
        """Return the values, in the shape of the coordinates. On a vector space the component comes first."""
        return self._at(coordinates, gradient=False)

    def gradient(self, *coordinates: ArrayLike) -> np.ndarray:
        """Return the gradient, (d, ...); on a vector space (components, d, ...). Between cells it is that of one."""
        return self._at(coordinates, gradient=True)

    def _at(self, coordinates: tuple[ArrayLike, ...], gradient: bool) -> Any:
        space, d = self._space, self._space._element.d
        if len(coordinates) != d:
            raise ValueError(
                f"a field on this mesh takes {d} coordinate(s), one array each: field({', '.join('xyz'[:d])})."
            )
        x = np.array(np.broadcast_arrays(*(_checks.reals("a coordinate", c, finite=False) for c in coordinates)))
        cells, barycentric = space._mesh._locator.locate(x.reshape(d, -1).T)
        result = np.full((space._components, d if gradient else 1, len(cells)), np.nan)
        inside = np.flatnonzero(cells >= 0)
        for block in blocks(len(inside), len(space._element.mass)):
            which = inside[block]
            jets = space._element.jets(barycentric[which], gradient) @ self._values[space._cell_nodes(cells[which])]
            if gradient:
                jets = space._topology.gradients(cells[which]).transpose(0, 2, 1) @ jets
            result[..., which] = jets.T
        return result.reshape((*space._shape, *(d,) * gradient, *x.shape[1:]))[()]

    def _sample(self, patch: Patch, points: np.ndarray, gradient: bool = False) -> np.ndarray:
        """Return the values, (q, cells, *shape), or the gradients, (q, cells, *shape, d), on the field's own mesh."""
        space = self._space
        local = self._values[space._cell_nodes(patch.cells)]  # (cells, n, components)
        jets = np.tensordot(space._element.jets(points, gradient), local, (2, 1))  # (q, 1 or d, cells, components)
        values = np.einsum("qmck,cmx->qckx", jets, patch.gradients, optimize=True) if gradient else jets[:, 0]
        return values if space._shape else values[:, :, 0]
