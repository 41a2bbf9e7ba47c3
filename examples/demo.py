"""Convergence on a Gmsh mesh: −Δu = f with u = sin πx sin πy, for degrees 1 to 3."""

from pathlib import Path

from numpy import cos, pi, sin

import baryfem as fem


def exact(x, y):
    return sin(pi * x) * sin(pi * y)


def gradient(x, y):
    return pi * cos(pi * x) * sin(pi * y), pi * sin(pi * x) * cos(pi * y)


coarse = fem.read_mesh(Path(__file__).with_name("plate.msh"))
meshes = [coarse.refined(times) for times in range(4)]
print(coarse)
for degree in (1, 2, 3):
    l2, h1 = [], []
    for mesh in meshes:
        space = fem.Space(mesh, degree)
        b = fem.load(space, lambda x, y: 2 * pi**2 * exact(x, y))
        u = fem.solve(fem.stiffness(space), b, fem.dirichlet(space, exact))
        l2.append(fem.l2_error(space, u, exact))
        h1.append(fem.h1_seminorm_error(space, u, gradient))
    print(f"\nP{degree}: the rates should approach {degree + 1} and {degree}")
    print(fem.convergence([mesh.h for mesh in meshes], L2=l2, H1=h1))
