"""The temperature in a cylinder that is heated on its side, against Bessel's function. The coordinates are r and z."""

import numpy as np
from scipy.special import i0

import baryfem as fem
from barygen.calculus import dot, grad


def exact(r, z):
    return i0(np.pi * r) / i0(np.pi) * np.sin(np.pi * z)


space = fem.Space(fem.Mesh.rectangle(12, 12), 3)
A = fem.assemble(lambda u, v, x: x[0] * dot(grad(u), grad(v)), space)
side = fem.dirichlet(space, lambda r, z: np.sin(np.pi * z), facets="right")
T = fem.solve(A, np.zeros(space.size), side, fem.dirichlet(space, facets=["bottom", "top"]))  # the axis needs none

error = fem.l2_error(space, T, exact)
print(f"on the axis T is {fem.Field(space, T)(0, 0.5):.6f}, and by the formula {exact(0, 0.5):.6f}")
ax = fem.plot.solution(space, T, cmap="inferno", label="temperature")
ax.set(xlabel="r", ylabel="z")
ax.figure.savefig("axisymmetric.png")
