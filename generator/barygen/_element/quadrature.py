"""`barygen.quadrature`: a rule on the user's cell, in doubles."""

from dataclasses import dataclass, field
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np

from .._cell import simplex
from .._exact import Rationals
from .._input import DIMENSIONS, choice
from .rules import HIGHEST_DEGREE, barycentric_rule

_TRUSTED_BITS = 115


@dataclass(frozen=True, eq=False)
class Rule:
    """∫ f = Σ_q weights[q] f(points[q]), for every polynomial up to `degree`. The arrays are read-only."""

    cell: str
    degree: int
    points: np.ndarray = field(repr=False)  # (q, d)
    weights: np.ndarray = field(repr=False)  # (q,)
    _vertices: Rationals = field(repr=False)


def quadrature(cell: str, degree: int, *, vertices: Any = "biunit") -> Rule:
    """Return a rule with positive weights and interior points. Each number is the double nearest to the true one.

    >>> quadrature("interval", 3).points
    array([[-0.57735027],
           [ 0.57735027]])
    """
    d = DIMENSIONS[choice("cell", cell, DIMENSIONS)]
    if isinstance(degree, bool) or not isinstance(degree, Integral) or not 0 <= int(degree) <= HIGHEST_DEGREE[d]:
        raise ValueError(
            f"the degree of a rule on the {cell} must be an integer from 0 to {HIGHEST_DEGREE[d]}, not {degree!r}."
        )
    if not (shape := simplex(vertices, d)).rational:
        raise ValueError(f"a rule needs rational vertices, not {shape.vertices.tolist()}. Use fractions or decimals.")
    corners, (barycentric, shares) = Rationals.of(shape.vertices.tolist()), barycentric_rule(d, int(degree))
    points = barycentric @ corners
    size = abs(points.numerators)
    noise = abs(corners.numerators).max() * barycentric.denominator >> _TRUSTED_BITS
    measure = Fraction(int(shape.volume_ratio.p), int(shape.volume_ratio.q) * (1, 1, 2, 6)[d])
    arrays = (
        Rationals(np.where(size > noise, points.numerators, 0), points.denominator).floats(),
        (shares * measure).floats(),
    )
    for array in arrays:
        array.flags.writeable = False
    return Rule(cell, int(degree), *arrays, corners)


def vertices_of(rule: Rule) -> Rationals:
    return rule._vertices
