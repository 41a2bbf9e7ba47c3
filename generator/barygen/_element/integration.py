"""The barycentric formula: ∫ ∏ λ_m^p_m = d! |T| ∏ p_m! / (d + Σ p_m)!. On the unit cell, d! |T| = 1."""

from collections.abc import Sequence
from fractions import Fraction
from math import factorial, prod

import numpy as np

from .._cell import MultiIndex
from .._exact import Rationals


def monomial_integral(powers: Sequence[int]) -> Fraction:
    """Return ∫ ∏ λ_m^p_m over the unit cell.

    >>> monomial_integral((1, 1, 0))
    Fraction(1, 24)
    """
    return Fraction(prod(map(factorial, powers)), factorial(len(powers) - 1 + sum(powers)))


def moments(monomials: Sequence[MultiIndex], weight: Sequence[int]) -> Rationals:
    """Return ∫ λ^weight λ^p λ^q over the unit cell, for all p and q among monomials of one degree."""
    d, degree = len(weight) - 1, 2 * sum(monomials[0]) + sum(weight)
    factorials = np.array([factorial(n) for n in range(degree + 1)], dtype=object)
    factors = [factorials[w + p[:, None] + p] for w, p in zip(weight, np.array(monomials).T)]
    return Rationals(prod(factors[1:], start=factors[0]), factorial(d + degree))
