"""P1 by geometry: the stiffness matrix from the lengths of the sides, the five-point stencil, and div-div."""

import sympy

import baryfem as fem
import barygen

a, b, c = sympy.symbols("a b c", positive=True)
p1 = barygen.lagrange("triangle", 1, vertices=[[0, 0], [a, 0], [b, c]])
area = a * c / 2
d0, d1, d2 = (a - b) ** 2 + c**2, b**2 + c**2, a**2  # the squares of the sides opposite each vertex
differences = [
    sympy.simplify(p1.mass[0, 1] - area / 12),
    sympy.simplify(p1.laplace[0, 0] - d0 / (4 * area)),
    sympy.simplify(p1.laplace[0, 1] - (d2 - d0 - d1) / (8 * area)),
]
print("derived less the textbook's formulas:", differences)

mesh = fem.Mesh.rectangle(6, 6)
A = fem.stiffness(fem.Space(mesh, 1))
stencil = A.toarray()[24].reshape(7, 7)[2:5, 2:5].round(12)
print("the row of the central vertex:", stencil, sep="\n")

vectors = fem.Space(mesh, 1, components=2)
u = vectors.interpolate(lambda x, y: (x + y, 2 * y))
div_div = u @ fem.elasticity(vectors, 1, 0) @ u
print(f"∫ (div u)² = {div_div:.12f}, for div u = 3")
fem.plot.sparsity(A).figure.savefig("textbook_3_geometry.png")
