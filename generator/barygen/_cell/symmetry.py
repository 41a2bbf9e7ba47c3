"""Entries that differ by a permutation of the vertices are equal, so only some rows of a table need deriving."""

from collections.abc import Callable, Sequence
from itertools import permutations

import numpy as np

from .._exact import Rationals
from .numbering import MultiIndex, positions


def symmetric(nodes: Sequence[MultiIndex], fixed: int, rows_at: Callable[[np.ndarray], Rationals]) -> Rationals:
    """Return a matrix that is unchanged by the permutations of all but the first `fixed` vertices.

    `rows_at` is asked for one row of each set that these permutations carry into one another.
    """
    known = np.array([i for i, a in enumerate(nodes) if list(a[fixed:]) == sorted(a[fixed:])])
    rows = rows_at(known)
    whole = np.empty((len(nodes), len(nodes)), dtype=object)
    for moved in permutations(range(fixed, len(nodes[0]))):
        image = _relabelled(nodes, [*range(fixed), *moved])
        whole[np.ix_(image[known], image)] = rows.numerators
    return Rationals(whole, rows.denominator)


def turned(nodes: Sequence[MultiIndex], table: Rationals, *vertices: int) -> Rationals:
    """Given a matrix that singles out vertices 0, 1, ..., return the one that singles out `vertices`."""
    others = [v for v in range(len(nodes[0])) if v not in vertices]
    return table.permuted(_relabelled(nodes, [*vertices, *others]))


def _relabelled(nodes: Sequence[MultiIndex], vertices: Sequence[int]) -> np.ndarray:
    """Return the node that each node becomes when vertex `vertices[m]` is renamed m."""
    return positions(nodes, (tuple(a[v] for v in vertices) for a in nodes))
