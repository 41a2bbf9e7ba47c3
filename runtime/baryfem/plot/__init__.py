"""Pictures, by matplotlib. Each function draws on `ax`, or on a new figure, and returns the Axes."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from .._assembly.convergence import Convergence as _Convergence
from .._assembly.convergence import convergence as _convergence
from .._input import checks as _checks
from .._mesh import rows as _rows
from .._mesh.mesh import Mesh as _Mesh
from .._space.space import Space as _Space
from . import _pieces as _drawing

__all__ = ["basis", "convergence", "mesh", "solution", "sparsity"]

_plt = _checks.extra("matplotlib.pyplot", "plot", "baryfem.plot")
_collections = _checks.extra("matplotlib.collections", "plot", "baryfem.plot")
_art3d = _checks.extra("mpl_toolkits.mplot3d.art3d", "plot", "baryfem.plot")
_PLAIN, _LINES = "0.93", "0.35"
_LIGHT = np.array([0.12, -0.5, 0.857])  # shading shows the shape of a solid


def mesh(mesh: _Mesh, *, ax: Any = None) -> Any:
    """Draw a mesh, or the surface of a solid one, with a colour for each group."""
    _checks.instance("mesh", mesh, _Mesh)
    d, topology, rgba = mesh._d, mesh._topology, _plt.matplotlib.colors.to_rgba
    ax = _axes(ax, d)
    points = np.pad(mesh.points, ((0, 0), (0, int(d == 1))))
    shown = topology.facet_vertices(*topology.boundary) if d == 3 else mesh.cells
    owners = topology.cells[topology.boundary[0]] if d == 3 else np.arange(len(shown))
    colours, legend = np.tile(rgba(_PLAIN), (len(shown), 1)), {}
    # The largest first, so that a group within another stays visible.
    for number, (name, cells) in enumerate(sorted(mesh.cell_groups.items(), key=lambda item: -len(item[1]))):
        colour = _plt.get_cmap("Pastel1" if d > 1 else "Set2")((number + 1) % 8)
        colours[np.isin(owners, cells)] = colour
        legend[_plt.Rectangle((0, 0), 1, 1, color=colour)] = name
    for number, (name, facets) in enumerate(mesh.facet_groups.items()):
        colour = f"C{number}"
        if d == 3:
            labels = _rows.labels(np.vstack([shown, facets]))
            colours[np.isin(labels[: len(shown)], labels[len(shown) :])] = rgba(colour)
        elif d == 2:
            ax.add_collection(_collections.LineCollection(points[facets], colors=colour, linewidths=2.5, zorder=3))
        else:
            ax.plot(*points[np.ravel(facets)].T, "o", color=colour, zorder=3)
        legend[_plt.Line2D([], [], color=colour, linewidth=2.5)] = name
    if d == 1:
        ax.add_collection(
            _collections.LineCollection(points[shown], colors=colours if mesh.cell_groups else "0.8", linewidths=5)
        )
        ax.plot(*points.T, "|", color=_LINES, markersize=12)
        ax.set_yticks([])
    else:
        _polygons(ax, points[shown], facecolors=colours, edgecolors=_LINES, linewidths=min(0.5, 15 / len(shown) ** 0.5))
    if legend:
        ax.legend(
            list(legend),
            map(_literal, legend.values()),
            loc="upper left",
            bbox_to_anchor=(1.1 if d == 3 else 1, 1),
            frameon=False,
        )
    return ax


def solution(space: _Space, u: ArrayLike, *, ax: Any = None) -> Any:
    """Draw a function to its full degree: a curve, a plane, or a solid's surface. A vector shows its length."""
    _checks.instance("space", space, _Space)
    points, pieces, field = _drawing.subdivided(space, space._values("u", u))
    values = np.linalg.norm(field, axis=1) if space._shape else field[:, 0]
    ax = _axes(ax, space._mesh._d)
    if space._mesh._d == 1:
        _curve(ax, points, values, len(space._mesh.cells))
    else:
        ax.figure.colorbar(
            _coloured(ax, points, pieces, values), ax=ax, shrink=0.8, pad=0.12 if ax.name == "3d" else 0.03
        )
    return ax


def sparsity(A: Any, *, ax: Any = None) -> Any:
    """Mark the entries of a matrix that are not zero."""
    matrix, ax = coo_array(A), _axes(ax, 1)
    rows, columns = matrix.nonzero()
    side = min(ax.bbox.width, ax.bbox.height) * 72 / ax.figure.dpi / max(matrix.shape)
    ax.plot(columns, rows, "s", markersize=max(0.85 * side, 1), markeredgewidth=0, rasterized=len(rows) > 10_000)
    ax.set(xlim=(-0.5, matrix.shape[1] - 0.5), ylim=(matrix.shape[0] - 0.5, -0.5), aspect="equal")
    ax.set_xlabel(f"{len(rows):,} non-zeros")
    return ax


