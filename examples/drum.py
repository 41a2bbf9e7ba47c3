"""The lowest modes of a drum on the triangle x, y > 0, x + y < 1. Its eigenvalues are π² (m² + n²) for 0 < m < n."""

import matplotlib.pyplot as plt
import numpy as np

import baryfem as fem

space = fem.Space(fem.Mesh([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]]).refined(3), 6)
values, vectors = fem.eigenpairs(fem.stiffness(space), fem.mass(space), fem.dirichlet(space), count=6)
exact = np.pi**2 * np.sort([m * m + n * n for n in range(9) for m in range(1, n)])[:6]

figure, axes = plt.subplots(2, 3, figsize=(11, 6), layout="constrained")
for ax, value, known, vector in zip(axes.flat, values, exact, vectors.T):
    print(f"computed {value:14.9f}   exact {known:14.9f}")
    fem.plot.solution(space, vector, ax=ax).set_title(f"λ = {value / np.pi**2:.6f} π²")
figure.savefig("drum.png")
