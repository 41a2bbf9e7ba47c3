"""Basix's floating-point mass matrices against the exact ones, and the error of a solve against the degree."""

import warnings
from fractions import Fraction

import basix
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.ticker import MaxNLocator

import baryfem as fem
import barygen
from cases import FOLDER, arrays
from measure import heading, row


def errors(mass, exact):
    """Return the largest error relative to the largest entry, and relative to each entry that is not zero."""
    difference = abs(np.frompyfunc(Fraction, 1, 1)(mass) - exact)
    relative = difference[exact != 0] / abs(exact[exact != 0])
    return [f"{float(error):.1e}" for error in (difference.max() / abs(exact).max(), relative.max())]


def sine(x, y):
    return np.sin(np.pi * x) * np.sin(np.pi * y)


def l2_error(mesh, degree, spacing):
    with warnings.catch_warnings(action="ignore"):
        space = fem.Space(mesh, degree, spacing=spacing)
    b = fem.load(space, lambda x, y: 2 * np.pi**2 * sine(x, y))
    return fem.l2_error(space, fem.solve(fem.stiffness(space), b, fem.dirichlet(space)), sine)


heading(
    "Mass on the unit triangle",
    "degree",
    "Basix, over the largest entry",
    "entry by entry",
    "Barygen",
    "entry by entry",
)
for degree in (5, 10, 20):
    tables = barygen.lagrange("triangle", degree, vertices="unit", numbering="basix").tables()
    element = basix.create_element(
        basix.ElementFamily.P, basix.CellType.triangle, degree, basix.LagrangeVariant.equispaced
    )
    points, weights = basix.make_quadrature(basix.CellType.triangle, 2 * degree)
    values = element.tabulate(0, points)[0, :, :, 0]
    exact = tables.exact("mass")
    row(f"P{degree}", *errors(values.T @ (weights[:, None] * values), exact), *errors(tables.mass, exact))

mesh, degrees = fem.Mesh(*arrays(2, 0.5)), [*range(2, 21, 2), 24, 30]
found = {spacing: [l2_error(mesh, degree, spacing) for degree in degrees] for spacing in ("equispaced", "lobatto")}
heading(f"L2 error of the sine problem on {len(mesh.cells)} triangles", "degree", *found)
for degree, *pair in zip(degrees, *found.values()):
    row(f"P{degree}", *(f"{error:.1e}" for error in pair))

figure, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
for (spacing, curve), marker in zip(found.items(), "os"):
    ax.semilogy(degrees, curve, marker=marker, markersize=4, label=spacing)
ax.set(xlabel="degree", ylabel="L2 error")
ax.xaxis.set_major_locator(MaxNLocator(integer=True))
ax.grid(color="0.9")
ax.legend()
figure.savefig(FOLDER / "spacing.png", dpi=120)
print("\nThe picture is build/bench/spacing.png.")
