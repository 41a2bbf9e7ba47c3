"""The cells or facets that a user selects, as patches to integrate over."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np

from .._backends import blocks
from .._input import call, check_unmasked, suggestion
from .mesh import Mesh
from .rows import find_sides
from .topology import vertex_orders


@dataclass(frozen=True)
class Patch:
    """The same part of each of some cells: all of it, or one facet."""

    mesh: Mesh
    cells: np.ndarray  # in the order of assembly, ascending
    vertices: tuple[int, ...]  # of the part, as local numbers
    curved: bool = False  # all of the cells are, or none

    def blocks(self, entries_each: int) -> Iterator["Patch"]:
        return (replace(self, cells=self.cells[block]) for block in blocks(len(self.cells), entries_each))

    @property
    def opposite(self) -> int | None:
        """The vertex that a facet lacks."""
        return min(set(range(self.mesh._d + 1)) - set(self.vertices), default=None)

    @property
    def user_cells(self) -> np.ndarray:
        return self.mesh._topology.cells[self.cells]

    def coordinates(self, barycentric: np.ndarray) -> np.ndarray:
        """Return x[axis, point, cell] for (q, d + 1) points."""
        topology = self.mesh._topology
        if self.curved:
            return np.ascontiguousarray(topology.places(self.cells, barycentric).T)
        corners = topology.coordinates.take(topology.simplices.take(self.cells, axis=0).T, axis=0)
        return barycentric @ np.ascontiguousarray(corners.transpose(2, 0, 1))


def patches(mesh: Mesh, cells: Any, facets: Any, *, outer: bool = False) -> list[Patch]:
    """Return the region of a form. With `outer`, it is facets of the boundary; by default all of them."""
    topology, every = mesh._topology, tuple(range(mesh._d + 1))
    if facets is None and not outer:
        chosen = topology.everything if cells is None else np.sort(topology.positions[select_cells(mesh, cells)])
        return _by_shape(Patch(mesh, chosen, every))
    if cells is not None:
        raise ValueError("give cells or facets, not both: a form integrates over one of them.")
    owners, opposite, interior = select_facets(mesh, facets)
    if outer and interior.any():
        raise ValueError(
            "some of these facets lie between two cells, and have no outward normal. Use a form without it, as load."
        )
    return [p for v in every for p in _by_shape(Patch(mesh, owners[opposite == v], every[:v] + every[v + 1 :]))]


def _by_shape(patch: Patch) -> list[Patch]:
    """Part the straight cells, which are integrated exactly, from the curved."""
    topology = patch.mesh._topology
    if not topology.curves or not (curved := topology.curve_rows.take(patch.cells) >= 0).any():
        return [patch]
    parts = replace(patch, cells=patch.cells[~curved]), replace(patch, cells=patch.cells[curved], curved=True)
    return [part for part in parts if len(part.cells)]


def by_vertex_order(mesh: Mesh, cells: np.ndarray) -> Iterator[tuple[np.ndarray, tuple[int, ...]]]:
    """Split cells by how their vertices were sorted. Yield some, and our local numbers for the user's 0, ..., d."""
    topology = mesh._topology
    return ((cells[some], order) for some, order in vertex_orders(topology.rank[mesh.cells[topology.cells[cells]]]))


def select_cells(mesh: Mesh, selection: Any) -> np.ndarray:
    """Return the user's numbers of the selected cells, each once."""
    chosen = np.zeros(len(mesh.cells), dtype=bool)
    for item in _items("cells", selection):
        chosen[_satisfying("cells", item, mesh, mesh.cells) if callable(item) else group(mesh, "cell", item)] = True
    return np.flatnonzero(chosen)


def select_facets(mesh: Mesh, selection: Any) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return, for each selected facet, a cell that has it, the local vertex opposite, and whether it is interior.

    Of the two cells at an interior facet, it is the one that comes first in `mesh.cells`.
    """
    topology, d = mesh._topology, mesh._d
    keys, interior = [], []
    for item in ["boundary"] if selection is None else _items("facets", selection):
        if selection is None or callable(item) or (item == "boundary" and item not in mesh.facet_groups):
            cells, opposite = topology.boundary
            if callable(item):
                chosen = _satisfying("facets", item, mesh, topology.facet_vertices(cells, opposite))
                cells, opposite = cells[chosen], opposite[chosen]
            sharing = np.ones(len(cells))
        else:
            owners, apex, sharing = find_sides(mesh.cells, np.asarray(group(mesh, "facet", item)))
            ranks = topology.rank[mesh.cells[owners]]
            cells, opposite = topology.positions[owners], (ranks < ranks[np.arange(len(apex)), apex, None]).sum(axis=1)
            if mesh._seams:
                sharing = sharing + topology.severed[topology.entities(d - 1)[0][cells, d - opposite]]
        keys.append(cells.astype(np.int64) * (d + 1) + opposite)
        interior.append(sharing > 1)
    distinct, first = np.unique(np.concatenate(keys), return_index=True)
    return distinct // (d + 1), distinct % (d + 1), np.concatenate(interior)[first]


def group(mesh: Mesh, kind: str, key: Any) -> np.ndarray:
    """Return a "cell" or "facet" group by its name or number."""
    groups = mesh.cell_groups if kind == "cell" else mesh.facet_groups
    name = key if key in groups else mesh._group_names.get((kind, key))
    if name in groups:
        return groups[name]
    numbers = {name: f" ({number})" for (of, number), name in mesh._group_names.items() if of == kind}
    listed = ", ".join(f"{name}{numbers.get(name, '') * (not isinstance(key, str))}" for name in groups) or "none"
    other = "facet" if kind == "cell" else "cell"
    hint = f" That is a {other} group." if key in getattr(mesh, f"{other}_groups") else suggestion(key, groups)
    shown = f'"{key}"' if isinstance(key, str) else key
    raise ValueError(f"{mesh._label} has no {kind} group {shown}. It has: {listed}.{hint}")


def _items(what: str, selection: Any) -> list[Any]:
    items = list(selection) if isinstance(selection, list | tuple | set | frozenset | type({}.keys())) else [selection]
    if not items or not all(callable(i) or (isinstance(i, str | Integral) and not isinstance(i, bool)) for i in items):
        raise ValueError(
            f"{what} takes a group's name or number, a list of those, or a predicate such as lambda x, y: x < 0.5; "
            f"not {repr(selection)[:60]}. To choose {what} by their numbers, make them a group of the Mesh."
        )
    return items


def _satisfying(what: str, predicate: Any, mesh: Mesh, rows: np.ndarray) -> np.ndarray:
    """Return which rows of vertices satisfy a predicate at every vertex."""
    result = call(f"the predicate for {what}", predicate, mesh.points.T)
    check_unmasked(f"the predicate for {what}", result)
    truth = np.asarray(result)
    if truth.dtype != bool or truth.shape not in ((), (len(mesh.points),)):
        raise ValueError(f"the predicate for {what} must return one truth value for each point, as x < 0.5 does.")
    chosen = np.broadcast_to(truth, len(mesh.points))[rows].all(axis=1)
    if not chosen.any() and not mesh._seams:
        raise ValueError(
            f"the predicate selects no {what}: it must hold at every vertex of one. Try np.isclose for ==."
        )
    return chosen
