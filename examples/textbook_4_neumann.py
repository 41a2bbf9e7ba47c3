"""−Δu + q u = f with ∂u/∂n = g, by P1 with the cheapest rules. Both keep the rate 2 in L2."""

import sympy

import baryfem as fem

x, y = sympy.symbols("x y")
solution, reaction = sympy.exp(x) * sympy.cos(2 * y), 1 + x * y
source = -solution.diff(x, 2) - solution.diff(y, 2) + reaction * solution
flux = (solution.diff(x), solution.diff(y))  # g is its normal component
exact, q, f, gradient = (sympy.lambdify((x, y), e) for e in (solution, reaction, source, flux))

meshes = [fem.Mesh.rectangle(n, n) for n in (4, 8, 16, 32, 64)]
errors = {}
for on_cells, on_edges in [("centroid", 1), ("edge-midpoint", 3)]:  # one- and two-point Gauss on edges
    errors[on_cells] = []
    for mesh in meshes:
        space = fem.Space(mesh, 1)
        A = fem.stiffness(space) + fem.mass(space, q, quadrature=on_cells)
        b = fem.load(space, f, quadrature=on_cells) + fem.normal_load(space, gradient, quadrature=on_edges)
        errors[on_cells].append(fem.l2_error(space, fem.solve(A, b), exact))

table = fem.convergence([mesh.h for mesh in meshes], **errors)
print(table)
fem.plot.convergence(table).figure.savefig("textbook_4_neumann.png")
