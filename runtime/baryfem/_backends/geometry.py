"""The shapes of cells. Arrays over cells have the cell as their last axis here, which numpy handles fastest."""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np

_FLAT = 1e-14  # a determinant this small beside the terms that form it is rounding error


def blocks(count: int, entries_each: int = 16) -> Iterator[slice]:
    """Split work into pieces whose arrays stay in the cache."""
    step = max(2**18 // entries_each, 1)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))


def edge_vectors(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Return E[m, x, cell]: coordinate x of v_{m+1} − v_0."""
    corners = points.take(cells.T, axis=0).transpose(0, 2, 1)
    return np.subtract(corners[1:], corners[0], order="C")


def cofactors(e: Any, m: int) -> list[Any]:
    """Return row m of the cofactors of E, which is det E times ∇λ_{m+1}."""
    if len(e) == 1:
        return [e[0][0] * 0 + 1]
    if len(e) == 2:
        return [e[1][1], -e[1][0]] if m == 0 else [-e[0][1], e[0][0]]
    p, q = e[(m + 1) % 3], e[(m + 2) % 3]
    return [p[x - 2] * q[x - 1] - p[x - 1] * q[x - 2] for x in range(3)]


def determinants(e: Any) -> Any:
    return dot(e[0], cofactors(e, 0))


def dot(left: Any, right: Any) -> Any:
    first, *others = (a * b for a, b in zip(left, right))
    return sum(others, start=first)


def duals(e: Any) -> tuple[list[list[Any]], Any]:
    """Return rows and a divisor whose quotients are the ∇λ_{m+1}, which lie along the cell.

    The divisor is det E, or for a cell in a higher dimension the square of its size.
    """
    if len(e) == 1 < len(e[0]):
        return [list(e[0])], dot(e[0], e[0])
    square = e if len(e) == len(e[0]) else [*e, cofactors([e[0], *e], 0)]  # the normal is a third edge
    rows = [cofactors(square, m) for m in range(len(e))]
    return rows, dot(e[0], rows[0])


def sizes(e: Any, functions: Any = np) -> Any:
    """Return d! times the measure."""
    return functions.abs(determinants(e)) if len(e) == len(e[0]) else functions.sqrt(duals(e)[1])


def barycentric_gradients(e: np.ndarray) -> np.ndarray:
    """Return G[m, x, cell] = ∂λ_{m+1}/∂x."""
    rows, divisor = duals(e)
    return np.array(rows) / divisor


def degenerate_cells(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Return the cells whose measure is zero to within the rounding of their coordinates. Thin cells pass."""
    found, d = [np.empty(0, dtype=int)], cells.shape[1] - 1
    safe = _FLAT * 4 * (2 * max(points.max(), -points.min())) ** d  # no cell's own bound is larger
    for block in blocks(len(cells)):
        e, flat = edge_vectors(points, cells[block]), True
        if not sizes(e).min() > safe:
            # A cell in a higher dimension is flat if all its shadows are.
            for axes in map(list, combinations(range(points.shape[1]), d)):
                extent = abs(e[:, axes]).max(axis=0)  # (d, cells)
                with np.errstate(divide="ignore", invalid="ignore"):
                    offset = (abs(points[cells[block, 0]].T[axes]) / extent).sum(axis=0)
                    flat &= ~(sizes(e[:, axes]) > _FLAT * extent.prod(axis=0) * (1 + offset / 16))
            found.append(block.start + np.flatnonzero(flat))
    return np.concatenate(found)
