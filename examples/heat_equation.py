"""∂u/∂t = κ(t) Δu by Crank-Nicolson. The conductivity changes, so each step refills one matrix with `out=`."""

import numpy as np

import baryfem as fem

space = fem.Space(fem.Mesh.rectangle(12, 12), 3)
M, A, walls = fem.mass(space), fem.stiffness(space), fem.dirichlet(space)
start = space.interpolate(lambda x, y: np.sin(np.pi * x) * np.sin(2 * np.pi * y))

u, dt = start, 0.01
for step in range(100):
    fem.stiffness(space, 0.01 + 0.02 * (step + 0.5) * dt, out=A)  # κ = 0.01 + 0.02 t, in the middle of the step
    u = fem.solve(M + dt / 2 * A, (M - dt / 2 * A) @ u, walls)

error = np.abs(u - np.exp(-5 * np.pi**2 * 0.02) * start).max()  # the mode decays by exp(−5π² ∫ κ dt)
print(f"largest error at t = 1: {error:.1e}")
fem.plot.solution(space, u).figure.savefig("heat_equation.png")
