"""A table on any cell is a combination of tables on the unit cell, with factors that may hold symbols."""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from operator import add

import sympy
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

from .rationals import Rationals

Term = tuple[sympy.Expr, Rationals]
_ROUNDED_DIGITS = 30


def collect(terms: Iterable[Term]) -> dict[sympy.Expr, Rationals]:
    """Add up the terms whose factors differ only by a rational number. The key of the rational part is 1."""
    like: dict[sympy.Expr, list[Rationals]] = {}
    for factor, table in terms:
        number, rest = (factor if factor.is_Rational else sympy.factor(factor)).as_coeff_Mul(rational=True)
        like.setdefault(rest, []).append(table * Fraction(int(number.p), int(number.q)))
    return {factor: reduce(add, tables) for factor, tables in like.items()}


def as_sympy(table: Rationals, rounded: bool) -> sympy.ImmutableMatrix:
    """Return a matrix, or a vector as one column: of Rationals, or of Floats if it is `rounded`."""
    rows = table.numerators.reshape(table.shape[0], -1)
    entries = {
        i: {j: QQ(p, table.denominator) for j, p in enumerate(row) if p} for i, row in enumerate(rows) if any(row)
    }
    # The public constructors convert every entry to sympy and back, which takes longer than deriving it.
    matrix = sympy.ImmutableMatrix._fromrep(DomainMatrix(entries, rows.shape, QQ))
    return matrix.evalf(_ROUNDED_DIGITS) if rounded else matrix
