"""The lowest modes of a drum on the triangle x, y > 0, x + y < 1. Its eigenvalues are π² (m² + n²) for 0 < m < n."""

import matplotlib.pyplot as plt
import numpy as np
from scipy.sparse.linalg import eigsh

import baryfem as fem

space = fem.Space(fem.Mesh([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]]).refined(3), 6)
free = np.setdiff1d(np.arange(space.size), space.boundary_dofs())
A, M = (matrix[free][:, free] for matrix in (fem.stiffness(space), fem.mass(space)))
values, vectors = eigsh(A, 6, M, sigma=0, v0=np.linspace(1, 2, len(free)) ** 2)
exact = np.pi**2 * np.sort([m * m + n * n for n in range(9) for m in range(1, n)])[:6]

figure, axes = plt.subplots(2, 3, figsize=(11, 6), layout="constrained")
for ax, value, known, vector in zip(axes.flat, values, exact, vectors.T):
    print(f"computed {value:14.9f}   exact {known:14.9f}")
    mode = np.zeros(space.size)
    mode[free] = vector
    fem.plot.solution(space, mode, ax=ax).set_title(f"λ = {value / np.pi**2:.6f} π²")
figure.savefig("drum.png")
