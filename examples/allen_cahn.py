"""A drop shrinks under the Allen-Cahn equation. Its edge moves by its curvature, so its area falls at the rate 2π."""

import matplotlib.pyplot as plt
import numpy as np

import baryfem as fem
from barygen.calculus import derivative

width, dt, steps = 0.04, 2e-5, 1500
pull = derivative(lambda w: (1 - w**2) ** 2 / (4 * width**2), "w")
space = fem.Space(fem.Mesh.rectangle(24, 24, x=(-1, 1), y=(-1, 1)), 2)
u = space.interpolate(lambda x, y: np.tanh((0.5 - np.hypot(0.7 * x, 1.4 * y)) / (width * 2**0.5)))

M = fem.mass(space)
step, series, areas = fem.Solver(M + dt * fem.stiffness(space)), fem.Series("allen_cahn.pvd"), []
figure, axes = plt.subplots(1, 3, figsize=(10, 3), layout="compressed")
for count in range(steps + 1):
    if count % (steps // 2) == 0:
        series.save(count * dt, space, phase=u)
        fem.plot.solution(space, u, ax=axes[len(areas)], limits=(-1.1, 1.1)).set_title(f"t = {count * dt:g}")
        areas.append((M @ (1 + u)).sum() / 2)
    u = step(M @ u - dt * fem.assemble(pull, space, w=fem.Field(space, u)))

rate = (areas[1] - areas[2]) / (steps * dt / 2)
print(f"the area falls at the rate {rate:.3f}")
figure.savefig("allen_cahn.png")
