"""Meshes and manufactured solutions for the runtime's tests."""

import numpy as np
import sympy

import baryfem as fem

X = sympy.symbols("x y z")


def grid(d, n):
    return [fem.Mesh.interval, fem.Mesh.rectangle, fem.Mesh.box][d - 1](*[n] * d)


def scrambled(d, n, seed=0):
    """Return the unit box with its inner points moved, and with points, cells and each cell's vertices shuffled."""
    rng, mesh = np.random.default_rng(seed), grid(d, n)
    inner = ((mesh.points > 0) & (mesh.points < 1)).all(axis=1, keepdims=True)
    moved = mesh.points + inner * rng.uniform(-0.2, 0.2, mesh.points.shape) / n
    new = rng.permutation(len(moved))
    cells = rng.permuted(new[rng.permutation(mesh.cells)], axis=1)
    points = moved[np.argsort(new)]
    west = points[cells][..., 0].mean(axis=1) < 0.5
    facets = {name: new[group] for name, group in mesh.facet_groups.items()}
    return fem.Mesh(points, cells, cell_groups={"west": west, "east": ~west}, facet_groups=facets)


def function(expression, d):
    """Turn a sympy expression, or nested lists of them, into a function of d arrays."""
    return sympy.lambdify(X[:d], expression.tolist() if isinstance(expression, sympy.MatrixBase) else expression)


def gradient(u, d):
    return sympy.Matrix([u.diff(x) for x in X[:d]])


def divergence(q):
    return sum(component.diff(x) for component, x in zip(q, X))


def polynomial(d, degree):
    return (sum((a + 1) * x for a, x in enumerate(X[:d])) / 3 - sympy.Rational(1, 2)) ** degree + X[0] ** degree


def poisson(space, u, **options):
    """Return the discrete solution of the Poisson problem that u solves."""
    d = space.points.shape[1]
    b = fem.load(space, function(-divergence(gradient(u, d)), d))
    return fem.solve(fem.stiffness(space), b, fem.dirichlet(space, function(u, d)), **options)


def sine(d):
    return sympy.prod(sympy.sin(sympy.pi * x) for x in X[:d])
