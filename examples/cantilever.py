"""A steel beam, clamped at one end and loaded at the other, against Timoshenko's beam theory."""

import baryfem as fem

length, side, force = 1.0, 0.1, 1e4
E, nu = 210e9, 0.3
lam, mu = E * nu / ((1 + nu) * (1 - 2 * nu)), E / (2 * (1 + nu))

mesh = fem.Mesh.box(30, 3, 3, x=(0, length), y=(0, side), z=(0, side))
space = fem.Space(mesh, 2, components=3)
b = fem.load(space, (0, 0, -force / side**2), facets="right")
u = fem.solve(fem.elasticity(space, lam, mu), b, fem.dirichlet(space, facets="left"))

sag = -fem.Field(space, u)(length, side / 2, side / 2)[2]
theory = force * length**3 / (3 * E * side**4 / 12) + force * length / (5 / 6 * mu * side**2)
print(f"the tip sags {1000 * sag:.3f} mm; beam theory gives {1000 * theory:.3f} mm")

fem.save("cantilever.vtu", space, displacement=u)
ax = fem.plot.solution(space, u, deform=80)
ax.set_title("displacement in m, drawn 80 times as large")
ax.figure.savefig("cantilever.png")
