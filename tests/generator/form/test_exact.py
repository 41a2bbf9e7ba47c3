"""Forms against textbook matrices, sympy's integrals and finite differences."""

import random

import numpy as np
import pytest
import sympy
from sympy import Matrix, Rational

import barygen
from barygen.calculus import curl, derivative, div, dot, grad, inner, outer, sym
from support import CELLS, python_kernel

P1, P2 = (barygen.lagrange("triangle", k) for k in (1, 2))
CORNERS = np.array([[0.5, 0.25, 1.0], [-1.0, 0.5, 0.0], [0.75, 2.0, 0.5], [0.0, 0.5, 3.0]])
X, Y = sympy.symbols("x:3"), sympy.symbols("y:3")
B, C = Matrix([Y[i - 2] - Y[i - 1] for i in range(3)]), Matrix([X[i - 1] - X[i - 2] for i in range(3)])
AREA = (B[0] * C[1] - B[1] * C[0]) / 2


def is_zero(matrix):
    return all(sympy.cancel(entry) == 0 for entry in matrix)


def test_p1_matrices_are_the_hand_derived_ones():
    cell, w = list(zip(X, Y)), sympy.symbols("w_:2")
    assert is_zero(barygen.form(lambda u, v: u * v, P1).exact(cell) - AREA / 12 * (sympy.ones(3) + sympy.eye(3)))
    assert is_zero(barygen.form(lambda u, v: dot(grad(u), grad(v)), P1).exact(cell) - (B * B.T + C * C.T) / (4 * AREA))
    convection = barygen.form(lambda u, v, w: dot(w, grad(u)) * v, P1, w=(2,)).exact(cell)
    assert is_zero(convection - sympy.ones(3, 1) * (w[0] * B + w[1] * C).T / 6)


def test_elasticity_is_the_constant_strain_triangle():
    lam, mu = sympy.symbols("lam mu")
    strain = Matrix.hstack(*(Matrix([[b, 0], [0, c], [c, b]]) for b, c in zip(B, C))) / (2 * AREA)
    D = Matrix([[lam + 2 * mu, lam, 0], [lam, lam + 2 * mu, 0], [0, 0, mu]])
    form = barygen.form(
        lambda u, v, lam, mu: lam * div(u) * div(v) + 2 * mu * inner(sym(grad(u)), grad(v)), P1.vector()
    )
    assert is_zero(form.exact(list(zip(X, Y))) - AREA * strain.T * D * strain)


def test_symbolic_vertices_keep_their_digits_far_from_the_origin():
    entry = barygen.form(lambda u, v: u * v, P1).exact(list(zip(X, Y)))[0, 0]
    far = 3e5 + 0.1
    assert sympy.lambdify((X, Y), entry)([far, far + 1, far], [far, far, far + 1]) == pytest.approx(1 / 12, rel=1e-12)


def test_a_facet_has_the_full_size_and_its_own_length():
    form = barygen.form(lambda u, v: u * v, P1, facet=True)
    assert form.exact([[0, 0], [1, 0], [0, 1]], facet=0) == sympy.sqrt(2) / 6 * Matrix(
        [[0, 0, 0], [0, 2, 1], [0, 1, 2]]
    )
    assert form.exact([[0, 0], [1, 0], [0, 6]], facet=1) == Matrix([[2, 0, 1], [0, 0, 0], [1, 0, 2]])


@pytest.mark.parametrize(("cell", "d"), CELLS.items())
@pytest.mark.parametrize("spacing", ["equispaced", "lobatto"])
def test_gauss_theorem_holds_on_any_cell(cell, d, spacing):
    element = barygen.lagrange(cell, 3, numbering="gmsh", spacing=spacing)
    inside = barygen.form(lambda u, v, x: div(x * u * v), element)
    through = barygen.form(lambda u, v, x, n: dot(x, n) * u * v, element, facet=True)
    corners, flux = CORNERS[: d + 1, :d], python_kernel(through)
    assert python_kernel(inside)(corners) == pytest.approx(sum(flux(corners, f) for f in range(d + 1)), abs=1e-13)
    assert np.array(through.exact(corners, facet=1), dtype=float) == pytest.approx(flux(corners, 1), abs=1e-14)


