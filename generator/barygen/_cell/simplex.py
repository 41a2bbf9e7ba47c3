"""The cell on which an element stands: its vertices, and the affine map from the unit cell."""

import re
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from numbers import Rational
from typing import Any

import numpy as np
import sympy

from .._input import choice

COORDINATES = sympy.symbols("r s t")
BARYCENTRIC = sympy.symbols("lambda0:4")
REFERENCE_CELLS = {"biunit": -1, "unit": 0}  # the lowest coordinate; the highest is 1
_NUMBER = re.compile(r"[-+]?(\d{1,300}/\d{1,300}|(\d{1,300}\.?\d{0,300}|\.\d{1,300})([eE][-+]?\d{1,3})?)")


@dataclass(frozen=True)
class Simplex:
    """The image of the unit cell under x = v0 + J (λ1, ..., λd)."""

    vertices: sympy.ImmutableMatrix  # (d + 1, d)

    @cached_property
    def jacobian(self) -> sympy.ImmutableMatrix:
        d = self.vertices.cols
        return sympy.ImmutableMatrix(d, d, lambda a, m: self.vertices[m + 1, a] - self.vertices[0, a])

    @cached_property
    def determinant(self) -> sympy.Expr:
        """det J. Its sign is unknown with free symbols, where the vertices are taken as positively oriented."""
        return self.jacobian.det() if self.rational else sympy.factor(self.jacobian.det())

    @cached_property
    def volume_ratio(self) -> sympy.Expr:
        """|det J| = d! |T|."""
        return self.determinant if self.determinant.free_symbols else abs(self.determinant)

    @cached_property
    def gradients(self) -> sympy.ImmutableMatrix:
        """J⁻¹, whose row m is the gradient of λ_{m+1}."""
        return self.jacobian.inv() if self.rational else self.jacobian.adjugate() / self.determinant

    @property
    def rational(self) -> bool:
        return all(x.is_Rational for x in self.vertices)

    @property
    def barycentric(self) -> list[sympy.Expr]:
        """λ0, ..., λd in terms of r, s, t."""
        rest = list(self.gradients * (sympy.Matrix(COORDINATES[: self.vertices.cols]) - self.vertices[0, :].T))
        return [1 - sum(rest), *rest]


def simplex(vertices: Any, d: int) -> Simplex:
    """Return the cell that a user named or listed."""
    if isinstance(vertices, str):
        low = REFERENCE_CELLS[choice("vertices", vertices, REFERENCE_CELLS)]
        return Simplex(sympy.ImmutableMatrix(d + 1, d, lambda m, a: 1 if m == a + 1 else low))
    points = np.array(vertices.tolist() if hasattr(vertices, "tolist") else vertices, dtype=object)
    if points.shape != (d + 1, d) and (d, points.shape) != (1, (2,)):
        raise ValueError(f'vertices must be "biunit", "unit", or {d + 1} points with {d} coordinate(s) each.')
    cell = Simplex(sympy.ImmutableMatrix(d + 1, d, [_coordinate(x) for x in points.flat]))
    if cell.determinant == 0 or (not cell.rational and cell.determinant.equals(0)):
        raise ValueError(f"the vertices {points.tolist()} are degenerate: the cell has no {_MEASURES[d]}. Move one.")
    return cell


_MEASURES = {1: "length", 2: "area", 3: "volume"}


def _coordinate(value: Any) -> sympy.Expr:
    """Return an exact coordinate. A float means the decimal that it prints as, so 0.1 is 1/10."""
    if isinstance(value, sympy.Expr):
        if value.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo, sympy.I):
            raise ValueError(f"vertices must be real and finite, but one coordinate is {value}.")
        if taken := {s.name for s in value.free_symbols} & {s.name for s in (*COORDINATES, *BARYCENTRIC)}:
            raise ValueError(f"vertices use the symbol {min(taken)}, which names a coordinate. Choose another name.")
        return sympy.nsimplify(value, rational=True) if value.has(sympy.Float) else value
    if isinstance(value, Rational):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    text = str(value).strip()
    if not _NUMBER.fullmatch(text) or re.search(r"/0+$", text):
        raise ValueError(f"vertices must be finite numbers or sympy expressions, but one coordinate is {value!r}.")
    return _coordinate(Fraction(text))
