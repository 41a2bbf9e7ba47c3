"""Quadrature rules on a simplex: barycentric points, and weights that sum to 1."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from itertools import combinations
from typing import Any

import numpy as np

from .._element import CELLS, compact_rule
from .._input import check_memory, reals, suggestion, whole_number
from .._mesh import Patch, by_vertex_order

Rule = tuple[np.ndarray, np.ndarray]
_NAMES = ("centroid", "edge-midpoint", "interior-3")
_MOST_POINTS, _HIGHEST_DEGREE = 10**6, 1000
_MANY_POINTS = 10**4  # a larger rule would run for hours on a large mesh, so its points and basis must fit in memory


def rules(
    patches: Sequence[Patch], quadrature: Any, default: int, nodes: int
) -> Iterator[tuple[Patch, np.ndarray, np.ndarray]]:
    """Yield each patch with its rule: points (q, d + 1) in the coordinates of the whole cell, and weights."""
    for patch in patches:
        d = len(patch.vertices) - 1
        compact = compact_rule(CELLS[d], default) if patch.curved and quadrature is None and d > 1 else None
        points, weights = compact or rule(default if quadrature is None else quadrature, d)
        if quadrature is not None and len(points) > _MANY_POINTS:
            needed = 8 * len(points) * len(patch.cells) * (len(patch.vertices) + nodes)
            check_memory(f"quadrature, at {len(points):,} points in each cell,", needed, "Lower its degree.")
        for part in _as_the_user_orders(patch) if isinstance(quadrature, tuple | list) else [patch]:
            placed = np.zeros((len(points), patch.mesh.cells.shape[1]))
            placed[:, part.vertices] = points
            yield part, placed, weights


def _as_the_user_orders(patch: Patch) -> Iterator[Patch]:
    """A user's own rule need not be symmetric, so it follows the order of the vertices in `mesh.cells`."""
    if not len(patch.cells):
        yield patch
    for cells, order in by_vertex_order(patch.mesh, patch.cells):
        yield replace(patch, cells=cells, vertices=tuple(v for v in order if v in patch.vertices))


def rule(quadrature: Any, d: int) -> Rule:
    """Return the rule of a degree, of a name, or that the user lists."""
    if isinstance(quadrature, str):
        return _named(quadrature, d)
    if not isinstance(quadrature, tuple | list):
        degree = whole_number("quadrature is a name, (points, weights) or a degree, and a degree", quadrature, 0)
        if degree > _HIGHEST_DEGREE or (degree // 2 + 1) ** d > _MOST_POINTS:
            raise ValueError(
                f"quadrature is limited to degree {_HIGHEST_DEGREE} and {_MOST_POINTS:,} points. Lower it."
            )
        return _gauss(d, degree // 2 + 1)
    if len(quadrature) != 2:
        raise ValueError("a rule of your own is a pair: (barycentric points, weights that sum to 1).")
    points, weights = (reals("quadrature", part) for part in quadrature)
    if weights.ndim != 1 or points.shape != (len(weights), d + 1) or abs(points.sum(axis=1) - 1).max(initial=0) > 1e-9:
        raise ValueError(
            f"quadrature needs one point for each weight, as {d + 1} barycentric coordinates that sum to 1."
        )
    if abs(weights.sum() - 1) > 1e-9:
        raise ValueError(f"the weights of quadrature sum to {weights.sum():.12g}. Scale them to sum to 1.")
    return points, weights


def _named(name: str, d: int) -> Rule:
    if name not in _NAMES:
        raise ValueError(
            f"unknown quadrature {name!r}. Choose a degree, or: {', '.join(_NAMES)}.{suggestion(name, _NAMES)}"
        )
    if name == "centroid":
        return _gauss(d, 1)
    if d != 2:
        raise ValueError(
            f'"{name}" is a rule for triangles. Here give a degree: 1 and 3 are one- and two-point Gauss on an edge.'
        )
    corners = np.eye(3)
    points = (
        np.array([(a + b) / 2 for a, b in combinations(corners, 2)])
        if name == "edge-midpoint"
        else (1 + 3 * corners) / 6
    )
    return points, np.full(3, 1 / 3)


@lru_cache(maxsize=32)
def _gauss(d: int, n: int) -> Rule:
    """Return the collapsed product of n-point Gauss-Jacobi rules, which is exact to degree 2n − 1.

    A d-simplex is a stack of (d − 1)-simplices shrunk by 1 − t, so t has the weight (1 − t)^(d − 1).
    """
    if d == 0:
        return np.ones((1, 1)), np.ones(1)
    # Golub and Welsch: the points are the eigenvalues of the recurrence. scipy.special is slow to load.
    a, k = d - 1, np.arange(1, n)
    diagonal = [-a / (a + 2), *(-(a**2) / ((2 * k + a) * (2 * k + a + 2)))]
    below = 2 * k * (k + a) / ((2 * k + a) * np.sqrt((2 * k + a) ** 2 - 1))
    x, vectors = np.linalg.eigh(np.diag(diagonal) + np.diag(below, -1))
    points, weights = _gauss(d - 1, n)
    layers = [np.column_stack([(1 - t) * points, np.full(len(points), t)]) for t in (1 + x) / 2]
    return np.vstack(layers), np.outer(vectors[0] ** 2, weights).ravel()
