"""u = sin πx sin πy on m × m squares cut in two, with the course's arrays; then with mixed boundary data."""

import numpy as np
from numpy import cos, pi, sin

import baryfem as fem
from baryfem.textbook import compute_error_fem_2d, fem_for_poisson_2d, get_matrices_2d_triangle, mesh_fem_2d


def f(p):
    return 2 * pi**2 * sin(pi * p[:, 0]) * sin(pi * p[:, 1])


def ux(p):
    return pi * cos(pi * p[:, 0]) * sin(pi * p[:, 1])


def uy(p):
    return pi * sin(pi * p[:, 0]) * cos(pi * p[:, 1])


sides = [4, 8, 16, 32, 64, 128]
errors = {}
for k in (1, 2, 3):
    M_R, Srr_R, Srs_R, Ssr_R, Sss_R, Dr_R, Ds_R = get_matrices_2d_triangle(k)
    errors[f"P{k}"] = []
    for m in sides:
        c4n, n4e, n4db, ind4e = mesh_fem_2d(0, 1, 0, 1, m, m, k)
        u = fem_for_poisson_2d(c4n, n4e, n4db, ind4e, M_R, Srr_R, Srs_R, Ssr_R, Sss_R, f, lambda p: 0 * p[:, 0])
        errors[f"P{k}"].append(compute_error_fem_2d(c4n, n4e, ind4e, M_R, Dr_R, Ds_R, u, ux, uy))

table = fem.convergence([1 / m for m in sides], **errors)
print(table)
fem.plot.convergence(table).figure.savefig("textbook_2_triangle.png")

# u = x³ + x y² is given on two sides, and its normal derivative on the other two. P3 holds it exactly.
space = fem.Space(fem.Mesh.rectangle(4, 4), 3)
b = fem.load(space, lambda x, y: -8 * x)
b += fem.normal_load(space, lambda x, y: (3 * x**2 + y**2, 2 * x * y), facets=["left", "bottom"])
u = fem.solve(fem.stiffness(space), b, fem.dirichlet(space, lambda x, y: x**3 + x * y**2, facets=["right", "top"]))
mixed_error = np.abs(u - space.interpolate(lambda x, y: x**3 + x * y**2)).max()
print(f"largest error with mixed data: {mixed_error:.1e}")
