"""Save a solution, a vector and a value by cell."""

import sys

from mpi4py import MPI

import baryfem as fem
from baryfem import distributed

part = distributed.scatter(fem.Mesh.box(*[int(sys.argv[2])] * 3) if MPI.COMM_WORLD.rank == 0 else None)
space = fem.Space(part, 3)
u = distributed.solve(space, fem.stiffness(space), fem.load(space, 0), fem.dirichlet(space, lambda x, y, z: x * y * z))
volume = fem.by_cell(fem.assemble(lambda: 1, part, by_cell=True))
distributed.save(sys.argv[1], space, u=u, w=lambda x, y, z: (y, z, x), volume=volume)
print("finished")
