"""Creeping flow under a sliding lid, with Taylor-Hood elements. At the centre, the published velocity is −0.20519."""

import matplotlib.pyplot as plt

import baryfem as fem
from barygen.calculus import div

mesh = fem.Mesh.rectangle(32, 32)
V, Q = fem.Space(mesh, 2, components=2), fem.Space(mesh, 1)
A, B = fem.stiffness(V), fem.assemble(lambda u, v: -div(u) * v, V, test=Q)
lid, walls = fem.dirichlet(V, (1, 0), facets="top"), fem.dirichlet(V, facets=["left", "right", "bottom"])
u, p = fem.solve([[A, B.T], [B, None]], [0, 0], lid, walls, fem.zero_mean(Q, block=1))

centre = (V.probe([0.5, 0.5]) @ u)[0]
print(f"the velocity at the centre is {centre:.5f}")

figure, (left, right) = plt.subplots(1, 2, figsize=(9, 3.6), layout="compressed")
fem.plot.solution(V, u, ax=left, label="speed", arrows=14)
fem.plot.solution(Q, p, ax=right, label="pressure", cmap="coolwarm", limits=(-20, 20))
figure.savefig("stokes.png")
