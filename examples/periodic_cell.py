"""The effective conductivity of a periodic material.

Here a quarter turn takes k to 1 / k, so by Keller's theorem the effective conductivity is exactly 1.
"""

import numpy as np

import baryfem as fem
from barygen.calculus import grad


def k(x, y):
    return np.exp(2 * np.sin(2 * np.pi * x) * np.sin(2 * np.pi * y))


space = fem.Space(fem.Mesh.rectangle(24, 24), 3)
sides = fem.periodic(space, "left", "right"), fem.periodic(space, "bottom", "top")
b = fem.assemble(lambda v, k: -k * grad(v)[0], space, k=k)  # under a mean gradient of (1, 0)
corrector = fem.solve(fem.stiffness(space, k), b, *sides, fem.zero_mean(space))

effective = fem.assemble(lambda w, k: k * (1 + grad(w)[0]), space, w=fem.Field(space, corrector), k=k)
print(f"the effective conductivity is {effective:.6f}")
fem.plot.solution(space, corrector, cmap="coolwarm", label="corrector").figure.savefig("periodic_cell.png")
