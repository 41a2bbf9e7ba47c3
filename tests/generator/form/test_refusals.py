import math

import numpy as np
import pytest
import sympy

import barygen
from barygen.calculus import curl, derivative, div, dot, grad, inner, sym

P1 = barygen.lagrange("triangle", 1)
BIG = barygen.lagrange("tetrahedron", 12)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda u, v: u * u * v, {}, "not linear in u"),
        (lambda u, v: sympy.sin(v) * u, {}, "not linear in v"),
        (lambda v: v * v, {}, "not linear in v"),
        (lambda u, v: v / u, {}, "not linear in u"),
        (lambda u, v: sympy.Piecewise((u * v, u > 0), (0, True)), {}, "not linear in u"),
        (lambda u, v, f: u * v - f * v, {}, "mixed arity: one lacks u"),
        (lambda v: v + 1, {}, "mixed arity: one lacks v"),
        (lambda u: u, {}, "no test function v"),
        (lambda u, v: grad(u) * v, {}, "not a scalar"),
        (lambda u, v: None, {}, "returns nothing"),
        (lambda u, v: "u * v", {}, "no number"),
        (lambda u, v: grad(u) * grad(v), {}, "shapes do not match"),
        (lambda u, v: grad(u) + v, {}, "shapes do not match"),
        (lambda u, v, w: dot(w, grad(u)) * v, {"w": (3,)}, "a vector of 3 and a vector of 2"),
        (lambda u, v, w: dot(w, grad(u)) * v, {}, "a scalar and a vector of 2"),
        (lambda u, v: inner(grad(u), v), {}, "shapes in inner"),
        (lambda u, v: div(u) * v, {}, "div needs a vector"),
        (lambda u, v: inner(sym(grad(u)), grad(v)), {}, "square"),
        (lambda w: curl(w), {"w": P1.vector(3)}, "curl needs"),
        (lambda v, w: w[0] * v, {}, "is a scalar, unless"),
        (lambda v, n: n[0] * v, {}, "only on a facet"),
        (lambda v, x: np.sin(x[0]) * v, {}, "sympy.sqrt"),
        (lambda v, k: math.exp(k) * v, {}, "sympy.sqrt"),
        (lambda v, k: v if k > 0 else -v, {}, "sympy.Piecewise"),
        (lambda v, k: v if k == 0 else -v, {}, "sympy.Piecewise"),
        (lambda v, k: v if k else -v, {}, "sympy.Piecewise"),
        (lambda v, k: max(k, 0) * v, {}, "sympy.Max"),
        (lambda v, k: sympy.Piecewise((v, k > 0)), {}, r"\(value, True\)"),
        (lambda v, k: sympy.gamma(k) * v, {}, "cannot compute gamma"),
        (lambda v: sympy.Symbol("a") * v, {}, "symbol a"),
        (lambda v: float("nan") * v, {}, "no finite number"),
        (lambda v, x: v.subs(x[0], 0), {}, "another point"),
        (lambda *args: 1, {}, "Name each parameter"),
        (lambda v, k: k * v, {"kappa": P1}, "no argument kappa .* It has: v, k"),
        (lambda v, k: k * v, {"k": 2.5}, "an element, or a shape"),
        (lambda v, k: k * v, {"k": BIG}, "another cell"),
        (lambda v: v, {"facet": 1}, "True or False"),
        (lambda v: v, {"quadrature": -1}, "at least 0"),
        (lambda v: v, {"geometry": P1}, "vector element"),
        (derivative(lambda w: dot(w, w), "w"), {"w": P1.vector()}, "same element"),
        (lambda v, w: w**5000 * v, {"w": P1}, "too large to compile: .* limit is 200. Pass a lower quadrature"),
    ],
)
def test_a_bad_form_is_refused_by_name_and_cause(function, options, message):
    function.__name__ = "mine"
    with pytest.raises(ValueError, match=f"the form mine.*{message}"):
        barygen.form(function, P1, **options)


@pytest.mark.parametrize("element", [BIG, BIG.vector(), BIG.vector(10**9)])
def test_a_form_that_is_too_large_is_refused_before_anything_is_derived(element):
    with pytest.raises(ValueError, match=r"too large to compile: .* 1,000,000 numbers, which is the limit. Lower"):
        barygen.form(lambda u, v, k: k**2 * inner(grad(u), grad(v)), element, k=BIG)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: derivative(lambda w: w, "k"), "no coefficient 'k'. It has: w"),
        (lambda: derivative(lambda u, v, w: w * u * v, "w"), "has u already"),
        (lambda: grad(sympy.Symbol("x")), "only inside a form"),
        (lambda: barygen.form("u * v", P1), "a form is a function"),
        (lambda: barygen.form(lambda v: v, 2), "result of barygen.lagrange"),
        (lambda: barygen.form(lambda v: v, P1, name="../a"), "letters, digits"),
        (lambda: P1.vector(0), "at least 1"),
        (lambda: barygen.form(lambda x: sympy.sin(x[0]), P1).exact(), "not a polynomial"),
        (lambda: barygen.form(lambda v: v, P1).exact([[0, 0], [1, 1], [2, 2]]), "degenerate"),
        (lambda: barygen.form(lambda v: v, P1).exact([[0, 0], [1, 1]]), r"shape \(3, 2\)"),
        (lambda: barygen.form(lambda v, k: k * v, P1).exact(k="1/0"), "must hold numbers"),
        (lambda: barygen.form(lambda v, k: k * v, P1).exact(c=1), "It has: k"),
        (lambda: barygen.form(lambda v: v, P1, facet=True).exact(), "needs facet="),
        (lambda: barygen.render(barygen.form(lambda v: 1j * v, P1), "c"), "imaginary unit"),
    ],
)
def test_a_bad_request_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
