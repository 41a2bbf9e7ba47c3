"""NGSolve's routes from arrays to a solution. Each returns the work of the load, ∫ f · u."""

import numpy as np

from cases import ngsolve_mesh, ngsolve_threads

# name: the preconditioner, and the options of the space
ROUTES = {
    "Cholesky": (None, {}),
    "BDDC": ("bddc", {}),
    "BDDC on vertices": ("bddc", {"wb_withedges": False}),
    "Jacobi": ("local", {}),
}


def with_ngsolve(route, points, cells, degree, held, lame=None):
    """Solve −Δu = 1, or with Lamé's constants elasticity under a unit weight, with u = 0 on the facets `held`."""
    import ngsolve as ng

    d, (kind, options) = points.shape[1], ROUTES[route]
    condense = degree > d
    with ngsolve_threads():
        mesh = ngsolve_mesh(points, cells, held)
        if lame and kind == "bddc":  # which cannot take the small blocks of `dim`, though they are faster
            space = ng.H1(mesh, order=degree, dirichlet="wall", **options) ** d
        else:
            space = ng.H1(mesh, order=degree, dirichlet="wall", dim=d if lame else 1, **options)
        u, v = space.TnT()
        if lame:
            strains = ng.Sym(ng.grad(u)), ng.Sym(ng.grad(v))
            form = lame[0] * ng.Trace(strains[0]) * ng.Trace(strains[1]) + 2 * lame[1] * ng.InnerProduct(*strains)
        else:
            form = ng.grad(u) * ng.grad(v)
        a = ng.BilinearForm(form * ng.dx, symmetric=True, condense=condense)
        flags = {"inverse": "sparsecholesky"} if kind == "bddc" else {}
        preconditioner = kind and ng.Preconditioner(a, kind, **flags)
        a.Assemble()
        b = ng.LinearForm((v[d - 1] if lame else v) * ng.dx).Assemble().vec
        if kind:
            inverse = ng.CGSolver(a.mat, preconditioner.mat, tol=1e-10, maxiter=5_000, printrates=False)
        else:
            inverse = a.mat.Inverse(space.FreeDofs(condense), inverse="sparsecholesky")
        if condense:
            one = ng.IdentityMatrix()
            inverse = (one + a.harmonic_extension) @ inverse @ (one + a.harmonic_extension_trans) + a.inner_solve
        return ng.InnerProduct(b, (inverse * b).Evaluate())


def boundary_facets(cells):
    """Return the facets that only one cell has. NGSolve is handed them for nothing."""
    facets = np.sort(np.concatenate([np.delete(cells, k, axis=1) for k in range(cells.shape[1])]), axis=1)
    facets = facets[np.lexsort(facets.T)]
    twins = (facets[1:] == facets[:-1]).all(axis=1)
    return facets[~(np.append(twins, False) | np.append(False, twins))]