def random_form(rng, d):
    """Return a function of (derivative, u, v, w, x) that is bilinear in u and v."""

    def axes(most):
        return [rng.randrange(d) for _ in range(rng.randint(0, most))]

    terms = [
        (
            Rational(rng.randint(-9, 9), rng.randint(1, 5)),
            axes(2),
            axes(1),
            axes(1),
            rng.randint(0, 2),
            axes(1),
            axes(1),
        )
        for _ in range(rng.randint(1, 3))
    ]
    return lambda D, u, v, w, x: sum(
        c * D(u, a) * D(D(v, b) * (1 + D(w, e)) ** power, outside) * sympy.prod(x[i] for i in weight)
        for c, a, b, e, power, weight, outside in terms
    )


@pytest.mark.parametrize("seed", range(24))
def test_a_random_form_is_what_sympy_integrates(seed):
    rng, d = random.Random(seed), 1 + seed % 3
    corners, integrand = CORNERS[: d + 1, :d][rng.sample(range(d + 1), d + 1)], random_form(rng, d)
    options = {"vertices": corners, "numbering": rng.choice(["lexicographic", "gmsh", "vtk"])}
    test, trial, field = (barygen.lagrange(list(CELLS)[d - 1], rng.randint(1, 5 - d), **options) for _ in range(3))
    U, V, W = (Matrix([rng.randint(-3, 3) for _ in element.basis]) for element in (trial, test, field))

    def slope(f, axes):
        return slope(grad(f)[axes[0]], axes[1:]) if axes else f

    form = barygen.form(lambda u, v, w, x: integrand(slope, u, v, w, x), test, u=trial, w=field)
    r, functions = test.coordinates, [x.dot(element.basis) for x, element in ((U, trial), (V, test), (W, field))]
    truth = integrand(lambda f, axes: f.diff(*(r[a] for a in axes)) if axes else f, *functions, r)
    unit, origin = sympy.symbols(f"p:{d}"), test.vertices[0, :]
    edges = Matrix([test.vertices[m + 1, :] - origin for m in range(d)])
    truth = sympy.Poly(sympy.S(truth).xreplace(dict(zip(r, origin + Matrix([unit]) * edges))), *unit)
    for m in reversed(range(d)):
        truth = sympy.Poly(truth.integrate(unit[m]).as_expr().xreplace({unit[m]: 1 - sum(unit[:m])}), *unit)
    truth = truth.as_expr() * abs(edges.det())
    assert (V.T * form.exact(corners, w=W) * U)[0] == truth
    u, v, w = (np.array(x, dtype=float).ravel() for x in (U, V, W))
    A = python_kernel(form)(corners, w)
    assert v @ A @ u == pytest.approx(float(truth), abs=1e-12 * abs(A).sum())


FUNCTIONS = [
    *(
        getattr(sympy, name)
        for name in [
            "sqrt",
            "exp",
            "log",
            "sin",
            "cos",
            "tan",
            "asin",
            "acos",
            "atan",
            "sinh",
            "cosh",
            "tanh",
            "asinh",
            "atanh",
        ]
    ),
    *(getattr(sympy, name) for name in ["erf", "erfc", "cot", "sech", "sign", "Abs", "Heaviside", "floor", "ceiling"]),
    lambda w: sympy.acosh(1 + w) + sympy.pi * sympy.E,
    lambda w: w**0.3 + 2**w + w**w + w**-1.5 + w**2.5,
    lambda w: sympy.atan2(w, 1 - 3 * w) + sympy.Mod(w, 0.35),
    lambda w: sympy.Max(w, w**2, 0.1) * sympy.Min(w, 2) + abs(-w) ** 3,
    lambda w: sympy.Piecewise((1, (w < 0) | sympy.Eq(w, 7)), (w**3, (w >= 0.1) & sympy.Ne(w, 2)), (0, True)),
]


@pytest.mark.parametrize("f", FUNCTIONS)
def test_a_function_and_its_derivatives_are_sympys(f):
    line, t = barygen.lagrange("interval", 1), sympy.Symbol("t", positive=True)
    energy, at = (lambda w: f(w)), sympy.lambdify(t, f(t), "mpmath")
    residual = derivative(energy, "w")
    forms = energy, residual, derivative(residual, "w"), lambda w: grad(f(w))[0]
    kernels = [python_kernel(barygen.form(form, line, w=line, quadrature=15)) for form in forms]
    found = [np.sum(kernel([[0], [1]], [0.5, 0.5])) for kernel in kernels[:3]]
    low, middle, high = (float(at(0.5 + step)) for step in (-1e-4, 0, 1e-4))
    assert found == pytest.approx([middle, (high - low) / 2e-4, (high - 2 * middle + low) / 1e-8], rel=1e-5, abs=1e-6)
    assert kernels[3]([[0], [1]], [0.4, 0.6]) == pytest.approx(float(at(0.6) - at(0.4)))


