"""The shapes of cells. Arrays over cells have the cell as their last axis here, which numpy handles fastest."""

from collections.abc import Iterator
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
    first, *others = (x * cofactor for x, cofactor in zip(e[0], cofactors(e, 0)))
    return sum(others, start=first)


def barycentric_gradients(e: np.ndarray) -> np.ndarray:
    """Return G[m, x, cell] = ∂λ_{m+1}/∂x."""
    return np.array([cofactors(e, m) for m in range(len(e))]) / determinants(e)


def degenerate_cells(points: np.ndarray, cells: np.ndarray) -> np.ndarray:
    """Return the cells whose measure is zero to within the rounding of their coordinates. Thin cells pass."""
    found = [np.empty(0, dtype=int)]
    safe = _FLAT * 2 * (2 * max(points.max(), -points.min())) ** points.shape[1]  # no cell's own bound is larger
    for block in blocks(len(cells)):
        e = edge_vectors(points, cells[block])
        volume = abs(determinants(e))
        if not volume.min() > safe:
            extent = abs(e).max(axis=0)  # (d, cells)
            with np.errstate(divide="ignore", invalid="ignore"):
                offset = (abs(points[cells[block, 0]].T) / extent).sum(axis=0)
                found.append(block.start + np.flatnonzero(~(volume > _FLAT * extent.prod(axis=0) * (1 + offset / 16))))
    return np.concatenate(found)
