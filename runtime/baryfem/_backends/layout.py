"""The arrays through which the back ends see a space, its sparsity pattern, and a form's kernel with its inputs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np


class Nodes(NamedTuple):
    """The nodes of one entity (a vertex, an edge, a face or a cell) have consecutive numbers."""

    entities: np.ndarray  # (C, E): the entities of each cell that hold nodes
    first: np.ndarray  # (entities,): the first node of each
    vertices: int  # how many entities are vertices: these lead, in any order; the others are sorted by `first`
    sizes: np.ndarray  # (E,): how many nodes each of a cell's entities holds
    owner: np.ndarray  # (n,): the local entity of each local node, ascending
    within: np.ndarray  # (n,): its place in that entity

    def times(self, components: int) -> "Nodes":
        """Return the unknowns, as if each were a node."""
        if components == 1:
            return self
        within = (self.within[:, None] * components + np.arange(components)).ravel()
        first, owner = self.first.astype(np.int64) * components, self.owner.repeat(components)
        return Nodes(self.entities, first, self.vertices, self.sizes * components, owner, within)


class Layout(NamedTuple):
    """The rows of one entity have the same columns, so the pattern is stored by entity."""

    rows: Nodes
    columns: Nodes
    starts: np.ndarray  # (entities + 1,): where each entity's stretch of `incident` begins
    incident: np.ndarray  # (C E,): the items cell × E + local entity, grouped by entity
    offsets: np.ndarray  # (C E, E of columns): where, in a row of an item's entity, each entity of its cell begins
    lengths: np.ndarray  # (entities,): of each entity's rows
    begins: np.ndarray  # (entities,): where its first row begins in the data of the matrix
    opened: np.ndarray  # (entities,): its first cell
    highest: np.ndarray  # (C,): the highest vertex of the cells up to each


@dataclass(frozen=True, eq=False)
class Kernel:
    """compute(machine, *inputs, out) does arithmetic on values that stand for many cells at once.

    The machine is `cellwise`, whose values are arrays, or `lanes`, whose values write machine code.
    """

    compute: Callable[..., None]
    shape: tuple[int, ...]  # of out
    work: int  # about how many values it holds for one cell
    orders: tuple[np.ndarray, ...]  # for each axis of out, where our local unknowns are
    complex: bool = False
    fallible: bool = False  # it may make NaN of finite inputs
    compiled: dict[Any, Any] = field(default_factory=dict)


class Input(NamedTuple):
    """The value for a cell is values[rows[cell]]. With no rows, it is the cell's own row, or the only one."""

    shape: tuple[int, ...]
    values: np.ndarray  # (any, numbers in each)
    rows: np.ndarray | None = None  # (C, rows for each cell)
