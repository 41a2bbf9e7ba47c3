"""Giving each rank its part of a mesh. PETSc's partitioner chooses the parts."""

from itertools import count

import numpy as np

from .._input import check_instance
from .._mesh import Mesh, divide, seams_of, topology_of
from ._world import PETSc, together, world

_ORIGINS = count()


def scatter(mesh: Mesh | None) -> Mesh:
    """Return this rank's cells of rank 0's mesh, with their groups. The other ranks pass None."""
    with together("scatter"):
        if world.rank == 0 or mesh is not None:
            check_instance("mesh", mesh, Mesh)
        if mesh and seams_of(mesh):
            raise ValueError("the mesh is a part already. Scatter the whole mesh once, and refine its parts.")
    mesh, origin = mesh if world.rank == 0 else None, next(_ORIGINS)
    taken = world.gather(_my_cells(mesh))
    parts = None
    with together("scatter"):
        if mesh:
            part_of = np.empty(len(mesh.cells), dtype=np.int32)
            for rank, cells in enumerate(taken):
                part_of[topology_of(mesh).cells[cells]] = rank
            parts = list(divide(mesh, part_of, world.size, origin))
    return world.scatter(parts)


def _my_cells(mesh: Mesh | None) -> np.ndarray:
    """Number them in the order of assembly. It follows space, so even PETSc's simplest partitioner cuts it well."""
    topology = mesh and topology_of(mesh)
    d, total = world.bcast(topology and (topology.d, len(topology.cells)))
    if world.size == 1 or total <= world.size:
        return np.arange(total)[world.rank :: world.size]
    cells = (topology.simplices if topology else np.empty((0, d + 1))).astype(PETSc.IntType)
    points = np.zeros((len(topology.vertices) if topology else 0, d))  # only the connections matter
    plex = PETSc.DMPlex().createFromCellList(d, cells, points, interpolate=False, comm=PETSc.COMM_WORLD)
    plex.getPartitioner().setFromOptions()
    migration = plex.distribute()
    sources = migration.getGraph()[2].reshape(-1, 2)[:, 1]  # what each of this rank's cells and vertices was on rank 0
    plex.destroy()
    return sources[sources < total]
