"""Recursive Gauss-Lobatto nodes (Isaac 2020), and their tables by a change of basis in extended precision."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cache, cached_property

import mpmath
import numpy as np

from .._cell import MultiIndex, symmetric
from .._exact import Rationals, progress
from . import basis
from .orthogonal import orthogonal_values
from .unit_cell import UnitCell

_TRUSTED_BITS = 120  # of each table, relative to its largest entry; a double needs 53 of each entry


class LobattoCell(UnitCell):
    """The element with Lobatto nodes. Its numbers are irrational, and are held in binary fixed point."""

    def __init__(self, d: int, k: int) -> None:
        super().__init__(d, k)
        self._equispaced = UnitCell(d, k)
        self._bits = _TRUSTED_BITS + 40 + 4 * k  # sums over equispaced tables cancel by a few bits for each degree

    @cached_property
    def barycentric(self) -> Rationals:
        return recursive_nodes(self.multi_indices, self._bits)

    @cached_property
    def _vandermonde(self) -> Rationals:
        """V[i, j]: equispaced function j at Lobatto node i."""
        return basis.values(self.multi_indices, self.barycentric, self._bits)

    @cached_property
    def _change(self) -> Rationals:
        """V⁻¹, whose column j holds Lobatto function j in the equispaced basis."""
        with progress("changing the basis"):
            change = _inverse(self._vandermonde, self._bits)
        if max(abs(change.numerators.sum(axis=1) - change.denominator)) << _TRUSTED_BITS > change.denominator:
            raise ValueError(f"the change to Lobatto nodes loses too many digits at degree {self.k}. Use a lower one.")
        return change

    @cached_property
    def coefficients(self) -> Rationals:
        exact = self._equispaced.coefficients
        return symmetric(self.multi_indices, 0, lambda rows: self.tidy(self._change.T[rows] @ exact))

    @cached_property
    def slope(self) -> Rationals:
        def rows_at(rows: np.ndarray) -> Rationals:
            return self.tidy(self.tidy(self._vandermonde[rows] @ self._equispaced.slope) @ self._change)

        with progress("differentiating"):
            return symmetric(self.multi_indices, 1, rows_at)

    @cached_property
    def orthogonal(self) -> Rationals:
        return orthogonal_values(self.barycentric, self.multi_indices, self._bits)

    def values(self, points: Rationals) -> Rationals:
        return self.tidy(basis.values(self.multi_indices, points, self._bits) @ self._change)

    def weighted_mass(self, weight: Sequence[int], rows: np.ndarray | slice = slice(None)) -> Rationals:
        exact = self._equispaced.weighted_mass(weight) if any(weight) else self._equispaced.mass
        return self.tidy(self.tidy(self._change.T[rows] @ exact) @ self._change)

    def tidy(self, table: Rationals) -> Rationals:
        return table.truncated(self._bits)

    def finished(self, table: Rationals) -> Rationals:
        """Make zero the entries that differ from it only by the error of the arithmetic."""
        size = abs(table.numerators)
        return Rationals(np.where(size > size.max() >> _TRUSTED_BITS, table.numerators, 0), table.denominator)


def recursive_nodes(nodes: Sequence[MultiIndex], bits: int) -> Rationals:
    """Return the barycentric coordinates b(a) = Σ_m w_m b(a without m) / Σ_m w_m.

    The weight w_m is point number |a| − a_m of the Gauss-Lobatto rule of degree |a| on [0, 1].
    """
    real = mpmath.MPContext()
    real.prec = bits + 20

    @cache
    def lobatto(n: int, i: int) -> mpmath.mpf:
        """Return root i of (1 − x²) P_n'(x), moved to [0, 1], by Newton's method from the Chebyshev point."""
        if 2 * i >= n:
            return real.mpf(0.5) if 2 * i == n else 1 - lobatto(n, n - i)
        x, step = -real.cospi(real.mpf(i) / n), real.one
        while abs(step) > real.ldexp(1, -bits):
            before, legendre = real.one, x
            for j in range(1, n):
                before, legendre = legendre, ((2 * j + 1) * x * legendre - j * before) / (j + 1)
            step = (x * legendre - before) / ((n + 1) * legendre)
            x -= step
        return (1 + x) / 2

    @cache
    def point(a: MultiIndex) -> np.ndarray:
        if len(a) == 1:
            return np.array([real.one], dtype=object)
        weights = {m: lobatto(sum(a), sum(a) - a[m]) for m in range(len(a)) if a[m] < sum(a)}
        on_facets = (np.insert(point(a[:m] + a[m + 1 :]), m, real.zero) * w for m, w in weights.items())
        return np.sum(list(on_facets), axis=0) / sum(weights.values())

    whole = [[int(real.nint(real.ldexp(lam, bits))) for lam in point(a)] for a in nodes]
    return Rationals(np.array(whole, dtype=object), 1 << bits)


def _inverse(matrix: Rationals, bits: int) -> Rationals:
    """Invert by halves through the Schur complement, so that all the work is in matrix products."""
    if matrix.shape[0] == 1:
        return Rationals.of([[Fraction(matrix.denominator, matrix.numerators[0, 0])]]).truncated(bits)
    h = matrix.shape[0] // 2

    def times(left: Rationals, right: Rationals) -> Rationals:
        return (left @ right).truncated(bits)

    first = _inverse(matrix[:h, :h], bits)
    right, below = times(first, matrix[:h, h:]), times(matrix[h:, :h], first)
    last = _inverse(matrix[h:, h:] - times(matrix[h:, :h], right), bits)
    upper, lower = times(right * -1, last), times(last, below * -1)
    blocks = [[first - times(right, lower), upper], [lower, last]]
    return Rationals(np.block([[part.truncated(bits).numerators for part in row] for row in blocks]), 1 << bits)
