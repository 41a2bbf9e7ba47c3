"""P1 on twenty triangles, refined three times, against the published errors. The coarse mesh is a reconstruction."""

import matplotlib.pyplot as plt
import numpy as np
import sympy

import baryfem as fem

points = np.array([
    [0, 0], [10, 0], [20, 0], [30, 0], [30, 10], [30, 20], [30, 30], [20, 30], [10, 30], [0, 30], [0, 20],
    [0, 10], [15, 15], [9, 9], [21, 9], [21, 21], [9, 21],
]) / 30  # fmt: skip
cells = [
    [4, 14, 3], [13, 14, 12], [1, 13, 0], [13, 11, 0], [16, 8, 9], [16, 13, 12], [15, 5, 6], [15, 16, 12],
    [14, 15, 12], [14, 2, 3], [10, 16, 9], [7, 15, 6], [5, 15, 4], [15, 14, 4], [2, 13, 1], [13, 2, 14],
    [13, 10, 11], [16, 10, 13], [16, 7, 8], [15, 7, 16],
]  # fmt: skip
published = [(5.1839e-3, 5.3517e-2), (1.4646e-3, 2.8770e-2), (3.8236e-4, 1.4707e-2), (9.6928e-5, 7.4036e-3)]

x, y = sympy.symbols("x y")
solution = (x - 1) * (y - 1) * sympy.sin(x) * sympy.sin(y)
source = -solution.diff(x, 2) - solution.diff(y, 2)  # derived, since its printed form has a wrong sign
exact, f, gradient = (sympy.lambdify((x, y), e) for e in (solution, source, (solution.diff(x), solution.diff(y))))

figure, axes = plt.subplots(2, 4, figsize=(12, 6), layout="constrained")
counts, errors = [], []
print("triangles  interior  boundary   L2 error  published   H1 error  published")
for times, (l2_published, h1_published) in enumerate(published):
    mesh = fem.Mesh(points, cells).refined(times)
    space = fem.Space(mesh, 1)
    A, b = fem.constrain(fem.stiffness(space), fem.load(space, f, quadrature="interior-3"), fem.dirichlet(space))
    u = fem.solve(A, b)
    l2 = fem.l2_error(space, u, exact, quadrature="interior-3")
    h1 = np.hypot(l2, fem.h1_seminorm_error(space, u, gradient, quadrature="interior-3"))
    boundary = len(space.boundary_dofs())
    counts.append((len(mesh.cells), space.size - boundary, boundary))
    errors.append((l2, h1))
    print(*(f"{n:9} " for n in counts[-1]), *(f"{e:.4e}" for e in (l2, l2_published, h1, h1_published)))
    fem.plot.mesh(mesh, ax=axes[0, times])
    fem.plot.sparsity(A, ax=axes[1, times])
figure.savefig("textbook_5_refinement.png")
