"""Poisson and elasticity on Gmsh's meshes. Rank 0 also solves the whole problem by LU, and all compare."""

import sys
from pathlib import Path

import numpy as np
from mpi4py import MPI
from scipy.spatial import KDTree

import baryfem as fem
from baryfem import distributed


def poisson(mesh, degree):
    space = fem.Space(mesh, degree, spacing="lobatto" if degree == 3 else "equispaced")
    A = fem.stiffness(space, {"one": 1, "two": 7}) + fem.mass(space, 2, facets="boundary")
    b = fem.load(space, lambda x, *others: np.cos(x)) + fem.load(space, 3, facets="interface")
    b += fem.normal_load(space, np.ones(mesh.points.shape[1]))
    return space, A, b, fem.dirichlet(space, lambda x, y, *z: x * y, facets=lambda x, *others: x < -0.3)


def elasticity(mesh, degree):
    d = mesh.points.shape[1]
    space = fem.Space(mesh, degree, components=d)
    b = fem.load(space, np.arange(d), cells="two") + fem.normal_load(space, 0.5)
    held = fem.dirichlet(space, facets="wall"), fem.dirichlet(space, 0.1, facets="interface", component=1)
    return space, fem.elasticity(space, 2, 1), b, *held


def serial(problem, mesh, degree):
    if MPI.COMM_WORLD.rank:
        return None
    space, A, b, *held = problem(mesh, degree)
    u = fem.solve(A, b, *held, method="direct")
    return space.points, u.reshape(len(space.points), -1), b @ u


worst = 0
for d, degrees in [(2, [1, 2, 3, 5]), (3, [1, 2, 4])]:
    for degree in degrees:
        whole = fem.read_mesh(Path(sys.argv[1]) / f"{d}.msh", curved=True)
        whole = whole if degree > 1 else whole.mapped(lambda *x: x)  # straight
        part = distributed.scatter(whole if MPI.COMM_WORLD.rank == 0 else None)
        times = 1 if d == 2 or degree == 1 else 0
        for problem in (poisson, elasticity):
            points, expected, work = MPI.COMM_WORLD.bcast(serial(problem, whole.refined(times), degree))
            mine, _, load, *_ = system = problem(part.refined(times), degree)
            u = distributed.solve(*system)
            error = abs(u - expected[KDTree(points).query(mine.points)[1]].ravel()).max() / abs(expected).max()
            worst = max(worst, error)
            assert error < 1e-8, (d, degree, problem, error)
            assert abs(distributed.total(load @ u) / work - 1) < 1e-8
            assert distributed.to_petsc(mine, load).size == expected.size
print(f"finished; the largest error is {worst:.0e}")
