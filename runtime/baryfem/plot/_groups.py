"""A mesh, with a colour for each group."""

from typing import Any

import numpy as np

from .._input import check_instance
from .._mesh import Mesh, dimension_of, row_labels, select_facets, topology_of
from ._canvas import LINES, axes, frame, lines, literal, plt, polygons
from ._pieces import outlines, sides, visible

_PLAIN = "0.93"


def mesh(mesh: Mesh, *, ax: Any = None) -> Any:
    """Draw a mesh, or the surface of a solid one, with a colour for each group."""
    check_instance("mesh", mesh, Mesh)
    d, topology, rgba = dimension_of(mesh), topology_of(mesh), plt.matplotlib.colors.to_rgba
    ax, parts, count = axes(ax, mesh.points.shape[1]), visible(topology), mesh.points.shape[1]
    widened = ((0, 0), (0, 0), (0, int(count == 1)))
    shown, owners = np.pad(outlines(topology, parts), widened), topology.cells[parts.cells]
    colours, legend = np.tile(rgba(_PLAIN), (len(shown), 1)), {}
    # The largest first, so that a group within another stays visible.
    for number, (name, cells) in enumerate(sorted(mesh.cell_groups.items(), key=lambda item: -len(item[1]))):
        colour = plt.get_cmap("Pastel1" if d > 1 else "Set2")((number + 1) % 8)
        colours[np.isin(owners, cells)] = colour
        legend[plt.Rectangle((0, 0), 1, 1, color=colour)] = name
    for number, (name, facets) in enumerate(mesh.facet_groups.items()):
        colour = f"C{number}"
        if d == 3:
            labels = row_labels(np.vstack([topology.facet_vertices(*topology.boundary), facets]))
            colours[np.isin(labels[: len(shown)], labels[len(shown) :])] = rgba(colour)
        elif d == 2:
            marked = outlines(topology, sides(d, *select_facets(mesh, [name])[:2]))
            lines(ax, marked, colors=colour, linewidths=2.5, zorder=3)
        else:
            ax.plot(*np.pad(mesh.points[facets], widened)[:, 0].T, "o", color=colour, zorder=3)
        legend[plt.Line2D([], [], color=colour, linewidth=2.5)] = name
    if d == 1:
        lines(ax, shown, colors=colours if mesh.cell_groups else "0.8", linewidths=5)
        ends = shown[:, [0, -1]].reshape(2 * len(shown), -1).T
        ax.plot(*ends, "|" if count == 1 else ".", color=LINES, markersize=12 if count == 1 else 4)
    else:
        polygons(ax, shown, facecolors=colours, edgecolors=LINES, linewidths=min(0.5, 15 / len(shown) ** 0.5))
    if count == 1:
        ax.set(yticks=[], aspect="auto")
    if count == 3:
        ax.computed_zorder = False  # or a surface, as a whole, may be drawn over its lines
        frame(ax, shown.reshape(-1, 3))
    if legend:
        _legend_beside(ax, legend)
    return ax


def _legend_beside(ax: Any, names: dict[Any, Any]) -> None:
    """Put the legend to the right of the picture, in room that is taken from the picture's own place."""
    gap = 0.15 if ax.name == "3d" else 0  # for the numbers on the z axis
    style = {"frameon": False, "fontsize": "small", "handlelength": 1.2}
    legend = ax.legend(
        list(names), map(literal, names.values()), loc="upper left", bbox_to_anchor=(1 + gap, 1), **style
    )
    if ax.figure.get_constrained_layout():  # which makes room itself
        return
    place = ax.get_position(original=True)
    taken = (legend.get_window_extent().width + ax.figure.dpi / 8) / ax.figure.bbox.width
    share = max((1 - taken / place.width) / (1 + gap), 0.2)
    if ax.get_subplotspec():
        ax.set_subplotspec(ax.get_subplotspec().subgridspec(1, 2, width_ratios=[share, 1 - share], wspace=0)[0])
    else:
        ax.set_position([place.x0, place.y0, share * place.width, place.height])