def convergence(h: Any, *, ax: Any = None, **errors: ArrayLike) -> Any:
    """Draw errors against h on logarithmic axes, with median slopes. `h` may be a `baryfem.convergence` table."""
    table = h if isinstance(h, _Convergence) and not errors else _convergence(h, **errors)
    ax = _axes(ax, 1)
    for name, rates in table.rates.items():
        known = rates[np.isfinite(rates)]
        # The median passes over the coarsest meshes, and the floor that rounding sets.
        slope = f", slope {np.median(known):.2f}" if len(known) else ""
        ax.loglog(table._h, table._errors[name], "o-", markersize=4, label=_literal(name) + slope)
    ax.set(xlabel="h", ylabel="error")
    ax.xaxis.set_minor_formatter("")
    ax.grid(True, color="0.9")
    ax.legend(fontsize="small")
    return ax


def basis(element: Any, *, index: int | None = None, ax: Any = None) -> Any:
    """Draw the basis of a tables module or a `barygen.lagrange` element: all of it, or function `index`.

    On a triangle or a tetrahedron, each function has a small copy of the cell, at the place of its node.
    """
    tables = element.tables() if callable(getattr(element, "tables", None)) else element
    if not hasattr(tables, "multi_indices"):
        raise ValueError(f"basis takes a module of barytables or an element of barygen, not {type(element).__name__}.")
    n, d = tables.nodes.shape
    if index is not None and _checks.whole("index", index, 0) >= n:
        raise ValueError(f"there is no basis function {index}: the element has {n}, counted from 0.")
    ax, chosen = _axes(ax, d), range(n) if index is None else [index]
    weights, pieces = _drawing.lattice(min(d, 2), 8 if d == 1 else 4 if len(chosen) > 1 else 6)
    if d == 3:
        pieces = np.vstack([pieces + f * len(weights) for f in range(4)])
        weights = np.vstack([np.insert(weights, f, 0, axis=1) for f in range(4)])
    points = weights @ tables.vertices
    values = tables.basis(points)
    if d == 1:
        for i in chosen:
            _curve(ax, points, values[:, i], 1)
        ax.plot(tables.nodes[:, 0], np.zeros(n), "ko", markersize=4)
        return ax
    if index is None:
        shrunk = (points - tables.vertices.mean(axis=0)) * (0.9 if d == 2 else 0.7) / tables.degree
        points = (tables.multi_indices @ tables.vertices / tables.degree)[:, None] + shrunk
        pieces = np.vstack([pieces + i * len(shrunk) for i in chosen])
        ax.set_axis_off()
    drawn = _coloured(ax, points.reshape(-1, d), pieces, values[:, chosen].T.ravel(), cmap="coolwarm", clim=(-1, 1))
    ax.figure.colorbar(drawn, ax=ax, shrink=0.8)
    return ax


def _axes(ax: Any, d: int) -> Any:
    if ax is None:
        return _plt.figure(layout="constrained").add_subplot(projection="3d" if d == 3 else None)
    if (ax.name == "3d") != (d == 3):
        raise ValueError('a solid needs axes made with projection="3d", and any other picture needs plane axes.')
    return ax


def _curve(ax: Any, points: np.ndarray, values: np.ndarray, cells: int) -> None:
    """Draw one line from left to right, broken where the mesh has a gap."""
    each = np.argsort(points.reshape(cells, -1), axis=1) + np.arange(0, len(points), len(points) // cells)[:, None]
    each = each[np.argsort(points[each[:, 0], 0])]
    x, y = points[each, 0], values[each]
    gaps = (1 + np.flatnonzero(x[1:, 0] - x[:-1, -1] > 1e-9 * np.ptp(x))) * x.shape[1]
    ax.plot(np.insert(x.ravel(), gaps, np.nan), np.insert(y.ravel(), gaps, np.nan))


def _coloured(ax: Any, points: np.ndarray, triangles: np.ndarray, values: np.ndarray, **style: Any) -> Any:
    if points.shape[1] == 3:
        corners, means = points[triangles], values[triangles].mean(axis=1)
        scale = _plt.cm.ScalarMappable(
            _plt.Normalize(*style.get("clim", (values.min(), values.max()))), style.get("cmap")
        )
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        colours = scale.to_rgba(means)
        colours[:, :3] *= 0.7 + 0.3 * abs(normals @ _LIGHT)[:, None] / np.linalg.norm(normals, axis=1, keepdims=True)
        _polygons(ax, corners, facecolors=colours, linewidths=0, antialiased=False, rasterized=True)
        return scale
    ax.set_aspect("equal")
    ax.margins(0)
    return ax.tripcolor(*points.T, values, triangles=triangles, shading="gouraud", rasterized=True, **style)


def _polygons(ax: Any, corners: np.ndarray, **style: Any) -> None:
    if corners.shape[2] == 3:
        ax.add_collection3d(_art3d.Poly3DCollection(corners, **style))
        ax.set(**{f"{name}lim": (x.min(), x.max()) for name, x in zip("xyz", corners.T)})
        ax.set_box_aspect(np.ptp(corners, axis=(0, 1)))
        ax.locator_params(nbins=3)
    else:
        ax.add_collection(_collections.PolyCollection(corners, **style))
        ax.set_aspect("equal")
        ax.autoscale_view()


def _literal(name: object) -> str:
    """Keep a user's name as text: matplotlib reads $...$ as a formula, and hides a label that begins with _."""
    text = str(name).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text
