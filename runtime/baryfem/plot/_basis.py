"""The basis functions of an element."""

from typing import Any

import numpy as np

from .._input import whole_number
from ._canvas import axes, coloured, curve
from ._pieces import lattice


def basis(element: Any, *, index: int | None = None, ax: Any = None) -> Any:
    """Draw the basis of a tables module or a `barygen.lagrange` element: all of it, or function `index`.

    On a triangle or a tetrahedron, each function has a small copy of the cell, at the place of its node.
    """
    tables = element.tables() if callable(getattr(element, "tables", None)) else element
    if not hasattr(tables, "multi_indices"):
        raise ValueError(f"basis takes a module of barytables or an element of barygen, not {type(element).__name__}.")
    n, d = tables.nodes.shape
    if index is not None and whole_number("index", index, 0) >= n:
        raise ValueError(f"there is no basis function {index}: the element has {n}, counted from 0.")
    ax, chosen = axes(ax, d), range(n) if index is None else [index]
    weights, pieces = lattice(min(d, 2), 8 if d == 1 else 4 if len(chosen) > 1 else 6)
    if d == 3:
        pieces = np.vstack([pieces + f * len(weights) for f in range(4)])
        weights = np.vstack([np.insert(weights, f, 0, axis=1) for f in range(4)])
    points = weights @ tables.vertices
    values = tables.basis(points)
    if d == 1:
        for i in chosen:
            curve(ax, points, values[:, i], 1)
        ax.plot(tables.nodes[:, 0], np.zeros(n), "ko", markersize=4)
        return ax
    if index is None:
        shrunk = (points - tables.vertices.mean(axis=0)) * (0.9 if d == 2 else 0.7) / tables.degree
        points = (tables.multi_indices @ tables.vertices / tables.degree)[:, None] + shrunk
        pieces = np.vstack([pieces + i * len(shrunk) for i in chosen])
        ax.set_axis_off()
    drawn = coloured(ax, points.reshape(-1, d), pieces, values[:, chosen].T.ravel(), "coolwarm", (-1, 1))
    ax.figure.colorbar(drawn, ax=ax, shrink=0.8)
    return ax
