"""Uniform refinement: every edge is halved, and a d-simplex becomes 2^d of them."""

from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .curves import Curves, curves_of, straight_nodes
from .seams import Seams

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


class Refined(NamedTuple):
    """The old points keep their numbers, and the children of cell c are those from c 2^d on."""

    points: np.ndarray
    cells: np.ndarray
    cell_groups: Groups
    facet_groups: Groups
    curves: Curves | None
    seams: Seams | None


def refine(
    points: np.ndarray,
    cells: np.ndarray,
    cell_groups: Groups,
    facet_groups: Groups,
    curves: Curves | None,
    seams: Seams | None,
) -> Refined:
    count, d = len(points), cells.shape[1] - 1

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

    finer = np.vstack([points, (points[edges // count] + points[edges % count]) / 2])
    small = children(_shortest_diagonal(points, cells) if d == 3 else cells)
    if curves:
        mine = _children_of(curves.cells, d)
        ends = np.vstack([np.arange(count).repeat(2).reshape(-1, 2), np.column_stack(np.divmod(edges, count))])
        nodes = _restricted(curves, points, cells[curves.cells], ends[small[mine]])
        finer[small[mine]] = np.where(small[mine, :, None] < count, finer[small[mine]], nodes[:, : d + 1])
        curves = curves_of(curves.element, mine, nodes)
    return Refined(
        finer,
        small,
        {name: _children_of(group, d) for name, group in cell_groups.items()},
        {name: children(group) for name, group in facet_groups.items()},
        curves,
        seams and seams.refined(edges // count, edges % count, children(seams.cut)),
    )


def _children_of(cells: np.ndarray, d: int) -> np.ndarray:
    return (cells[:, None] * 2**d + np.arange(2**d)).ravel()


def _restricted(curves: Curves, points: np.ndarray, parents: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """Return the children's nodes on their parents' maps. Each vertex of a child lies midway between its `ends`."""
    parent = np.arange(len(ends)) // (len(ends) // len(parents))
    corners = (ends[..., None] == parents[parent, None, None]).mean(axis=2)  # barycentric, (children, d + 1, d + 1)
    digits = 2 * corners.reshape(len(ends), -1)
    _, first, kinds = np.unique(digits @ 3.0 ** np.arange(digits.shape[1]), return_index=True, return_inverse=True)
    nodes = np.empty((len(ends), *curves.offsets.shape[1:]))
    for kind, example in enumerate(first):
        rows, at = parent[kinds == kind], curves.element.nodes @ corners[example]
        nodes[kinds == kind] = straight_nodes(points[parents[rows]], at) + curves.shifts(rows, at)
    return nodes


def _shortest_diagonal(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Order the vertices of each tetrahedron so that it is cut along its shortest diagonal, which keeps shapes good."""
    orders = np.array([[0, 1, 2, 3], [0, 2, 1, 3], [0, 1, 3, 2]])
    lengths = np.array([np.linalg.norm([1, -1, 1, -1] @ points[cells[:, order]], axis=1) for order in orders])
    lengths[0] *= 1 - 1e-9  # rounding must not decide a tie
    return np.take_along_axis(cells, orders[lengths.argmin(axis=0)], axis=1)
