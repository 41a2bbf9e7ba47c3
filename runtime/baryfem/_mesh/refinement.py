"""Uniform refinement: every edge is halved, and a d-simplex becomes 2^d of them."""

from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

# The children of a simplex with 1 to 4 vertices. "02" is the midpoint of its vertices 0 and 2.
_CHILDREN = {
    1: ["0"],
    2: ["0 01", "01 1"],
    3: ["0 01 02", "01 1 12", "02 12 2", "12 02 01"],
    4: [
        *("0 01 02 03", "01 1 12 13", "02 12 2 23", "03 13 23 3"),
        *("01 02 03 13", "01 02 12 13", "02 03 13 23", "02 12 13 23"),  # around the diagonal from 02 to 13
    ],
}
Groups = dict[Any, np.ndarray]


def refine(
    points: np.ndarray, cells: np.ndarray, cell_groups: Mapping[Any, np.ndarray], facet_groups: Mapping[Any, np.ndarray]
) -> tuple[np.ndarray, np.ndarray, Groups, Groups]:
    """The old points keep their numbers, and the children of cell c are those from c 2^d on."""
    count, d = points.shape

    def keys(simplices: np.ndarray, pair: tuple[int, ...]) -> np.ndarray:
        a, b = simplices[:, pair[0]], simplices[:, pair[1]]
        return np.minimum(a, b) * count + np.maximum(a, b)

    edges = np.sort(np.concatenate([keys(cells, pair) for pair in combinations(range(d + 1), 2)]))
    edges = edges[np.diff(edges, prepend=-1) > 0]

    def children(simplices: np.ndarray) -> np.ndarray:
        size = simplices.shape[1]
        at = {str(v): simplices[:, v] for v in range(size)}
        at |= {
            f"{a}{b}": count + np.searchsorted(edges, keys(simplices, (a, b))) for a, b in combinations(range(size), 2)
        }
        return np.column_stack([at[word] for child in _CHILDREN[size] for word in child.split()]).reshape(-1, size)

    return (
        np.vstack([points, (points[edges // count] + points[edges % count]) / 2]),
        children(_shortest_diagonal(points, cells) if d == 3 else cells),
        {name: (np.asarray(group)[:, None] * 2**d + np.arange(2**d)).ravel() for name, group in cell_groups.items()},
        {name: children(np.asarray(group)) for name, group in facet_groups.items()},
    )


def _shortest_diagonal(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Order the vertices of each tetrahedron so that it is cut along its shortest diagonal, which keeps shapes good."""
    orders = np.array([[0, 1, 2, 3], [0, 2, 1, 3], [0, 1, 3, 2]])
    lengths = np.array([np.linalg.norm([1, -1, 1, -1] @ points[cells[:, order]], axis=1) for order in orders])
    lengths[0] *= 1 - 1e-9  # rounding must not decide a tie
    return np.take_along_axis(cells, orders[lengths.argmin(axis=0)], axis=1)
