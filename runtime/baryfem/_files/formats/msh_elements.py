"""Gmsh's element types, and the raw form in which both versions of its format are read."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np

from ..contents import Block, refusal
from ..orders import GMSH, node_order

# The complete simplices of each dimension, by order from 1 up.
_BY_ORDER = {
    0: [15],
    1: [1, 8, 26, 27, 28, 62, 63, 64, 65, 66],
    2: [2, 9, 21, 23, 25, 42, 43, 44, 45, 46],
    3: [4, 11, 29, 30, 31, 71, 72, 73, 74, 75],
}
_SIMPLICES = {number: (d, k) for d, numbers in _BY_ORDER.items() for k, number in enumerate(numbers, 1)}
# Those with nodes only on their edges, from order 3 up.
_INCOMPLETE = {2: [20, 22, 24, 52, 53, 54, 55, 56], 3: [137, 32, 33, 79, 80, 81, 82, 83]}
_EDGES_ONLY = {number: (d, k) for d, numbers in _INCOMPLETE.items() for k, number in enumerate(numbers, 3)}
_OTHERS = {
    "quadrilaterals": (3, 10, 16, 36, 37, 38),
    "hexahedra": (5, 12, 17, 92, 93),
    "prisms": (6, 13, 18, 90, 91),
    "pyramids": (7, 14, 19, 118, 119),
}


@cache
def element_type(number: int) -> np.ndarray:
    """Return the multi-indices of a type's nodes."""
    if number not in _SIMPLICES and number not in _EDGES_ONLY:
        raise refusal(
            next((name for name, numbers in _OTHERS.items() if number in numbers), f"elements of type {number}")
        )
    d, k = _SIMPLICES.get(number) or _EDGES_ONLY[number]
    indices = node_order(d, k, GMSH)
    return indices if number in _SIMPLICES else indices[np.count_nonzero(indices, axis=1) <= 2]


@dataclass
class Sections:
    """What has been read so far. A section may come more than once."""

    node_tags: list[np.ndarray] = field(default_factory=list)
    points: list[np.ndarray] = field(default_factory=list)
    elements: list[Block] = field(default_factory=list)  # with tags for nodes
    physicals: dict[tuple[int, int], list[int]] = field(default_factory=dict)  # of each (dimension, entity)
    ghosts: set[int] = field(default_factory=set)  # entities whose elements are copies from another partition
