"""Every kind of coefficient, behind one way to sample it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._input import checks as _checks
from .._input.functions import Shape, described, evaluate, is_function
from .._mesh.mesh import Mesh
from .._mesh.regions import Patch, group
from .._space.field import Field


@dataclass(frozen=True)
class Coefficient:
    # From a patch and (q, d + 1) points to values (q, cells, *shape). The first two axes may have length 1.
    sample: Callable[[Patch, np.ndarray], np.ndarray]
    varies: bool  # within a cell


def coefficient(what: str, value: Any, mesh: Mesh, shapes: Sequence[Shape]) -> Coefficient:
    """Take a constant, an array with a value for each cell, {cell group: value}, a function or a Field."""
    if isinstance(value, Mapping):
        return _by_group(what, value, mesh, shapes)
    if isinstance(value, Field) and value._space._mesh is mesh and value._space._shape in shapes:
        return Coefficient(value._sample, True)
    if is_function(value):

        def sample(patch: Patch, points: np.ndarray) -> np.ndarray:
            x = patch.coordinates(points)
            values = evaluate(what, value, x.reshape(len(x), -1), shapes)
            return np.moveaxis(values, -1, 0).reshape(*x.shape[1:], *values.shape[:-1])

        return Coefficient(sample, True)

    array, cells = _checks.reals(what, value), len(mesh.cells)
    for shape in shapes:
        forms = [shape, ()] if set(shape) == {1} else [shape]  # in 1D a number is a vector
        if array.shape in forms:
            constant = array.reshape(1, 1, *shape)
            return Coefficient(lambda patch, points: constant, False)  # noqa: B023
        if array.shape in [(cells, *form) for form in forms]:
            each = array.reshape(cells, *shape)
            return Coefficient(lambda patch, points: each.take(patch.user_cells, axis=0)[None], False)  # noqa: B023
    raise ValueError(
        f"{what} must be {described(shapes)}, or one for each of the {cells} cells, but it has shape {array.shape}. "
        "For values at the nodes, pass Field(space, values)."
    )


def _by_group(what: str, values: Mapping[Any, Any], mesh: Mesh, shapes: Sequence[Shape]) -> Coefficient:
    keys, pieces = list(values), []
    piece_of = np.full(len(mesh.cells), -1)
    for number, (key, value) in enumerate(values.items()):
        cells = group(mesh, "cell", key)
        for other in (keys[piece] for piece in np.unique(piece_of[cells]) if piece >= 0):
            if not (values[other] is value or np.array_equal(values[other], value)):
                raise ValueError(f'{what} has different values for the groups "{other}" and "{key}", which overlap.')
        piece_of[cells] = number
        pieces.append(coefficient(f'{what} on "{key}"', value, mesh, shapes))

    def sample(patch: Patch, points: np.ndarray) -> np.ndarray:
        which = piece_of[patch.user_cells]
        if (which < 0).any():
            cell = patch.user_cells[which.argmin()]
            groups = ", ".join(str(name) for name, cells in mesh.cell_groups.items() if cell in cells) or "none"
            raise ValueError(f"{what} has no value for cell {cell} (its groups: {groups}). Add one, or limit cells=.")
        positions = np.arange(*patch.cells.indices(len(piece_of))) if isinstance(patch.cells, slice) else patch.cells
        parts = [
            (mine, piece.sample(replace(patch, cells=positions[mine], measures=patch.measures[mine]), points))
            for number, piece in enumerate(pieces)
            if (mine := which == number).any()
        ]
        shape = max((part.shape[2:] for _, part in parts), key=len)
        whole = np.empty((max(len(part) for _, part in parts), len(which), *shape))
        for mine, part in parts:
            # A number among matrices is a multiple of the identity.
            whole[:, mine] = part if part.shape[2:] == shape else np.multiply.outer(part, np.eye(shape[0]))
        return whole

    return Coefficient(sample, any(piece.varies for piece in pieces))
