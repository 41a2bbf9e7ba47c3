"""From the contents of a file to a Mesh, and to the warnings that it deserves."""

from collections import defaultdict
from typing import Any

import numpy as np

from .._element import element_for
from .._input import reals
from .._mesh import Mesh, adopt, bend, defects, find_sides, first_copies, pieces, set_source, topology_of
from .contents import Block, Contents, damaged
from .high_order import is_curved, nodes_in

_FORGOTTEN = {
    1: "it holds only lines, and they are not a mesh of the x axis. If they bound a surface, mesh in 2D and add a "
    "Physical Surface: once there are physical groups, Gmsh saves only their cells.",
    2: "it holds only a surface that is not flat, or bounds a solid. For the solid, mesh in 3D and add a Physical "
    "Volume: once there are physical groups, Gmsh saves only their cells.",
}


def mesh_of(contents: Contents, label: str, curved: bool) -> tuple[Mesh, list[str]]:
    """Return the mesh of the highest dimension, without the points that it does not use, and any warnings."""
    blocks = [block for block in contents.blocks if len(block.nodes)]
    d = max((block.dimension for block in blocks), default=0)
    if d == 0:
        raise ValueError(
            "it holds no cells. It may be truncated. If not, mesh the geometry before saving it; in Gmsh, put its "
            "cells in a physical group."
        )
    if any(block.nodes.view(np.uint64).max() >= len(contents.points) for block in blocks):
        raise damaged("an element refers to a node that is not listed")
    solids = [block for block in blocks if block.dimension == d]
    cells, cell_groups = _gathered(solids, d)
    kept: Any = slice(None)
    if contents.repeats and (first := first_copies(cells)) is not None:
        kept = first == np.arange(len(cells))
        renumbered = (np.cumsum(kept) - 1)[first]
        cells, cell_groups = cells[kept], {key: renumbered[group] for key, group in cell_groups.items()}
    used = np.zeros(len(contents.points), dtype=bool)
    used[cells] = True
    number, all_used = np.where(used, np.cumsum(used) - 1, -1), used.all()
    points, nodes = contents.points if all_used else contents.points[used], None
    if curved and (degree := max(int(block.indices.max()) for block in solids)) > 1:
        element = element_for(d, degree, "equispaced")
        nodes = np.vstack([nodes_in(element, contents.points, block) for block in solids])[kept]
    axes = _axes(points if nodes is None else nodes.reshape(-1, points.shape[1]), d)
    mesh = Mesh(points[:, :axes], cells if all_used else number.take(cells))
    if nodes is not None:
        bend(mesh, element, nodes[..., :axes])

    for name, group in _by_name(cell_groups, contents.names, d).items():
        adopt(mesh.cell_groups, name, group)
    warnings = _add_facets(mesh, [block for block in blocks if block.dimension == d - 1], number, contents.names)
    warnings += contents.warnings + _if_incomplete(contents, mesh)
    _add_point_sets(mesh, {name: number[members] for name, members in contents.point_sets.items()})
    kinds = {d: "cell", d - 1: "facet"}
    names = {(kinds[m], key): name for (m, key), name in contents.names.items() if m in kinds}
    set_source(mesh, label + contents.remark, names)
    if contents.unread_curves:
        if curved:
            raise ValueError("the curved cells of this format are not read. Use Gmsh's, or leave out curved=True.")
        warnings.append("curved cells are read with straight sides. For curved=True, use Gmsh's format.")
    elif not curved and any(is_curved(contents.points, block) for block in solids):
        warnings.append("curved cells are read with straight sides. Pass curved=True to keep their shape.")
    return mesh, warnings + defects(mesh.points, mesh.cells)


