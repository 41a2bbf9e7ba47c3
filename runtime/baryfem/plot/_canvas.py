"""What the pictures share: matplotlib, axes, and curves and coloured triangles in the plane or in space."""

from typing import Any

import numpy as np

from .._input import import_extra

plt = import_extra("matplotlib.pyplot", "plot", "baryfem.plot")
collections = import_extra("matplotlib.collections", "plot", "baryfem.plot")
art3d = import_extra("mpl_toolkits.mplot3d.art3d", "plot", "baryfem.plot")
LINES = "0.35"
_LIGHT = np.array([0.12, -0.5, 0.857])  # shading shows the shape of a solid


def axes(ax: Any, d: int) -> Any:
    if ax is None:
        return plt.figure(layout="compressed").add_subplot(projection="3d" if d == 3 else None)
    if (ax.name == "3d") != (d == 3):
        raise ValueError(
            'a mesh in space needs axes made with projection="3d", and any other picture needs plane axes.'
        )
    return ax


def towards_eye(ax: Any) -> np.ndarray:
    """Return the unit vector from a solid to its viewer."""
    up, around = np.radians([30, -60] if ax is None else [ax.elev, ax.azim])
    return np.array([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)])


def curve(ax: Any, points: np.ndarray, values: np.ndarray, cells: int) -> None:
    """Draw one line from left to right, broken where the mesh has a gap."""
    each = np.argsort(points.reshape(cells, -1), axis=1) + np.arange(0, len(points), len(points) // cells)[:, None]
    each = each[np.argsort(points[each[:, 0], 0])]
    x, y = points[each, 0], values[each]
    gaps = (1 + np.flatnonzero(x[1:, 0] - x[:-1, -1] > 1e-9 * np.ptp(x))) * x.shape[1]
    ax.plot(np.insert(x.ravel(), gaps, np.nan), np.insert(y.ravel(), gaps, np.nan))


def coloured(ax: Any, points: np.ndarray, triangles: np.ndarray, values: np.ndarray, cmap: Any, limits: Any) -> Any:
    """Draw triangles or segments in the colours of the values at their corners, and return the scale."""
    if triangles.shape[1] == 2:
        style = {"array": values[triangles].mean(axis=1), "cmap": cmap, "clim": limits, "capstyle": "round"}
        return lines(ax, points[triangles], linewidths=4, **style)
    if points.shape[1] == 2:
        ax.set_aspect("equal")
        ax.margins(0)
        style = {"shading": "gouraud", "rasterized": True, "cmap": cmap, "clim": limits}
        return ax.tripcolor(*points.T, values, triangles=triangles, **style)
    corners, scale = points[triangles], plt.cm.ScalarMappable(plt.Normalize(*limits), cmap)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1)
    colours = scale.to_rgba(values[triangles].mean(axis=1))
    colours[:, :3] *= 0.7 + 0.3 * (abs(normals @ _LIGHT) / np.where(lengths, lengths, 1))[:, None]
    polygons(ax, corners, facecolors=colours, linewidths=0, antialiased=False, rasterized=True)
    return scale


def polygons(ax: Any, corners: np.ndarray, **style: Any) -> None:
    if corners.shape[2] == 3:
        ax.add_collection3d(art3d.Poly3DCollection(corners, **style))
        frame(ax, corners.reshape(-1, 3))
    else:
        ax.add_collection(collections.PolyCollection(corners, **style))
        ax.set_aspect("equal")
        ax.autoscale_view()


def lines(ax: Any, points: np.ndarray, **style: Any) -> Any:
    """Draw lines through (S, points, 2 or 3)."""
    if points.shape[2] == 3:
        return ax.add_collection(art3d.Line3DCollection(points, **style), autolim=False)
    drawn = ax.add_collection(collections.LineCollection(points, **style))
    ax.set_aspect("equal")
    ax.autoscale_view()
    return drawn


def frame(ax: Any, points: np.ndarray) -> None:
    """Fit three-dimensional axes to some points, to scale."""
    extents = np.ptp(points, axis=0)
    spare = (np.maximum(extents, 1e-3 * extents.max()) - extents) / 2  # matplotlib cannot draw a flat box
    ax.set(**{f"{name}lim": (x.min() - more, x.max() + more) for name, x, more in zip("xyz", points.T, spare)})
    ax.set_box_aspect(extents + 2 * spare)
    for name, extent in zip("xyz", extents):
        ax.locator_params(axis=name, nbins=3 if extent > 0.3 * extents.max() else 1)


def literal(name: object) -> str:
    """Keep a user's name as text: matplotlib reads $...$ as a formula, and hides a label that begins with _."""
    text = str(name).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text
