"""Kovasznay's flow behind a grid, at a Reynolds number of 40, by Newton's method."""

import numpy as np

import baryfem as fem
from barygen.calculus import derivative, div, dot, grad, inner


def momentum(v, w, nu):
    return nu * inner(grad(w), grad(v)) + dot(dot(grad(w), w), v)


def exact(x, y, rate=20 - (400 + 4 * np.pi**2) ** 0.5):
    return 1 - np.exp(rate * x) * np.cos(2 * np.pi * y), rate / (2 * np.pi) * np.exp(rate * x) * np.sin(2 * np.pi * y)


mesh = fem.Mesh.rectangle(12, 16, x=(-0.5, 1), y=(-0.5, 1.5))
V, Q = fem.Space(mesh, 3, components=2), fem.Space(mesh, 2)
B = fem.assemble(lambda u, v: -div(u) * v, V, test=Q)
constraints, u, steps = (fem.dirichlet(V, exact), fem.zero_mean(Q, block=1)), np.zeros(V.size), []
while not steps or steps[-1] > 1e-10:
    J, r = (fem.assemble(form, V, w=fem.Field(V, u), nu=1 / 40) for form in (derivative(momentum, "w"), momentum))
    new, p = fem.solve([[J, B.T], [B, None]], [J @ u - r, 0], *constraints)
    steps.append(abs(new - u).max())
    u = new

error = fem.l2_error(V, u, exact)
print(f"{len(steps)} steps of Newton's method; the error is {error:.1e}")
fem.plot.solution(V, u, label="speed").figure.savefig("navier_stokes.png")
