"""−u'' = π² sin πx on 2, 4, ..., 1024 cells, with the course's arrays. The H1 seminorm error falls as h^k.

On the finest mesh P3 meets rounding error, which grows as the cells shrink.
"""

from numpy import cos, pi, sin

import baryfem as fem
from baryfem.textbook import compute_error_fem_1d, fem_for_poisson_1d, get_matrices_1d, mesh_fem_1d

cells = [2**level for level in range(1, 11)]
errors = {}
for k in (1, 2, 3):
    M_R, S_R, D_R = get_matrices_1d(k)
    errors[f"P{k}"] = []
    for M in cells:
        c4n, n4e, n4db, ind4e = mesh_fem_1d(0, 1, M, k)
        u = fem_for_poisson_1d(c4n, n4e, n4db, ind4e, M_R, S_R, lambda x: pi**2 * sin(pi * x), lambda x: 0 * x)
        errors[f"P{k}"].append(compute_error_fem_1d(c4n, ind4e, M_R, D_R, u, lambda x: pi * cos(pi * x)))

table = fem.convergence([1 / M for M in cells], **errors)
print(table)
fem.plot.convergence(table).figure.savefig("textbook_1_interval.png")
