"""A slender rubber beam under a large load, from its energy alone, against the elastica.

For P L² / EI = 2, the tip of an elastica moves in by 0.16064 L and down by 0.49346 L (Mattiasson 1981).
"""

import numpy as np
import sympy

import baryfem as fem
from barygen.calculus import derivative, grad, inner


def energy(w, lam, mu):
    F = sympy.eye(2) + grad(w)
    return mu / 2 * (inner(F, F) - 2) - mu * sympy.log(F.det()) + lam / 2 * sympy.log(F.det()) ** 2


residual = derivative(energy, "w")
jacobian = derivative(residual, "w")

depth, moduli = 0.04, {"lam": 0.0, "mu": 0.5}  # so Young's modulus is 1
space = fem.Space(fem.Mesh.rectangle(25, 2, y=(0, depth)), 3, components=2)
force = fem.load(space, (0, -2 * depth**2 / 12), facets="right")
u = np.zeros(space.size)
for share in np.repeat(np.linspace(0.2, 1, 5), 7):  # five loads, with seven steps of Newton's method for each
    K, r = (fem.assemble(form, space, w=fem.Field(space, u), **moduli) for form in (jacobian, residual))
    u += fem.solve(K, share * force - r, fem.dirichlet(space, facets="left"))

tip = fem.Field(space, u)(1, depth / 2)
print(f"the tip moves in by {-tip[0]:.4f} and down by {-tip[1]:.4f}")
fem.plot.solution(space, u, deform=1, label="displacement").figure.savefig("neo_hookean.png")
