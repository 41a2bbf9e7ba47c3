"""Integrals of the polynomials and bilinear forms that a user writes in sympy."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from math import prod
from numbers import Number
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from .._cell import BARYCENTRIC, COORDINATES, Simplex
from .._exact import Rationals, Term
from .integration import monomial_integral
from .unit_cell import UnitCell

Bilinear = Callable[[sympy.Expr, sympy.Expr], sympy.Expr]


def integral(cell: Simplex, expression: Any) -> sympy.Expr:
    """Return the integral over the cell of a polynomial in r, s, t and the λ."""
    terms = _pulled_back(cell, _expression(expression), (), expression)
    total = sum(c * sympy.Rational(Fraction(monomial_integral((0, *powers)))) for powers, c in terms)
    return sympy.factor(cell.volume_ratio * total)


def bilinear_terms(cell: Simplex, unit: UnitCell, form: Bilinear) -> list[Term] | None:
    """Write ∫ form(φ_j, φ_i) as a sum of terms c D_βᵀ (∫ λ^γ φ_i φ_j) D_α, by calling the form once.

    Return None if the form does more to its arguments than differentiate them, as `u.subs(r, 0)` does.
    """
    d = unit.d
    functions = [sympy.Function(name, real=True)(*COORDINATES[:d]) for name in "uv"]
    written = _expression(form(*functions)).doit()
    # A derivative becomes a product of marks, one for each ∂/∂λ, so that the form is one polynomial.
    marks = [[sympy.Dummy() for _ in range(d + 1)] for _ in functions]
    stand_ins = {}
    for function, (itself, *slopes) in zip(functions, marks):
        stand_ins[function] = itself
        partial = dict(zip(COORDINATES, cell.gradients.T * sympy.Matrix(slopes)))
        for derivative in written.atoms(sympy.Derivative):
            if derivative.expr == function:
                stand_ins[derivative] = itself * prod(partial[x] for x in derivative.variables)
    marked = written.xreplace(stand_ins)
    evaluated = {f.func for f in marked.atoms(AppliedUndef)} & {f.func for f in functions}
    if evaluated or written.has(sympy.Subs, sympy.Integral):
        return None

    @cache
    def weighted_mass(powers: tuple[int, ...]) -> Rationals:
        return unit.weighted_mass((0, *powers))

    def differentiated(table: Rationals, orders: Sequence[int]) -> Rationals:
        for a, order in enumerate(orders):
            for _ in range(min(order, unit.k + 1)):
                table = unit.tidy(table @ unit.derivative(a))
        return table

    terms = []
    for powers, factor in _pulled_back(cell, marked, [*marks[0], *marks[1]], written):
        weight, (u, *trial), (v, *test) = powers[:d], powers[d : 2 * d + 1], powers[2 * d + 1 :]
        if factor != 0 and (u, v) != (1, 1):
            raise ValueError(f"the form {written} is not bilinear: each term must hold u once and v once.")
        # Rounded tables would leave noise where a derivative of too high an order leaves nothing.
        vanishes = max(sum(trial), sum(test)) > unit.k
        table = differentiated(differentiated(weighted_mass(weight), trial).T, test).T
        terms.append((cell.volume_ratio * factor, table * (not vanishes)))
    return terms


def _expression(value: Any) -> sympy.Expr:
    """Return an exact expression. Text is refused, because sympy would execute it."""
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    if isinstance(value, sympy.MatrixBase) and value.shape == (1, 1):
        value = value[0, 0]
    if isinstance(value, sympy.MatrixBase) or not isinstance(value, sympy.Expr | Number):
        raise ValueError(f"expected a scalar sympy expression, not {value!r}. Build it from element.coordinates.")
    expression = sympy.sympify(value, strict=True)
    if expression.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
        raise ValueError(f"{expression} is not finite.")
    return expression.xreplace({x: sympy.nsimplify(x, rational=True) for x in expression.atoms(sympy.Float)})


def _pulled_back(
    cell: Simplex, expression: sympy.Expr, marks: Sequence[sympy.Symbol], shown: Any
) -> list[tuple[tuple[int, ...], sympy.Expr]]:
    """Return the terms of `expression` as a polynomial in λ1, ..., λd and then the marks."""
    d = cell.vertices.cols
    coordinates, unit = COORDINATES[:d], BARYCENTRIC[1 : d + 1]
    for symbol in expression.free_symbols - set(coordinates):
        if symbol.name in map(str, coordinates):
            raise ValueError(
                f"the symbol {symbol} has assumptions, so it is not the coordinate. Use element.coordinates."
            )
    position = cell.vertices[0, :].T + cell.jacobian * sympy.Matrix(unit)
    try:
        polynomial = sympy.Poly(expression, *coordinates, *BARYCENTRIC[: d + 1], *marks).as_expr()
    except sympy.PolynomialError:
        raise ValueError(
            f"{shown} is not a polynomial in {', '.join(map(str, coordinates))}, so it has no exact integral here. "
            "Replace it by a polynomial, or use quadrature in baryfem."
        ) from None
    polynomial = polynomial.xreplace({**dict(zip(coordinates, position)), BARYCENTRIC[0]: 1 - sum(unit)})
    return sympy.Poly(polynomial, *unit, *marks).terms()
