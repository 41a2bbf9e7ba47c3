"""The surface of least area over a square, against Scherk's: z = log(cos y / cos x)."""

import numpy as np
import sympy

import baryfem as fem
from barygen.calculus import derivative, dot, grad


def area(w):
    return sympy.sqrt(1 + dot(grad(w), grad(w)))


def scherk(x, y):
    return np.log(np.cos(y) / np.cos(x))


residual = derivative(area, "w")
space = fem.Space(fem.Mesh.rectangle(16, 16, x=(-1, 1), y=(-1, 1)), 3)
z = fem.solve(fem.stiffness(space), np.zeros(space.size), fem.dirichlet(space, scherk))  # a harmonic first guess
for _ in range(5):
    J, r = (fem.assemble(form, space, w=fem.Field(space, z)) for form in (derivative(residual, "w"), residual))
    z -= fem.solve(J, r, fem.dirichlet(space))

error = fem.l2_error(space, z, scherk)
print(f"the area is {fem.assemble(area, space, w=fem.Field(space, z)):.6f}, and the error {error:.1e}")
fem.plot.solution(space, z, cmap="coolwarm", label="height").figure.savefig("minimal_surface.png")
