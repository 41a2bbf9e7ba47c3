"""A boundary layer that is thinner than a cell. Galerkin's method oscillates, and SUPG is exact at the nodes."""

import matplotlib.pyplot as plt
import numpy as np
import sympy

import baryfem as fem
from barygen.calculus import dot, grad


def upwind(v, w, nu, h, weight):
    speed, length = sympy.sqrt(dot(w, w)), h / sympy.sqrt(2)  # h is the diagonal of a square
    peclet = speed * length / (2 * nu)
    return v + weight * length / (2 * speed) * (1 / sympy.tanh(peclet) - 1 / peclet) * dot(w, grad(v))


def transport(u, v, w, nu, h, weight):
    return nu * dot(grad(u), grad(v)) + dot(w, grad(u)) * upwind(v, w, nu, h, weight)


nu, space = 0.004, fem.Space(fem.Mesh.rectangle(16, 16), 1)
constraints = fem.dirichlet(space, facets=["left", "right"]), fem.periodic(space, "top", "bottom")
exact, errors = space.interpolate(lambda x, y: x - np.exp((x - 1) / nu)), {}
figure, axes = plt.subplots(1, 2, figsize=(9, 3.6), layout="compressed")
for ax, (name, weight) in zip(axes, {"Galerkin": 0, "SUPG": 1}.items()):
    A, b = (
        fem.assemble(form, space, w=(1, 0), nu=nu, weight=weight) for form in (transport, upwind)
    )  # the source is 1
    u = fem.solve(A, b, *constraints)
    errors[name] = abs(u - exact).max()
    print(f"{name}: the largest error at a node is {errors[name]:.1e}")
    fem.plot.solution(space, u, ax=ax, limits=(0, 1.5)).set_title(name)
figure.savefig("supg.png")
