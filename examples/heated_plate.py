"""A plate of steel and glass around a hot pipe, cooled by air at both ends. The heat that enters must leave."""

from pathlib import Path

import matplotlib.pyplot as plt

import baryfem as fem

mesh = fem.read_mesh(Path(__file__).with_name("plate.msh"))
space = fem.Space(mesh, 3)
air, ends = 20.0, ["left", "right"]
transfer = fem.mass(space, 150.0, facets=ends)  # the Robin condition −k ∂T/∂n = 150 (T − air)
A = fem.stiffness(space, {"steel": 50.0, "glass": 1.0}) + transfer
b = fem.load(space, 150.0 * air, facets=ends)
T = fem.solve(A, b, fem.dirichlet(space, 100.0, facets="hole"))

heat_in = (A @ T - b)[space.boundary_dofs("hole")].sum()
heat_out = (transfer @ (T - air)).sum()
print(f"in from the pipe {heat_in:.4f} W/m, out to the air {heat_out:.4f} W/m; {T.min():.1f} to {T.max():.1f} °C")

fem.save("heated_plate.vtu", space, temperature=T)
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 2.7), layout="constrained")
fem.plot.mesh(mesh, ax=left).set_title("plate.msh")
fem.plot.solution(space, T, ax=right).set_title("temperature in °C, P3")
figure.savefig("heated_plate.png", dpi=130)
