"""Time from arrays to the Laplace matrix ("first"), and to refill it with new coefficients on the cells ("again")."""

import os
import tempfile

import numpy as np

import baryfem as fem
from cases import ASSEMBLY, SKFEM_ELEMENTS, arrays, name, ngsolve_mesh, ngsolve_threads, our_space, skfem_basis
from measure import agree, best, heading, in_new_process, ms, ratio, row, timed


def against_ngsolve(d, degree, size):
    import ngsolve as ng

    points, cells = arrays(d, size)
    c = np.random.default_rng(0).uniform(1, 2, len(cells))

    def their_first():
        with ngsolve_threads():
            u, v = ng.H1(ngsolve_mesh(points, cells), order=degree).TnT()
            return ng.BilinearForm(ng.grad(u) * ng.grad(v) * ng.dx).Assemble()

    form = their_first()
    (u, v), coefficient = form.space.TnT(), ng.GridFunction(ng.L2(form.space.mesh, order=0))
    weighted = ng.BilinearForm(coefficient * ng.grad(u) * ng.grad(v) * ng.dx).Assemble()

    def their_again():
        coefficient.vec.FV().NumPy()[:] = c
        with ngsolve_threads():
            weighted.Assemble()

    space = our_space(points, cells, degree)
    A = fem.stiffness(space)
    first = best(their_first, lambda: fem.stiffness(our_space(points, cells, degree)))
    again = best(their_again, lambda: fem.stiffness(space, c, out=A))
    (copy,) = best(A.copy)

    # The bases differ, so compare the energy of a polynomial that both spaces hold.
    theirs, ours = ng.GridFunction(form.space), space.interpolate(lambda x, y, *z: (x + 2 * y) ** degree)
    theirs.Set((ng.x + 2 * ng.y) ** degree)
    for matrix, peer in ((fem.stiffness(space), form.mat), (A, weighted.mat)):
        agree(ours @ matrix @ ours, ng.InnerProduct(theirs.vec, peer * theirs.vec), tolerance=1e-7)
    agree(A.nnz, form.mat.nze)
    times = [entry for pair in (first, again) for entry in (ms(pair[1]), ms(pair[0]), ratio(*pair))]
    row(name(d, degree), f"{space.size:,}", *times, ms(copy))


def against_skfem(d, degree, size):
    from skfem.models import laplace

    points, cells = arrays(d, size)

    def theirs():
        return laplace.assemble(skfem_basis(points, cells, degree, intorder=max(2 * degree - 2, 1)))

    def ours():
        return fem.stiffness(our_space(points, cells, degree))

    agree(np.linalg.norm(theirs().data), np.linalg.norm(ours().data))
    times = best(theirs, ours, rounds=3)
    row(name(d, degree), ms(times[1]), ms(times[0]), ratio(*times))


def with_functions(d, degree, size):
    """Both sides keep their space, and scikit-fem its tabulated basis."""
    import skfem
    from skfem.helpers import dot, grad

    def c(x, y, *z):
        return 2 + np.sin(3 * x) * y

    points, cells = arrays(d, size)
    space, basis = our_space(points, cells, degree), skfem_basis(points, cells, degree)
    # The coefficient is evaluated once, not in the form, where scikit-fem would repeat it for each pair of functions.
    matrix, vector = (
        skfem.BilinearForm(lambda u, v, w: w.c * dot(grad(u), grad(v))),
        skfem.LinearForm(lambda v, w: w.c * v),
    )
    entries = []
    for form, ours in ((matrix, fem.stiffness), (vector, fem.load)):
        pair = (
            lambda form=form: form.assemble(basis, c=c(*basis.global_coordinates())),
            lambda ours=ours: ours(space, c),
        )
        agree(*(np.linalg.norm(x if x.ndim == 1 else x.data) for x in (pair[0](), pair[1]())), tolerance=1e-5)
        times = best(*pair, rounds=3)
        entries += [ms(times[1]), ms(times[0]), ratio(*times)]
    row(name(d, degree), *entries)


def first_call():
    return timed(lambda: fem.stiffness(fem.Space(fem.Mesh.rectangle(2, 2), 2)))[0]


if __name__ == "__main__":
    heading("Against NGSolve", "case", "unknowns", "first", "NGSolve", "ratio", "again", "NGSolve", "ratio", "copy")
    os.environ["BARYFEM_BACKEND"] = "numba"
    for case in ASSEMBLY:
        against_ngsolve(*case)

    heading("Before the first threaded assembly", "step", "time")
    with tempfile.TemporaryDirectory() as cache:
        for step in ("loading numba and compiling triangle P2, once for an install", "loading, in each later process"):
            row(step, ms(in_new_process(first_call, NUMBA_CACHE_DIR=cache)))

    os.environ["BARYFEM_BACKEND"] = "numpy"
    heading("The numpy back end against scikit-fem", "case", "first", "scikit-fem", "ratio")
    for case in (case for case in ASSEMBLY if case[:2] in SKFEM_ELEMENTS):
        against_skfem(*case)
    heading("Functions as data", "case", "stiffness", "scikit-fem", "ratio", "load", "scikit-fem", "ratio")
    for case in (case for case in ASSEMBLY if case[:2] in SKFEM_ELEMENTS and case[1] > 1):
        with_functions(*case)
