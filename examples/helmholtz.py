"""Waves from a point source, which leave through an absorbing boundary, against Hankel's function."""

import numpy as np
from scipy.special import hankel1

import baryfem as fem
from barygen.calculus import dot, grad


def helmholtz(u, v, k):
    return dot(grad(u), grad(v)) - k**2 * u * v


def absorbing(u, v, k, x, n):
    """Far from the source, ∂u/∂r = (i k − 1 / 2r) u."""
    r = dot(x, x) ** 0.5
    return -(1j * k - 1 / (2 * r)) * dot(x, n) / r * u * v


k, space = 20, fem.Space(fem.Mesh.rectangle(24, 24, x=(-1, 1), y=(-1, 1)), 4)
A = fem.assemble(helmholtz, space, k=k) + fem.assemble(absorbing, space, k=k, facets="boundary")
u = fem.solve(A, space.probe([0, 0]).T @ [1])

x = np.linspace(0.2, 0.9, 50)
error = abs(fem.Field(space, u)(x, x / 2) / (1j / 4 * hankel1(0, k * np.hypot(x, x / 2))) - 1).max()
print(f"the wave differs from that in the open plane by {error:.2%}")
fem.plot.solution(space, u.real, cmap="RdBu_r", limits=(-0.1, 0.1), label="real part").figure.savefig("helmholtz.png")
