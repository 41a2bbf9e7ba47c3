"""Refilling the matrix of a user's form: beside NGSolve's compiled form, and the numpy back end beside scikit-fem."""

import os
import tempfile

import numpy as np

import baryfem as fem
from cases import SKFEM_ELEMENTS, arrays, ngsolve_mesh, ngsolve_threads, skfem_basis
from measure import agree, best, heading, in_new_process, megabytes, ms, ratio, row, timed, with_peak
from weak_forms import DIMENSIONS, Case

SIZES = [
    (Case("quadratic", "triangle", 2), 0.003),
    (Case("quadratic", "triangle", 4), 0.006),
    (Case("quadratic", "tetrahedron", 2), 0.04),
    (Case("navier_stokes", "triangle", 2, derivatives=1), 0.005),
    (Case("navier_stokes", "tetrahedron", 2, derivatives=1), 0.06),
    (Case("neo_hookean", "triangle", 2, derivatives=2, quadrature=4), 0.005),
    (Case("neo_hookean", "tetrahedron", 2, derivatives=2, quadrature=4), 0.06),
]
CONSTANTS = {"quadratic": {}, "navier_stokes": {"nu": 0.1}, "neo_hookean": {"lam": 2.0, "mu": 1.0}}


def state(case, x):
    """A quadratic w, which every space here holds."""
    parts = [0.1 * x[k] * x[k - 1] + 0.05 * (k + 1) * x[0] for k in range(len(x))]
    return parts[0] if case.name == "quadratic" else parts


def exact_degree(case):
    return case.quadrature or (4 * case.element - 2 if case.name == "quadratic" else 3 * case.element - 1)


def ours(case, size):
    """Return the function that assembles, and w."""
    d = DIMENSIONS[case.cell]
    space = fem.Space(fem.Mesh(*arrays(d, size)), case.element, components=1 if case.name == "quadratic" else d)
    w, form = space.interpolate(lambda *x: state(case, x)), case.function()
    options = {"quadrature": case.quadrature, **CONSTANTS[case.name]}
    return lambda out=None: fem.assemble(form, space, w=fem.Field(space, w), out=out, **options), w


def by_ngsolve(case, size):
    """Return its refills, each with a rule of the same degree and with .Compile(), and the check wᵀ A w."""
    import ngsolve as ng

    d = DIMENSIONS[case.cell]
    space = (ng.H1 if case.name == "quadratic" else ng.VectorH1)(ngsolve_mesh(*arrays(d, size)), order=case.element)
    (u, v), w, shape = space.TnT(), ng.GridFunction(space), ng.TRIG if d == 2 else ng.TET
    parts = state(case, [ng.x, ng.y, ng.z][:d])
    w.Set(tuple(parts) if isinstance(parts, list) else parts)
    dx, inner, grad = ng.dx(intrules={shape: ng.IntegrationRule(shape, exact_degree(case))}), ng.InnerProduct, ng.Grad
    if case.name == "quadratic":
        integrand = (1 + w * w) * grad(u) * grad(v)
    elif case.name == "navier_stokes":
        integrand = 0.1 * inner(grad(u), grad(v)) + (grad(u) * w + grad(w) * u) * v
    else:
        F = ng.Id(d) + grad(w)
        a, b = grad(u) * ng.Inv(F), grad(v) * ng.Inv(F)
        integrand = (
            inner(grad(u), grad(v)) + (1 - 2 * ng.log(ng.Det(F))) * inner(a.trans, b) + 2 * ng.Trace(a) * ng.Trace(b)
        )
    forms = [ng.BilinearForm(integrand.Compile() * dx)]
    steps = [forms[0].Assemble]
    if case.name == "neo_hookean":  # also from the energy, as its manual does
        F = ng.Id(d) + grad(u)
        energy = (inner(F, F) - d) / 2 - ng.log(ng.Det(F)) + ng.log(ng.Det(F)) ** 2
        forms.append(ng.BilinearForm(space, symmetric=True))
        forms[1] += ng.Variation(energy.Compile() * dx)
        steps.append(lambda: forms[1].AssembleLinearization(w.vec))

    def threaded(step):
        with ngsolve_threads():
            step()

    for step in steps:
        threaded(step)
    return [lambda step=step: threaded(step) for step in steps], [inner(w.vec, form.mat * w.vec) for form in forms]