def _add_facets(mesh: Mesh, blocks: list[Block], number: np.ndarray, names: dict[tuple[int, int], str]) -> list[str]:
    d, warnings = mesh.cells.shape[1] - 2, []
    facets, groups = _gathered(blocks, d)
    if groups:
        facets = number[facets]
        real = (facets >= 0).all(axis=1)
        real[real] = find_sides(mesh.cells, facets[real])[2] > 0
        first = first_copies(facets + 1)
        merged = {key: group if first is None else first[group] for key, group in groups.items()}
        for name, group in _by_name(merged, names, d).items():
            if real[group].any():
                adopt(mesh.facet_groups, name, facets[group[real[group]]])
            if stray := (~real[group]).sum():
                warnings.append(f'{stray} facets of the group "{name}" are not sides of any cell, and are left out.')
    return warnings


def _gathered(blocks: list[Block], d: int) -> tuple[np.ndarray, dict[Any, np.ndarray]]:
    """Return the vertices of all the blocks' simplices, and each group's rows among them."""
    groups, start = defaultdict(list), 0
    for block in blocks:
        every = np.arange(start, start + len(block.nodes))
        for key, rows in block.groups.items():
            groups[key].append(every[rows])
        start += len(block.nodes)
    parts = [block.nodes[:, : d + 1] for block in blocks] or [np.empty((0, d + 1), dtype=np.int64)]
    vertices = parts[0] if len(parts) == 1 else np.vstack(parts)
    return vertices, {key: np.concatenate(rows) for key, rows in groups.items()}


def _by_name(groups: dict[Any, np.ndarray], names: dict[tuple[int, int], str], d: int) -> dict[Any, np.ndarray]:
    """Give groups their names, if they have any, and list each member once."""
    merged = defaultdict(list)
    for key in sorted(groups, key=lambda key: 0 if isinstance(key, str) else key):
        merged[names.get((d, key), key)].append(groups[key])
    members = {name: np.concatenate(parts) for name, parts in merged.items()}
    return {n: m if (m[1:] > m[:-1]).all() else np.unique(m) for n, m in members.items() if len(m)}


def _axes(points: np.ndarray, d: int) -> int:
    """Return how many coordinates are left without the last ones that are constant."""
    reals("the list of nodes", points)
    extents = [float(x.max()) - float(x.min()) for x in points.T]
    noise = 1e-9 * max(extents) + 1e-14 * abs(points[0]).max()
    return max([d, *(axis + 1 for axis, extent in enumerate(extents) if extent > noise)])


def _if_incomplete(contents: Contents, mesh: Mesh) -> list[str]:
    """A curve or a surface may be meant, or be all that is left of the body that it bounds."""
    d = mesh.cells.shape[1] - 1
    flat = d == mesh.points.shape[1]
    if contents.lacks_end:
        if not flat:
            raise damaged(f'it holds only a boundary, and lacks its closing "{contents.lacks_end}"')
        return [f'it has no facet groups and no "{contents.lacks_end}", so it may be truncated.'] * (
            not mesh.facet_groups
        )
    bounds = (contents.model_dimension or 0) > d
    if not mesh.cell_groups or not (bounds or (contents.model_dimension is None and not flat)):
        return []
    loose = len(topology_of(mesh).boundary[0]) and np.ptp(pieces(mesh.cells))
    if loose or (bounds and (flat or d == 1)):
        raise ValueError(f"{_FORGOTTEN[d]} To read it as it is, delete the body, and save it as version 4.1.")
    return [_FORGOTTEN[d]] * (len(mesh.cell_groups) > 1 and (bounds or d == 1))


def _add_point_sets(mesh: Mesh, sets: dict[Any, np.ndarray]) -> None:
    """Make a facet group of the boundary facets within each set of points, which is how Abaqus marks a boundary."""
    if new := [name for name in sets if name not in mesh.facet_groups and name not in mesh.cell_groups]:
        facets = topology_of(mesh).facet_vertices(*topology_of(mesh).boundary).astype(np.int64)
        for name in new:
            if (inside := np.isin(facets, sets[name]).all(axis=1)).any():
                adopt(mesh.facet_groups, name, facets[inside])
