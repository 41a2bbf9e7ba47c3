"""Boundary values that are held weakly, by Nitsche's method, and still give the optimal rate."""

import numpy as np

import baryfem as fem
from barygen.calculus import dot, grad


def data(v, g, n, h):
    return g * (60 / h * v - dot(grad(v), n))


def nitsche(u, v, n, h):
    return data(v, u, n, h) - dot(grad(u), n) * v


def exact(x, y):
    return np.exp(2 * x) * np.sin(2 * y)


h, errors = [], []
for count in (4, 8, 16, 32):
    space = fem.Space(fem.Mesh.rectangle(count, count), 2)
    A = fem.stiffness(space) + fem.assemble(nitsche, space, facets="boundary")
    u = fem.solve(A, fem.assemble(data, space, facets="boundary", g=exact))
    h.append(space.mesh.h)
    errors.append(fem.l2_error(space, u, exact))

table = fem.convergence(h, L2=errors)
print(table)
fem.plot.convergence(table).figure.savefig("nitsche.png")
