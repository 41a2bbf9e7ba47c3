"""Known answers on meshes of every kind, down to fewer cells than ranks."""

import tracemalloc

import numpy as np
import pytest
from mpi4py import MPI
from petsc4py import PETSc

import baryfem as fem
from baryfem import distributed
from baryfem.distributed import scatter, solve, to_petsc, total
from barygen.calculus import dot, grad

rank = MPI.COMM_WORLD.rank


def cubic(x, *others):
    return x**3 + sum(others)


for whole in [fem.Mesh.interval(1), fem.Mesh.interval(9), fem.Mesh.rectangle(1, 1), fem.Mesh.box(2, 1, 1)]:
    d = whole.points.shape[1]
    whole.cell_groups = {"all": np.arange(len(whole.cells))}
    part = scatter(whole if rank == 0 else None).refined(2).mapped(lambda *x: tuple(2 * c for c in x))
    assert total(len(part.cells)) == len(whole.cells) * 4**d and part.h <= whole.h
    space = fem.Space(part, 3)
    assert total(fem.load(space, 1, facets="boundary").sum()) == pytest.approx(d * 2**d)
    assert total(fem.assemble(lambda x, n: dot(x, n), part, facets="boundary")) == pytest.approx(d * 2**d)
    assert total(fem.mass(space, {"all": 3}, facets="left").sum()) == pytest.approx(3 * 2 ** (d - 1))
    assert total(fem.assemble(lambda v: v, space, by_cell=True).sum()) == pytest.approx(2**d)

    A, b = fem.stiffness(space, fem.by_cell(np.ones(len(part.cells)))), fem.load(space, lambda x, *_: -6 * x)
    u = solve(space, A, b, fem.dirichlet(space, 5, facets="left"), fem.dirichlet(space, cubic))
    np.testing.assert_allclose(u, space.interpolate(cubic), atol=1e-9)
    assert total(fem.l2_error(space, u, cubic) ** 2) < 1e-18
    assert np.nanmax(MPI.COMM_WORLD.allgather(fem.Field(space, u)(*[0.3] * d))) == pytest.approx(cubic(*[0.3] * d))

    for speed in (1, 300):  # unsymmetric
        form = fem.assemble(lambda u, v, w: dot(grad(u), grad(v)) + w * grad(u)[0] * v, space, w=speed)
        b = fem.load(space, lambda x, *_, speed=speed: 3 * speed * x**2 - 6 * x)
        u = solve(space, form, b, fem.dirichlet(space, cubic))
        np.testing.assert_allclose(u, space.interpolate(cubic), atol=1e-8)

    # The global objects are ordinary ones, and tell which entries are this rank's.
    M, ones = to_petsc(space, fem.mass(space)), to_petsc(space, fem.load(space, 1))
    assert M.size == ((12 * round(len(whole.cells) / [1, 2, 6][d - 1]) + 1) * 13 ** (d - 1),) * 2
    x, y = M.createVecs()
    x.set(1)
    M.mult(x, y)
    assert (y - ones).norm() < 1e-13 and len(ones.getLGMap().indices) == space.size

# A coarse rule errs on the parts just as on the whole.
for whole in [fem.Mesh.rectangle(5, 4), fem.Mesh.box(3, 2, 3)]:
    whole = whole.mapped(lambda x, y, *z: (x + y**2 / 3, y - x / 2, *z))
    part = scatter(whole if rank == 0 else None).refined(2)
    sums = [fem.load(fem.Space(mesh, 1), lambda *x: np.cos(9 * sum(x))).sum() for mesh in (whole.refined(2), part)]
    assert total(sums[1]) == pytest.approx(sums[0], abs=1e-14)

# The two sides of a crack have the same coordinates, and stay apart.
cracked = fem.Mesh([0, 1, 1, 2, 0.5, 1.5], [[0, 4], [4, 1], [2, 5], [5, 3]])
space = fem.Space(scatter(cracked if rank == 0 else None).refined(), 2)
ends = [fem.dirichlet(space, value, nodes=lambda x, value=value: x == value) for value in (0, 2)]
u = solve(space, fem.stiffness(space), fem.load(space, 0), *ends, options="-pc_type jacobi -ksp_rtol 1e-13")
assert total(fem.load(space, 1) @ u) == pytest.approx(2) and total(u @ fem.stiffness(space) @ u) < 1e-12
assert not PETSc.Options().getAll()

# Even an empty part learns that a map adds a coordinate.
lifted = scatter(fem.Mesh.interval(1) if rank == 0 else None).mapped(lambda x: (x, x**2, 1), degree=2).refined(3)
length = total(fem.load(fem.Space(lifted, 1), 1).sum())
assert lifted.points.shape[1] == 3 and length == pytest.approx(5**0.5 / 2 + np.arcsinh(2) / 4)

# A curved surface.
sheet = fem.Mesh.rectangle(4, 3).mapped(lambda x, y: (np.cos(x), np.sin(x), y), degree=4)
space = fem.Space(scatter(sheet if rank == 0 else None).refined(), 4)
b = fem.load(space, 2)
u = solve(space, fem.stiffness(space), b, fem.dirichlet(space, facets=["left", "right"]))
assert total(b @ u) == pytest.approx(1 / 3, rel=1e-7)

# Steps in time leave nothing behind.
space = fem.Space(scatter(fem.Mesh.rectangle(30, 30) if rank == 0 else None), 2)
A, b = fem.mass(space), fem.load(space, 1)
tracemalloc.start()
for _ in range(20):
    solve(space, A, b, options={"pc_type": "jacobi"})
assert tracemalloc.get_traced_memory()[0] < 5 * A.data.nbytes
assert distributed is fem.distributed
print("finished")
