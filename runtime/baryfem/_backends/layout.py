"""The arrays through which the kernels see a space and its sparsity pattern."""

from typing import NamedTuple

import numpy as np


class Nodes(NamedTuple):
    """The nodes of one entity (a vertex, an edge, a face or a cell) have consecutive numbers."""

    entities: np.ndarray  # (C, E): the entities of each cell that hold nodes
    first: np.ndarray  # (entities,): the first node of each
    vertices: int  # how many entities are vertices: these lead, in any order; the others are sorted by `first`
    sizes: np.ndarray  # (E,): how many nodes each of a cell's entities holds
    owner: np.ndarray  # (n,): the local entity of each local node, ascending
    within: np.ndarray  # (n,): its place in that entity


class Layout(NamedTuple):
    """The rows of one entity have the same columns, so the pattern is stored by entity."""

    starts: np.ndarray  # (entities + 1,): where each entity's stretch of `incident` begins
    incident: np.ndarray  # (C E,): the items cell × E + local entity, grouped by entity
    offsets: np.ndarray  # (C E, E): where, in a row of an item's entity, each entity of its cell begins
    lengths: np.ndarray  # (entities,): of each entity's rows
    begins: np.ndarray  # (entities,): where its first row begins in the data of the matrix