def by_skfem(case, size):
    """Return its assembly, with everything that does not hold u or v computed once, and w."""
    import skfem
    from skfem.helpers import ddot, det, dot, grad, inv, mul, trace, transpose

    d = DIMENSIONS[case.cell]
    basis = skfem_basis(*arrays(d, size), case.element, intorder=exact_degree(case))
    w = np.transpose(state(case, basis.doflocs)).ravel()
    if case.name != "quadratic":
        basis = basis.with_element(skfem.ElementVector(getattr(skfem, f"Element{SKFEM_ELEMENTS[d, case.element]}")()))

    def assemble():
        field = basis.interpolate(w)
        if case.name == "quadratic":
            weight = 1 + field**2
            return skfem.BilinearForm(lambda u, v, _: weight * dot(grad(u), grad(v))).assemble(basis)
        if case.name == "navier_stokes":
            oseen = skfem.BilinearForm(
                lambda u, v, _: 0.1 * ddot(grad(u), grad(v)) + dot(mul(grad(u), field) + mul(grad(field), u), v)
            )
            return oseen.assemble(basis)
        F = grad(field) + np.eye(d)[:, :, None, None]
        inverse, weight = inv(F), 1 - 2 * np.log(det(F))
        pushed = {id(f[0]): np.einsum("ij...,jk...->ik...", grad(f[0]), inverse) for f in basis.basis}

        def tangent(u, v, _):
            a, b = pushed[id(u)], pushed[id(v)]
            return ddot(grad(u), grad(v)) + weight * ddot(transpose(a), b) + 2 * trace(a) * trace(b)

        return skfem.BilinearForm(tangent).assemble(basis)

    return assemble, w


def first_call(number):
    """Return the seconds from a space to its first matrix, and the peak of memory over the matrix's."""
    assemble, _ = ours(*SIZES[number])
    first, A = timed(assemble)
    del A
    assemble, _ = ours(*SIZES[number])
    _, peak, A = with_peak(lambda: assemble(assemble()))
    return first, peak, A.data.nbytes + A.indices.nbytes + A.indptr.nbytes


def small_script():
    import subprocess
    import sys

    script = (
        "import sys, baryfem as fem; from barygen.calculus import dot, grad\n"
        "space = fem.Space(fem.Mesh.rectangle(40, 40), 2)\n"
        "A = fem.assemble(lambda u, v, x: (1 + x[0]**2) * dot(grad(u), grad(v)) + grad(u)[1] * v, space)\n"
        "fem.solve(A, fem.load(space, 1), fem.dirichlet(space)); assert 'numba' not in sys.modules"
    )
    return timed(lambda: subprocess.run([sys.executable, "-c", script], check=True))[0]


if __name__ == "__main__":
    heading(
        "Any form", "case", "unknowns", "refill", "NGSolve", "ratio", "first call", "cached", "peak", "over the matrix"
    )
    os.environ["BARYFEM_BACKEND"] = "numba"
    for number, (case, size) in enumerate(SIZES):
        (assemble, w), (theirs, checks) = ours(case, size), by_ngsolve(case, size)
        A = assemble()
        agree(w @ A @ w, *checks, tolerance=1e-7)
        mine, *others = best(lambda assemble=assemble, A=A: assemble(A), *theirs)
        with tempfile.TemporaryDirectory() as cache:
            (first, _, _), (cached, peak, held) = (
                in_new_process(first_call, number, XDG_CACHE_HOME=cache) for _ in "12"
            )
        times = ms(mine), ms(min(others)), ratio(min(others), mine), ms(first), ms(cached)
        row(case, f"{len(w):,}", *times, megabytes(peak), ratio(peak, held))

    heading("Any form, in numpy", "case", "unknowns", "assembly", "scikit-fem", "ratio")
    os.environ["BARYFEM_BACKEND"] = "numpy"
    for case, size in SIZES:
        pairs = ours(case, 2 * size), by_skfem(case, 2 * size)
        agree(*(w @ assemble() @ w for assemble, w in pairs), tolerance=1e-7)
        times = best(*(assemble for assemble, _ in pairs), rounds=2)
        row(case, f"{len(pairs[0][1]):,}", *map(ms, times), ratio(*times[::-1]))

    with tempfile.TemporaryDirectory() as cache:
        heading("A small script with a new form", "first run", "later runs")
        row(*(ms(in_new_process(small_script, XDG_CACHE_HOME=cache, BARYFEM_BACKEND="")) for _ in "12"))
