"""The orders in which files list the nodes of a cell: by entity, and within a face or a cell recursively.

The generator knows some of these too, but asking it would load sympy.
"""

from math import comb

import numpy as np

Scheme = tuple[str, str]  # the edges of a triangle, and the edges and faces of a tetrahedron, by their vertices
VTK = ("01 12 20", "01 12 20 03 13 23 013 231 032 021")
GMSH = ("01 12 20", "01 12 20 30 32 31 021 013 032 312")


def node_order(d: int, degree: int, scheme: Scheme) -> np.ndarray:
    """Return the multi-indices, (n, d + 1)."""
    return np.array(_order(d, degree, scheme))


def by_count(d: int, count: int, scheme: Scheme) -> np.ndarray:
    """Return the order of the highest degree that has at most so many nodes. Any others are bubbles."""
    return node_order(d, max(k for k in range(1, 13 if d else 2) if comb(k + d, d) <= count), scheme)


def _order(d: int, k: int, scheme: Scheme) -> list[tuple[int, ...]]:
    if k <= 0 or d == 0:
        return [(k,) * (d + 1)] if k >= 0 else []
    order, every = [], "0123"[: d + 1]
    for word in [*every, *(scheme[d - 2].split() if d > 1 else []), every]:
        size = len(word)
        inner = [(k - 2 - i, i) for i in range(k - 1)] if size == 2 else _order(size - 1, k - size, scheme)
        order += [tuple(a[word.index(v)] + 1 if v in word else 0 for v in every) for a in inner]
    return order