@pytest.mark.parametrize(
    "identity",
    [
        lambda w, p, x: div(curl(w)),
        lambda w, p, x: dot(curl(grad(p)), w),
        lambda w, p, x: dot(curl(curl(w)) - grad(div(w)) + div(grad(w)), x),
        lambda w, p, x: dot(div(outer(w, x)) - dot(grad(w), x) - 3 * w, w),
        lambda w, p, x: dot(dot(grad(grad(w)), x), x)[1] - dot(x, grad(grad(w[1])) * x),
        lambda w, p, x: p.diff(x[1]) - grad(p)[1] + (w[0] * x[2]).diff(x[2], 2) - grad(grad(w[0] * x[2]))[2, 2],
        lambda w, p, x: (grad(w) * grad(w).inv()).trace() - 3,
        lambda w, p, x: grad(w).det() - Matrix(grad(w).tolist()).det(),
    ],
)
def test_the_identities_of_calculus_hold(identity):
    p2, rng = barygen.lagrange("tetrahedron", 2), np.random.default_rng(0)
    kernel = python_kernel(barygen.form(lambda w, p, x: 1 + identity(w, p, x), p2, w=p2.vector(), p=p2))
    assert kernel(np.eye(4, 3, -1), rng.random((10, 3)), rng.random(10)) == pytest.approx(1 / 6)


def test_curl_has_its_usual_sign():
    unit = [[0, 0], [2, 0], [0, 1]]
    assert barygen.form(lambda x: curl(Matrix([-x[1], x[0]])) + 10 * curl(x[1])[0], P1).exact(unit) == Matrix([12])


def test_a_derivative_can_be_called_on_any_expression():
    residual = derivative(lambda w: w**4 / 4, "w")
    jacobian = derivative(lambda v, w, old: residual(v, (w + old) / 2), "w")
    by_hand = barygen.form(lambda u, v, w, old: 3 * (w + old) ** 2 / 8 * u * v, P1, w=P1, old=P1)
    assert barygen.form(jacobian, P1, w=P1, old=P1).exact() == by_hand.exact()


def test_a_rule_that_is_asked_for_is_used_and_exact_ignores_it():
    form, corners = barygen.form(lambda u, v: u * v, P1, quadrature=1), [[0, 0], [2, 0], [0, 9]]
    assert python_kernel(form)(corners) == pytest.approx(np.ones((3, 3)))
    assert form.exact(corners)[0, 0] == Rational(3, 2)


@pytest.mark.parametrize(("cell", "degree", "spacing"), [("interval", 24, "lobatto"), ("triangle", 9, "equispaced")])
def test_high_degrees_agree_with_the_tables(cell, degree, spacing):
    element = barygen.lagrange(cell, degree, spacing=spacing)
    tables = element.tables()
    kernel = python_kernel(barygen.form(lambda u, v, k: k * dot(grad(u), grad(v)) + u * v, element, k=element))
    expected = 2 * tables.laplace + tables.mass
    assert kernel(tables.vertices, np.full(len(expected), 2)) == pytest.approx(expected, abs=1e-12 * expected.max())


def test_python_kernels_broadcast_and_take_complex_values():
    kernel = python_kernel(barygen.form(lambda u, v, k, w: (sympy.I * k + w) * u * v, P2, w=P1))
    cells, k = np.random.default_rng(0).random((5, 1, 3, 2)), np.array([1, 2 + 1j])
    mass = python_kernel(barygen.form(lambda u, v: u * v, P2))(cells)
    assert kernel(cells, k, [3, 3, 3]) == pytest.approx((1j * k + 3)[:, None, None] * mass)
    assert kernel(cells[:0], k, [3, 3, 3]).shape == (0, 2, 6, 6)
    with pytest.raises(ValueError, match=r"w must be numbers whose shape ends in \(3,\)"):
        kernel(cells, k, 3)
    with pytest.raises(ValueError, match="w must be real"):
        python_kernel(barygen.form(lambda w: abs(w) ** 2, P1, w=P1))(cells, [1j, 0, 0])
