"""Every kind of coefficient, behind one way to sample it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from .._input import ByCell, Shape, described, evaluate, is_function, reals, warn_if_ambiguous
from .._mesh import Patch, group
from .._space import Field, Numbering, numbering_of, sample_field


@dataclass(frozen=True)
class Coefficient:
    # From a patch and (q, d + 1) points to values (q, cells, *shape). The first two axes may have length 1.
    sample: Callable[[Patch, np.ndarray], np.ndarray]
    varies: bool  # within a cell


def coefficient(what: str, value: Any, space: Numbering, shapes: Sequence[Shape]) -> Coefficient:
    """Take a constant, an array with a value for each cell, {cell group: value}, a function or a Field."""
    if isinstance(value, Mapping):
        return _by_group(what, value, space, shapes)
    if isinstance(value, Field) and value.space.mesh is space.mesh and numbering_of(value.space).shape in shapes:
        return Coefficient(partial(sample_field, value), True)
    if is_function(value):

        def sample(patch: Patch, points: np.ndarray) -> np.ndarray:
            x = patch.coordinates(points)
            values = evaluate(what, value, x.reshape(len(x), -1), shapes)
            return np.moveaxis(values, -1, 0).reshape(*x.shape[1:], *values.shape[:-1])

        return Coefficient(sample, True)

    marked = isinstance(value, ByCell)
    array, cells = reals(what, value.values if marked else value), len(space.mesh.cells)
    for shape in shapes:
        forms = [shape, ()] if set(shape) == {1} else [shape]  # in 1D a number is a vector
        if array.shape in forms and not marked:
            constant = array.reshape(1, 1, *shape)
            return Coefficient(lambda patch, points: constant, False)  # noqa: B023
        if array.shape in [(cells, *form) for form in forms]:
            if not marked and (cells == space.count or (array.shape == (space.size,) and space.shape in shapes)):
                warn_if_ambiguous(what, array, "cell")
            each = array.reshape(cells, *shape)
            return Coefficient(lambda patch, points: each.take(patch.user_cells, axis=0)[None], False)  # noqa: B023
    raise ValueError(
        f"{what} must be {described(shapes)}, or one for each of the {cells} cells, but it has shape {array.shape}. "
        "For values at the nodes, pass Field(space, values)."
    )


def _by_group(what: str, values: Mapping[Any, Any], space: Numbering, shapes: Sequence[Shape]) -> Coefficient:
    mesh, keys, pieces = space.mesh, list(values), []
    piece_of = np.full(len(mesh.cells), -1)
    for number, (key, value) in enumerate(values.items()):
        cells = group(mesh, "cell", key)
        for other in (keys[piece] for piece in np.unique(piece_of[cells]) if piece >= 0):
            if not (values[other] is value or np.array_equal(values[other], value)):
                raise ValueError(f'{what} has different values for the groups "{other}" and "{key}", which overlap.')
        piece_of[cells] = number
        pieces.append(coefficient(f'{what} on "{key}"', value, space, shapes))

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
