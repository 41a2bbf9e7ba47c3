"""Dividing a mesh, once it is known which part each cell goes to."""

from collections.abc import Iterator

import numpy as np

from .._backends import backend_for
from .curves import Curves
from .mesh import Mesh
from .rows import find_sides
from .seams import Seams


def divide(mesh: Mesh, part_of: np.ndarray, count: int, origin: int) -> Iterator[Mesh]:
    """Yield the parts, some of which may be empty. Cells and points keep their order.

    A facet of a group goes to the part with its first cell, so that it is integrated once.
    """
    topology, backend = mesh._topology, backend_for(mesh.cells.size)
    shared = _in_several(mesh.cells, part_of, len(mesh.points))
    labels = np.random.default_rng(0).integers(2**64, size=(len(mesh.points), 2), dtype=np.uint64)

    sides, total = topology.entities(topology.d - 1)
    cell, local = np.nonzero(_in_several(sides, part_of[topology.cells], total)[sides])
    cut = topology.facet_vertices(cell, topology.d - local)

    def by_part(items: np.ndarray, cells: np.ndarray) -> list[np.ndarray]:
        starts, order = backend.group(part_of[cells], count)
        return np.split(items[order], starts[1:-1])

    counts = len(mesh.points), *(int(topology.entities(m)[1]) if m <= topology.d else 0 for m in (1, 2, 3))
    corners = np.array([mesh.points.min(axis=0), mesh.points.max(axis=0)])
    everything, bent = np.arange(len(mesh.cells)), mesh._curves
    cell_groups = {name: by_part(group, group) for name, group in mesh.cell_groups.items()}
    facet_groups = {name: by_part(group, find_sides(mesh.cells, group)[0]) for name, group in mesh.facet_groups.items()}
    curved = by_part(np.arange(len(bent.cells)), bent.cells) if bent else []
    for k, (cells, facets) in enumerate(zip(by_part(everything, everything), by_part(cut, topology.cells[cell]))):
        vertices = np.flatnonzero(np.bincount(mesh.cells[cells].ravel()))
        renumbered, curves = vertices.searchsorted, None
        if bent and len(curved[k]):
            curves = Curves(bent.element, cells.searchsorted(bent.cells[curved[k]]), bent.offsets[curved[k]])
        yield mesh._relative(
            mesh.points[vertices],
            renumbered(mesh.cells[cells]),
            {name: cells.searchsorted(groups[k]) for name, groups in cell_groups.items()},
            {name: renumbered(groups[k]) for name, groups in facet_groups.items()},
            curves,
            Seams(labels[vertices], shared[vertices], renumbered(facets), (origin, 0), count, counts, corners),
        )


def _in_several(entities: np.ndarray, part_of: np.ndarray, count: int) -> np.ndarray:
    """Mark the entities that cells of different parts have. `entities` has a row for each cell."""
    one, several = np.empty(count, dtype=part_of.dtype), np.zeros(count, dtype=bool)
    one[entities] = part_of[:, None]
    several[entities[one[entities] != part_of[:, None]]] = True
    return several
