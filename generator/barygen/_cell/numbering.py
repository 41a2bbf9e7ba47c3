"""Orders of the nodes. A node of degree k on a d-simplex is d + 1 integers that sum to k."""

from collections.abc import Iterable, Sequence
from operator import index

import numpy as np

from .._input import choice

MultiIndex = tuple[int, ...]

# Each program lists the vertices, then the nodes inside these edges and faces, then those inside the cell.
_EDGES_AND_FACES = {
    "gmsh": {2: "01 12 20", 3: "01 12 20 30 32 31 021 013 032 312"},
    "vtk": {2: "01 12 20", 3: "01 12 20 03 13 23 013 231 032 021"},
    "basix": {2: "12 02 01", 3: "23 13 12 03 02 01 123 023 013 012"},
}
NUMBERINGS = ("lexicographic", *_EDGES_AND_FACES)


def lexicographic(d: int, k: int) -> list[MultiIndex]:
    """Return the nodes with a1 running fastest, then a2, then a3.

    >>> lexicographic(2, 2)
    [(2, 0, 0), (1, 1, 0), (0, 2, 0), (1, 0, 1), (0, 1, 1), (0, 0, 2)]
    """
    if d == 0:
        return [(k,)] if k >= 0 else []
    return [(*head, last) for last in range(k + 1) for head in lexicographic(d - 1, k - last)]


def named_order(name: str, d: int, k: int) -> list[MultiIndex]:
    """Return the nodes in one of the orders of NUMBERINGS.

    >>> named_order("gmsh", 1, 3)
    [(3, 0), (0, 3), (2, 1), (1, 2)]
    """
    if name == "lexicographic" or d == 0 or k <= 0:
        return lexicographic(d, k)
    between = [tuple(map(int, word)) for word in _EDGES_AND_FACES[name].get(d, "").split()]
    nodes = []
    for entity in [*((v,) for v in range(d + 1)), *between, tuple(range(d + 1))]:
        # The nodes inside an entity are those of a simplex of lower degree, which Gmsh and VTK number recursively.
        inner = name if len(entity) > 2 and name != "basix" else "lexicographic"
        for a in named_order(inner, len(entity) - 1, k - len(entity)):
            nodes.append(tuple(a[entity.index(v)] + 1 if v in entity else 0 for v in range(d + 1)))
    return nodes


def chosen_order(numbering: str | Iterable[Sequence[int]], d: int, k: int) -> list[MultiIndex]:
    """Return the nodes in the order that a user named or listed."""
    if isinstance(numbering, str):
        return named_order(choice("numbering", numbering, NUMBERINGS), d, k)
    try:
        nodes = [tuple(map(index, a)) for a in numbering]
    except TypeError:
        raise ValueError(f"numbering must be one of {', '.join(NUMBERINGS)}, or a list of multi-indices.") from None
    every, unseen = set(lexicographic(d, k)), set(lexicographic(d, k))
    for a in nodes:
        if a not in every:
            raise ValueError(f"numbering holds {a}, but a node is {d + 1} integers, none negative, that sum to {k}.")
        if a not in unseen:
            raise ValueError(f"numbering holds {a} twice. List each of the {len(every)} nodes once.")
        unseen.remove(a)
    if unseen:
        raise ValueError(f"numbering lacks {max(unseen)}. List each of the {len(every)} nodes once.")
    return nodes


def positions(nodes: Sequence[MultiIndex], wanted: Iterable[MultiIndex]) -> np.ndarray:
    """Return where each of `wanted` stands in `nodes`."""
    place = {a: i for i, a in enumerate(nodes)}
    return np.array([place[a] for a in wanted], dtype=np.intp)
