"""Gmsh's element types, and the raw form in which both versions of its format are read."""

from dataclasses import dataclass, field
from math import comb
from typing import Any

import numpy as np

from .contents import refusal

# The complete simplices of each dimension, by order from 1 up.
_BY_ORDER = {
    0: [15],
    1: [1, 8, 26, 27, 28, 62, 63, 64, 65, 66],
    2: [2, 9, 21, 23, 25, 42, 43, 44, 45, 46],
    3: [4, 11, 29, 30, 31, 71, 72, 73, 74, 75],
}
_SIMPLICES = {number: (d, k) for d, numbers in _BY_ORDER.items() for k, number in enumerate(numbers, 1)}
_EDGES_ONLY = {20: (2, 3), 22: (2, 4), 24: (2, 5), 137: (3, 3), 32: (3, 4), 33: (3, 5)}
_OTHERS = {
    "quadrilaterals": (3, 10, 16, 36, 37, 38),
    "hexahedra": (5, 12, 17, 92, 93),
    "prisms": (6, 13, 18, 90, 91),
    "pyramids": (7, 14, 19, 118, 119),
}


def element_type(number: int) -> tuple[int, int, int]:
    """Return a type's dimension, its number of nodes, and how many of those are on its vertices and edges."""
    if number not in _SIMPLICES and number not in _EDGES_ONLY:
        raise refusal(
            next((name for name, numbers in _OTHERS.items() if number in numbers), f"elements of type {number}")
        )
    d, k = _SIMPLICES.get(number) or _EDGES_ONLY[number]
    on_edges = d + 1 + comb(d + 1, 2) * (k - 1)
    return d, comb(k + d, d) if number in _SIMPLICES else on_edges, on_edges


@dataclass
class Elements:
    dimension: int
    node_tags: np.ndarray  # (count, nodes on vertices and edges)
    groups: dict[Any, np.ndarray | slice]


@dataclass
class Sections:
    """What has been read so far. A section may come more than once."""

    node_tags: list[np.ndarray] = field(default_factory=list)
    points: list[np.ndarray] = field(default_factory=list)
    elements: list[Elements] = field(default_factory=list)
    physicals: dict[tuple[int, int], list[int]] = field(default_factory=dict)  # of each (dimension, entity)
    ghosts: set[int] = field(default_factory=set)  # entities whose elements are copies from another partition
