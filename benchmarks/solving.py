"""From arrays to the solution of −Δu = 1 with u = 0 on the boundary; and a small script from start to finish."""

import os
import subprocess
import sys
from functools import partial

import baryfem as fem
from cases import arrays, name, ngsolve_mesh, ngsolve_threads, our_space, skfem_basis
from measure import agree, best, heading, ms, ratio, row, timed

# (dimension, degree): Gmsh's mesh sizes
CROSSINGS = {
    (2, 2): (0.04, 0.014),
    (2, 4): (0.028, 0.014),
    (2, 8): (0.05,),
    (3, 2): (0.2, 0.1),
    (3, 4): (0.25, 0.16),
    (3, 8): (0.5,),
}
SCRIPTS = (
    "import baryfem as fem; s = fem.Space(fem.Mesh.rectangle(16, 16), 2)\n"
    "print(fem.solve(fem.stiffness(s), fem.load(s, 1), fem.dirichlet(s)).max())",
    "import skfem as f; from skfem.models import laplace, unit_load\n"
    "b = f.Basis(f.MeshTri().refined(4), f.ElementTriP2())\n"
    "print(f.solve(*f.condense(laplace.assemble(b), unit_load.assemble(b), D=b.get_dofs())).max())",
)


def ours(points, cells, degree, method="auto"):
    """Like the other two, return ∫ u."""
    space = our_space(points, cells, degree)
    b = fem.load(space, 1)
    return b @ fem.solve(fem.stiffness(space), b, fem.dirichlet(space), method=method)


def with_skfem(points, cells, degree):
    import skfem
    from skfem.models import laplace, unit_load

    basis = skfem_basis(points, cells, degree)
    b = unit_load.assemble(basis)
    return b @ skfem.solve(*skfem.condense(laplace.assemble(basis), b, D=basis.get_dofs()))


def with_ngsolve(points, cells, degree, boundary):
    import ngsolve as ng

    with ngsolve_threads():
        space = ng.H1(ngsolve_mesh(points, cells, boundary), order=degree, dirichlet="wall")
        u, v = space.TnT()
        a = ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True).Assemble()
        b = ng.LinearForm(v * ng.dx).Assemble().vec
        return ng.InnerProduct(b, a.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * b)


def compare(d, degree, size):
    problem = (*arrays(d, size), degree)
    mesh = skfem_basis(*problem[:2], 1).mesh
    boundary = mesh.facets[:, mesh.boundary_facets()].T.copy()  # NGSolve is handed these for nothing
    quick = (lambda: ours(*problem), lambda: with_ngsolve(*problem, boundary))
    (direct, by_lu), (skfem, by_skfem) = timed(lambda: ours(*problem, "direct")), timed(lambda: with_skfem(*problem))
    agree(by_lu, by_skfem, *(solve() for solve in quick))
    auto, ngsolve = best(*quick, rounds=3)
    row(name(d, degree), ms(auto), ms(direct), ms(skfem), ratio(skfem, auto), ms(ngsolve), ratio(ngsolve, auto))


def choice(d, degree, size):
    """Time the solve alone by each method, around the sizes at which "auto" changes its mind."""
    space = our_space(*arrays(d, size), degree)
    system = fem.stiffness(space), fem.load(space, 1), fem.dirichlet(space)
    solvers = [partial(fem.solve, *system, method=method) for method in ("direct", "iterative", "auto")]
    agree(*(system[1] @ solve() for solve in solvers))
    row(name(d, degree), f"{space.size:,}", *map(ms, best(*solvers, rounds=3)))


if __name__ == "__main__":
    heading("Arrays to solution", "case", "auto", "direct", "scikit-fem", "ratio", "NGSolve's Cholesky", "ratio")
    for case in [(2, 2, 0.004), (2, 4, 0.008), (3, 2, 0.06)]:
        compare(*case)

    heading("Choosing a solver", "case", "unknowns", "direct", "iterative", "auto")
    for (d, degree), sizes in CROSSINGS.items():
        for size in sizes:
            choice(d, degree, size)

    heading("A small script", "Barygen", "scikit-fem", "ratio")
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # both libraries load from bytecode, as they do once installed
    scripts = [
        lambda script=script: float(subprocess.check_output([sys.executable, "-c", script])) for script in SCRIPTS
    ]
    agree(*(script() for script in scripts))
    times = best(*scripts, rounds=15)
    row(*map(ms, times), ratio(*times[::-1]))
