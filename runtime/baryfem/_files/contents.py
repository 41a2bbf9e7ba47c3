"""What a mesh file holds, in a form common to all formats."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .orders import VTK, Scheme, by_count

Members = dict[Any, np.ndarray | slice]  # a name or a number: the rows that belong


@dataclass
class Block:
    """Simplices of one dimension and order."""

    nodes: np.ndarray  # (count, n) rows of points; the vertices come first
    indices: np.ndarray  # (n, d + 1): the multi-index of each column
    groups: Members

    @property
    def dimension(self) -> int:
        return self.indices.shape[1] - 1


@dataclass
class Contents:
    points: np.ndarray  # (N, 1 to 3)
    blocks: list[Block]
    names: dict[tuple[int, int], str] = field(default_factory=dict)  # (dimension, a group's number): its name
    point_sets: dict[Any, np.ndarray] = field(default_factory=dict)
    model_dimension: int | None = 0  # of the geometry that was meshed; None if the file may have left its cells out
    repeats: bool = True  # whether a cell may be listed once for each of its groups
    remark: str = ""  # for a user who asks for a group that the file has lost
    lacks_end: str = ""  # the closing word, if it is missing
    unread_curves: bool = False  # it has curved cells, in a form that is not read
    warnings: list[str] = field(default_factory=list)


class Unusable(ValueError):
    """A reader's own verdict on a file, unlike an error from within a library."""


def refusal(cells: str) -> Unusable:
    return Unusable(
        f"it holds {cells}, and only lines, triangles and tetrahedra are supported. Mesh it again without recombining."
    )


def damaged(cause: str) -> Unusable:
    return Unusable(f"it is truncated or damaged: {cause}. Save or copy the mesh again.")


def whole(numbers: Any) -> np.ndarray:
    """Return an array as integers. NaN stands for a number that a line lacks."""
    array = np.asarray(numbers)
    if array.dtype.kind not in "iu" and not ((abs(array) < 2**53) & (array == np.round(array))).all():
        raise damaged("a whole number is missing")
    return array.astype(np.int64, copy=False)


def simplices(d: int, nodes: Any, groups: Members, scheme: Scheme = VTK) -> Block:
    """Return a block of the order that the number of columns tells."""
    if np.ndim(nodes) != 2 or np.shape(nodes)[1] <= d:
        raise damaged("a cell lacks some of its vertices")
    indices = by_count(d, np.shape(nodes)[1], scheme)
    return Block(whole(np.asarray(nodes)[:, : len(indices)]), indices, groups)


def sides(cells: np.ndarray, which: np.ndarray, table: Sequence[str], groups: Members) -> Block:
    """Return one side of each of some cells. `table` spells the vertices of each side, as "021"."""
    if len(which) and not 0 <= which.min() <= which.max() < len(table):
        raise damaged("it names a side that the cell does not have")
    local = np.array([list(map(int, side)) for side in table])
    return simplices(local.shape[1] - 1, np.take_along_axis(cells, local[which], axis=1), groups)


def members(tags: np.ndarray, none: int | None = None) -> Members:
    """Return the rows that carry each tag, but for the one that means none."""
    if len(tags) and (tags == tags[0]).all():
        return {} if tags[0] == none else {_key(tags[0]): slice(None)}
    order = np.argsort(tags, kind="stable")
    numbers, starts = np.unique(tags[order], return_index=True)
    return {_key(number): rows for number, rows in zip(numbers, np.split(order, starts[1:])) if number != none}


def _key(tag: Any) -> int | str:
    if not np.isfinite(tag):
        raise damaged("a group's number is missing")
    return int(tag) if tag % 1 == 0 else str(tag)


def by_names(tags: np.ndarray, names: Mapping[Any, Sequence[Any]]) -> Members:
    """Return the rows of each name, where a tag stands for several."""
    rows: dict[Any, list[np.ndarray]] = {}
    every = np.arange(len(tags))
    for tag, some in members(tags).items():
        for name in names.get(tag, ()):
            rows.setdefault(name, []).append(every[some])
    return {name: np.concatenate(parts) for name, parts in rows.items()}


def finder(tags: np.ndarray, points: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return a function from the tags of some points to their rows."""
    ascending, rows = (tags, None) if (tags[1:] > tags[:-1]).all() else np.unique(tags, return_index=True)

    def rows_of(wanted: np.ndarray) -> np.ndarray:
        if not len(tags):
            raise damaged("it lists no nodes")
        if int(ascending[-1]) - int(ascending[0]) == len(ascending) - 1:
            places = wanted - ascending[0]
            known = places.view(np.uint64) < len(ascending)
        else:
            places = np.searchsorted(ascending, wanted).clip(max=len(ascending) - 1)
            known = ascending[places] == wanted
        if not known.all():
            raise damaged(f"an element refers to node {wanted[~known][0]}, which is not listed")
        return places if rows is None else rows[places]

    if len(ascending) < len(tags) and not np.array_equal(points[rows_of(tags)], points, equal_nan=True):
        raise damaged("two different nodes have one tag")
    return rows_of
