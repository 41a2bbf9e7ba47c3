"""Quadrature rules in barycentric coordinates, with weights that sum to 1, to about 40 digits."""

import json
from fractions import Fraction
from functools import cache, lru_cache
from itertools import permutations
from pathlib import Path
from typing import Any

import numpy as np

from .._exact import Rationals
from .._input import DIMENSIONS

HIGHEST_DEGREE = {0: 200, 1: 200, 2: 200, 3: 60}
_BITS = 160


def rule_size(d: int, degree: int) -> int:
    rule = _smallest(d, degree)
    return rule["points"] if rule else (degree // 2 + 1) ** d


def _smallest(d: int, degree: int) -> dict[str, Any] | None:
    found = [rule for exact_to, rule in _found().get(d, {}).items() if int(exact_to) >= degree > 1]
    return min(reversed(found), key=lambda rule: rule["points"], default=None)


@lru_cache(maxsize=64)
def barycentric_rule(d: int, degree: int) -> tuple[Rationals, Rationals]:
    """Return the points, (q, d + 1), and the weights of the smallest known rule that is exact to a degree."""
    if not (rule := _smallest(d, degree)):
        return gauss_jacobi(d, degree // 2 + 1)
    points, weights = [], []
    for orbit in rule["orbits"]:
        weight, *point = map(Fraction, orbit.split())
        copies = sorted(set(permutations(point)), reverse=True) if rule["symmetric"] else [tuple(point)]
        points += copies
        weights += [weight] * len(copies)
    return Rationals.of(points), Rationals.of(weights)


@cache
def _found() -> dict[int, dict[str, Any]]:
    """Return what tools/find_rules.py has recorded: by dimension and degree, each orbit's weight and point."""
    rules = json.loads(Path(__file__).with_name("rules.json").read_text())
    return {DIMENSIONS[cell]: by_degree for cell, by_degree in rules.items()}


def gauss_jacobi(d: int, n: int) -> tuple[Rationals, Rationals]:
    """Return the collapsed product of n-point rules, which is exact to degree 2n − 1.

    A d-simplex is a stack of (d − 1)-simplices shrunk by 1 − t, so t has the weight (1 − t)^(d − 1).
    """
    if d == 0 or n == 1:
        return Rationals.of([[Fraction(1, d + 1)] * (d + 1)]), Rationals.of([1])
    (points, weights), (t, w), one = gauss_jacobi(d - 1, n), _jacobi(n, d - 1), 1 << _BITS
    shrunk = np.multiply.outer(one - t, points.numerators).reshape(-1, d) // points.denominator
    stacked = np.column_stack([shrunk, t.repeat(len(weights.numerators))])
    return Rationals(stacked, one), Rationals(np.outer(w, weights.numerators).ravel(), one * weights.denominator)


def _jacobi(n: int, a: int) -> tuple[np.ndarray, np.ndarray]:
    """Return Gauss's points and weights for (1 − t)^a on [0, 1], in binary fixed point, by Newton's method."""
    from scipy.special import roots_jacobi

    one = 1 << _BITS
    x = np.array([int(Fraction(root) * one) for root in roots_jacobi(n, a, 0)[0]], dtype=object)
    for _ in range(4):  # each step doubles the digits
        before, value = np.full(n, one, dtype=object), ((a + 2) * x + a * one) // 2
        for k in range(1, n):
            c = 2 * k + a
            ahead = (c + 1) * (c * (c + 2) * x + a * a * one) * value // one - 2 * k * (k + a) * (c + 2) * before
            before, value = value, ahead // (2 * (k + 1) * (k + a + 1) * c)
        inside = one - x * x // one
        slope = (n * (a * one - (2 * n + a) * x) * value + 2 * n * (n + a) * before * one) // ((2 * n + a) * inside)
        x = x - value * one // slope
    return (x + one) // 2, (a + 1) * one**4 // (inside * slope * slope)
