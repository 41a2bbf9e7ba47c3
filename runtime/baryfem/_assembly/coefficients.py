"""Every kind of coefficient, as an input of a kernel."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from math import prod
from typing import Any

import numpy as np

from .._backends import Input
from .._input import ByCell, Shape, described, evaluate, is_function, numbers, warn_if_ambiguous
from .._mesh import Mesh, Patch, group, topology_of
from .._space import Field, Numbering, numbering_of, sample_field

_POINTS_AT_ONCE = 2**15  # so that the arrays in a user's function stay in the cache


@dataclass(frozen=True)
class Coefficient:
    """`shape` is that of one value. `sample` takes a patch and (q, d + 1) points to values (q, *shape, cells)."""

    shape: Shape
    complex: bool
    sample: Callable[[Patch, np.ndarray], np.ndarray]
    steady: Input | None = None  # if it is the same throughout each cell

    def at(self, points: np.ndarray, patch: Patch) -> Input:
        """Return the values at the same points of each cell."""
        values = np.empty((len(points), *self.shape, len(patch.cells)), complex if self.complex else float)
        step = max(_POINTS_AT_ONCE // max(len(points), 1), 1)
        for start in range(0, len(patch.cells) * bool(len(points)), step):
            found = self.sample(replace(patch, cells=patch.cells[start : start + step]), points)
            if np.iscomplexobj(found) and not self.complex:
                raise ValueError("a function is complex at some points only. Add 0j to it, so that it is so at all.")
            values[..., start : start + step] = found
        return Input(values.shape[:-1], values.reshape(-1, len(patch.cells)).T)


def coefficient(
    what: str,
    value: Any,
    region: Sequence[Patch],
    shapes: Sequence[Shape],
    space: Numbering | None,
    check: Any = numbers,
) -> Coefficient:
    """Take a constant, an array with a value for each cell, {cell group: value}, a function or a Field.

    Its shape is the first of `shapes` that fits. `check` is `reals` or `numbers`.
    """
    mesh = region[0].mesh
    if not len(mesh.cells):  # an empty part of a mesh has no point at which to look
        return _steady(Input(shapes[0], np.zeros((1, prod(shapes[0])))))
    if isinstance(value, Mapping):
        return _by_group(what, value, region, shapes, space, check)
    if isinstance(value, Field) and value.space.mesh is mesh and (shape := numbering_of(value.space).shape) in shapes:
        return Coefficient(shape, np.iscomplexobj(check(what, value.values)), partial(_sample_field, value))
    if is_function(value):

        def sample(patch: Patch, points: np.ndarray, shapes: Sequence[Shape] = shapes) -> np.ndarray:
            x = patch.coordinates(points)
            values = evaluate(what, value, x.reshape(len(x), -1), shapes, check)
            return np.moveaxis(values.reshape(*values.shape[:-1], *x.shape[1:]), -2, 0)

        first = sample(*somewhere(region))
        return Coefficient(first.shape[1:-1], np.iscomplexobj(first), partial(sample, shapes=[first.shape[1:-1]]))

    marked = isinstance(value, ByCell)
    array, cells = check(what, value.values if marked else value), len(mesh.cells)
    for shape in shapes:
        forms = [shape, ()] if set(shape) == {1} else [shape]  # in 1D a number is a vector
        if array.shape in forms and not marked:
            return _steady(Input(shape, array.reshape(1, -1)))
        if array.shape in [(cells, *form) for form in forms]:
            if (
                space
                and not marked
                and (cells == space.count or (array.shape == (space.size,) and space.shape in shapes))
            ):
                warn_if_ambiguous(what, array, "cell")
            return _by_cell(mesh, array.reshape(cells, *shape))
    raise ValueError(
        f"{what} must be {described(shapes)}, or one for each of the {cells} cells, but it has shape {array.shape}. "
        "For values at the nodes, pass Field(space, values)."
    )


def somewhere(region: Sequence[Patch]) -> tuple[Patch, np.ndarray]:
    """Return a cell of a region and a point in it, at which a function shows its shape. It avoids the usual poles."""
    patch = next((patch for patch in region if len(patch.cells)), replace(region[0], cells=np.zeros(1, dtype=int)))
    point = np.zeros((1, patch.mesh.cells.shape[1]))
    point[0, list(patch.vertices)] = np.sqrt([2, 3, 5, 7])[: len(patch.vertices)]
    return replace(patch, cells=patch.cells[:1]), point / point.sum()


def _sample_field(field: Field, patch: Patch, points: np.ndarray) -> np.ndarray:
    return np.moveaxis(sample_field(field, patch, points), 1, -1)


def _by_cell(mesh: Mesh, values: np.ndarray) -> Coefficient:
    return _steady(Input(values.shape[1:], values.reshape(len(values), -1), topology_of(mesh).cells[:, None]))


def _steady(given: Input) -> Coefficient:
    def sample(patch: Patch, points: np.ndarray) -> np.ndarray:
        return (given.values if given.rows is None else given.values[given.rows[patch.cells, 0]]).T.reshape(
            1, *given.shape, -1
        )

    return Coefficient(
        given.shape, np.iscomplexobj(given.values), sample, given._replace(values=np.ascontiguousarray(given.values))
    )


def _by_group(
    what: str,
    values: Mapping[Any, Any],
    region: Sequence[Patch],
    shapes: Sequence[Shape],
    space: Numbering | None,
    check: Any,
) -> Coefficient:
    mesh, keys, pieces = region[0].mesh, list(values), []
    piece_of = np.full(len(mesh.cells), -1)
    for number, key in enumerate(keys):
        cells = group(mesh, "cell", key)
        for other in (keys[piece] for piece in np.unique(piece_of[cells]) if piece >= 0):
            if not (values[other] is values[key] or np.array_equal(values[other], values[key])):
                raise ValueError(f'{what} has different values for the groups "{other}" and "{key}", which overlap.')
        piece_of[cells] = number
    owners = [piece_of[patch.user_cells] for patch in region]
    for cell in (patch.user_cells[which.argmin()] for patch, which in zip(region, owners) if (which < 0).any()):
        groups = ", ".join(str(name) for name, cells in mesh.cell_groups.items() if cell in cells) or "none"
        raise ValueError(f"{what} has no value for cell {cell} (its groups: {groups}). Add one, or limit cells=.")
    either = [*shapes, *[()] * any(len(shape) == 2 for shape in shapes)]
    for number, key in enumerate(keys):
        mine = [replace(patch, cells=patch.cells[which == number]) for patch, which in zip(region, owners)]
        if any(len(patch.cells) for patch in mine) or not is_function(values[key]):
            pieces.append((number, coefficient(f'{what} on "{key}"', values[key], mine, either, space, check)))
    shape, is_complex = (
        max((piece.shape for _, piece in pieces), key=len, default=shapes[0]),
        any(p.complex for _, p in pieces),
    )
    for number, piece in pieces:
        if piece.shape != shape and (piece.shape or shape != shape[:1] * 2):
            raise ValueError(
                f'{what} is {described([piece.shape])} on "{keys[number]}", but {described([shape])} elsewhere.'
            )

    def sample(patch: Patch, points: np.ndarray) -> np.ndarray:
        which, whole = (
            piece_of[patch.user_cells],
            np.zeros((len(points), *shape, len(patch.cells)), complex if is_complex else float),
        )
        for number, piece in pieces:
            if (mine := which == number).any():
                part = piece.sample(replace(patch, cells=patch.cells[mine]), points)
                # A number among matrices is a multiple of the identity.
                whole[..., mine] = part if piece.shape == shape else part[:, None, None] * np.eye(shape[0])[..., None]
        return whole

    if any(piece.steady is None for _, piece in pieces):
        return Coefficient(shape, is_complex, sample)
    every = sample(replace(region[0], cells=topology_of(mesh).everything), np.empty((1, 0)))
    return _steady(Input(shape, every.reshape(prod(shape), -1).T, topology_of(mesh).everything[:, None]))
