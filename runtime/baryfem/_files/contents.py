"""What a mesh file holds, in a form common to all formats, and the Mesh that it makes."""

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any

import numpy as np

from .._input import reals
from .._mesh import Mesh, adopt, find_sides, first_copies, set_source, topology_of

_GENTLE = 1e-5  # a node this near to its edge, relative to the edge's length, leaves it straight


@dataclass
class Block:
    """Simplices of one dimension and order."""

    dimension: int
    nodes: np.ndarray  # (count, d + 1 or more) rows of points: the vertices, and then any nodes on the edges
    groups: dict[Any, np.ndarray | slice]  # a name or number: the rows that belong


@dataclass
class Contents:
    points: np.ndarray  # (N, 1 to 3)
    blocks: list[Block]
    names: dict[tuple[int, int], str] = field(default_factory=dict)  # (dimension, a group's number): its name
    point_sets: dict[str, np.ndarray] = field(default_factory=dict)
    model_dimension: int = 0  # of the geometry that was meshed, if the file says
    repeats: bool = True  # whether a cell may be listed once for each of its groups
    remark: str = ""  # for a user who asks for a group that the file has lost


def refusal(cells: str) -> ValueError:
    return ValueError(
        f"it holds {cells}, and only lines, triangles and tetrahedra are supported. Mesh it again without recombining."
    )


def members(tags: np.ndarray) -> dict[Any, np.ndarray | slice]:
    """Return the rows that carry each positive tag."""
    if len(tags) and (tags == tags[0]).all():
        return {int(tags[0]): slice(None)} if tags[0] > 0 else {}
    order = np.argsort(tags, kind="stable")
    numbers, starts = np.unique(tags[order], return_index=True)
    return {int(number): rows for number, rows in zip(numbers, np.split(order, starts[1:])) if number > 0}


def mesh_of(contents: Contents, label: str) -> tuple[Mesh, list[str]]:
    """Return the mesh of the highest dimension, without the points that it does not use, and any warnings."""
    blocks = [block for block in contents.blocks if len(block.nodes)]
    d = max((block.dimension for block in blocks), default=0)
    if d == 0:
        raise ValueError(
            "it holds no cells. Mesh the geometry before saving it, and put its cells in a physical group."
        )
    cells, cell_groups = _gathered([block for block in blocks if block.dimension == d], d)
    if contents.repeats and (first := first_copies(cells)) is not None:
        kept = first == np.arange(len(cells))
        renumbered = (np.cumsum(kept) - 1)[first]
        cells, cell_groups = cells[kept], {key: renumbered[group] for key, group in cell_groups.items()}
    used = np.zeros(len(contents.points), dtype=bool)
    used[cells] = True
    number, all_used = np.where(used, np.cumsum(used) - 1, -1), used.all()
    points = _in_dimension(contents.points if all_used else contents.points[used], d, contents.model_dimension)
    mesh = Mesh(points, cells if all_used else number.take(cells))
    for name, group in _by_name(cell_groups, contents.names, d).items():
        adopt(mesh.cell_groups, name, group)

    warnings = []
    facets, facet_groups = _gathered([block for block in blocks if block.dimension == d - 1], d - 1)
    if facet_groups:
        facets = number[facets]
        real = (facets >= 0).all(axis=1)
        real[real] = find_sides(mesh.cells, facets[real])[2] > 0
        first = first_copies(facets + 1)
        merged = {key: group if first is None else first[group] for key, group in facet_groups.items()}
        for name, group in _by_name(merged, contents.names, d - 1).items():
            if real[group].any():
                adopt(mesh.facet_groups, name, facets[group[real[group]]])
            if stray := (~real[group]).sum():
                warnings.append(f'{stray} facets of the group "{name}" are not sides of any cell, and are left out.')
    _add_point_sets(mesh, {name: number[members] for name, members in contents.point_sets.items()})
    kinds = {d: "cell", d - 1: "facet"}
    names = {(kinds[m], key): name for (m, key), name in contents.names.items() if m in kinds}
    set_source(mesh, label + contents.remark, names)
    if any(_curved(contents.points, block) for block in blocks if block.dimension == d):
        warnings.append("curved cells are read with straight sides. Refine the mesh where the boundary bends.")
    return mesh, warnings


def _gathered(blocks: list[Block], d: int) -> tuple[np.ndarray, dict[Any, np.ndarray]]:
    """Return the vertices of all the blocks' simplices, and each group's rows among them."""
    groups, start = defaultdict(list), 0
    for block in blocks:
        for key, rows in block.groups.items():
            groups[key].append(np.arange(start, start + len(block.nodes))[rows])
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


def _in_dimension(points: np.ndarray, d: int, model_dimension: int) -> np.ndarray:
    """Drop the coordinates past the first d, which must be constant."""
    reals("the list of nodes", points)
    extents = [float(x.max()) - float(x.min()) for x in points.T]
    noise = 1e-9 * max(extents) + 1e-14 * abs(points[0]).max()
    if max(extents[d:], default=0) <= noise and model_dimension <= d:
        return points[:, :d]
    if d == 1:
        raise ValueError(
            "it holds only lines, and they are not a mesh of the x axis. If they bound a surface, mesh in 2D and add a "
            "Physical Surface: once there are physical groups, Gmsh saves only their cells."
        )
    raise ValueError(
        "it holds only a surface that is not flat, or bounds a solid, or is not parallel to the xy plane. For a solid, "
        "mesh in 3D and add a Physical Volume; for a plane mesh, turn it to a constant z."
    )


def _add_point_sets(mesh: Mesh, sets: dict[str, np.ndarray]) -> None:
    """Make a facet group of the boundary facets within each set of points, which is how Abaqus marks a boundary."""
    for name, members in sets.items():
        if name not in mesh.facet_groups and name not in mesh.cell_groups:
            facets = topology_of(mesh).facet_vertices(*topology_of(mesh).boundary).astype(np.int64)
            if (inside := np.isin(facets, members).all(axis=1)).any():
                adopt(mesh.facet_groups, name, facets[inside])


def _curved(points: np.ndarray, block: Block) -> bool:
    """Return whether some node of an edge lies off all the straight edges of its cell."""
    d = block.dimension
    for column in block.nodes.T[d + 1 :]:
        straight = np.zeros(len(column), dtype=bool)
        for a, b in combinations(block.nodes.T[: d + 1], 2):
            edge, offset = points[b] - points[a], points[column] - points[a]
            with np.errstate(all="ignore"):
                along = (edge * offset).sum(axis=1) / (edge * edge).sum(axis=1)
                aside = np.linalg.norm(offset - along[:, None] * edge, axis=1)
                straight |= aside <= _GENTLE * np.linalg.norm(edge, axis=1)
        if not straight.all():
            return True
    return False
