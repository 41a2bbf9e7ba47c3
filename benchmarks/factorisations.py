"""The factorisations that pip can install, beside SuperLU and the iteration. Each is given −Δ on the free unknowns."""

from functools import partial

import numpy as np
from scipy.sparse import tril, triu

import baryfem as fem
from cases import name
from iteration import poisson
from measure import agree, best, heading, ms, row


def with_cholmod(A, b):
    import cvxopt
    import cvxopt.cholmod

    lower, x = tril(A), cvxopt.matrix(b)
    cvxopt.cholmod.linsolve(cvxopt.spmatrix(lower.data, lower.row.astype(int), lower.col.astype(int)), x)
    return np.ravel(x)


def with_pardiso(A, b):
    from pypardiso import PyPardisoSolver

    solver = PyPardisoSolver(mtype=2)  # positive definite
    x = solver.solve(triu(A, format="csr"), b)
    solver.free_memory(everything=True)
    return x


if __name__ == "__main__":
    heading("Factorisations", "case", "unknowns", "SuperLU", "CHOLMOD", "PARDISO", "iteration")
    for d, degree, size in [(2, 2, 0.028), (2, 2, 0.008), (2, 8, 0.028), (3, 2, 0.08)]:
        A, b, held = poisson(d, degree, size)
        free = np.delete(np.arange(len(b)), held.unknowns)
        ours = [partial(fem.solve, A, b, held, method=method) for method in ("direct", "iterative")]
        solvers = (
            ours[0],
            *(partial(solve, A[free][:, free], b[free]) for solve in (with_cholmod, with_pardiso)),
            ours[1],
        )
        agree(*(solve().sum() for solve in solvers))
        row(name(d, degree), f"{len(b):,}", *map(ms, best(*solvers, rounds=3)))
