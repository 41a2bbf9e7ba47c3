"""The tables on the unit cell, in lexicographic order. Each is derived on first use, for one direction only."""

from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np

from .._cell import lexicographic, symmetric, turned
from .._exact import Rationals, progress
from . import basis
from .integration import moments
from .orthogonal import inverse_norms, orthogonal_values


class UnitCell:
    """The equispaced element of degree k on the unit d-simplex, where the coordinates are λ1, ..., λd."""

    def __init__(self, d: int, k: int) -> None:
        self.d, self.k = d, k
        self.multi_indices = lexicographic(d, k)

    @cached_property
    def barycentric(self) -> Rationals:
        """The nodes, (n, d + 1)."""
        return Rationals.of(self.multi_indices) * Fraction(1, self.k)

    @cached_property
    def coefficients(self) -> Rationals:
        """C such that φ_i = Σ_j C[i, j] λ^multi_indices[j]."""
        with progress("deriving the basis"):
            return basis.coefficients(self.multi_indices)

    @cached_property
    def mass(self) -> Rationals:
        """∫ φ_i φ_j."""
        with progress("integrating mass"):
            return symmetric(self.multi_indices, 0, lambda rows: self.weighted_mass((0,) * (self.d + 1), rows))

    def weighted_mass(self, weight: Sequence[int], rows: np.ndarray | slice = slice(None)) -> Rationals:
        """Return some rows of ∫ λ^weight φ_i φ_j."""
        left = self.tidy(self.coefficients[rows] @ moments(self.multi_indices, weight))
        return self.tidy(left @ self.coefficients.T)

    @cached_property
    def orthogonal(self) -> Rationals:
        """Dubiner's polynomial j at node i."""
        return orthogonal_values(self.barycentric, self.multi_indices).reduced()

    @cached_property
    def inverse_mass(self) -> Rationals:
        weighted = Rationals(
            self.orthogonal.numerators * inverse_norms(self.multi_indices), self.orthogonal.denominator
        )
        with progress("inverting mass"):
            return symmetric(self.multi_indices, 0, lambda rows: self.tidy(weighted[rows] @ self.orthogonal.T))

    @property
    def modes(self) -> Rationals:
        """C such that φ_j = Σ_i C[i, j] ψ_i, for Dubiner's ψ."""
        weighted = self.orthogonal.numerators * inverse_norms(self.multi_indices)
        return self.tidy(Rationals(weighted.T, self.orthogonal.denominator) @ self.mass)

    def values(self, points: Rationals) -> Rationals:
        """Return φ_j at barycentric point i."""
        return basis.values(self.multi_indices, points, None if points.denominator < 2**64 else 200 + 4 * self.k)

    @property
    def weights(self) -> Rationals:
        """∫ φ_i = Σ_j ∫ φ_i φ_j, because the basis sums to 1."""
        return Rationals(self.mass.numerators.sum(axis=1), self.mass.denominator)

    # Along coordinate a, λ_{a+1} grows as λ0 shrinks: ∂_a = ∂/∂λ_{a+1} − ∂/∂λ0.
    def derivative(self, a: int) -> Rationals:
        """Return ∂_a φ_j (x_i)."""
        return turned(self.multi_indices, self.slope, a + 1) - self.slope

    def advection(self, a: int) -> Rationals:
        """Return ∫ φ_i ∂_a φ_j."""
        return turned(self.multi_indices, self._value_slope, a + 1) - self._value_slope

    def stiffness(self, a: int, b: int) -> Rationals:
        """Return ∫ ∂_a φ_i ∂_b φ_j."""
        same, cross = self._stiffness
        return turned(self.multi_indices, *((same, 0, a + 1) if a == b else (cross, 0, a + 1, b + 1)))

    def tidy(self, table: Rationals) -> Rationals:
        """Keep the integers short after a product."""
        return table.reduced()

    def finished(self, table: Rationals) -> Rationals:
        """Return a table as it leaves the generator."""
        return table

    @cached_property
    def slope(self) -> Rationals:
        """D[i, j] = ∂φ_j/∂λ0 at node i. Since ∂φ_j/∂λ0 = Σ_i D[i, j] φ_i, its integrals follow from `mass`."""
        return basis.slope(self.multi_indices)

    @cached_property
    def _value_slope(self) -> Rationals:
        """∫ φ_i ∂φ_j/∂λ0."""
        with progress("integrating advection"):
            return symmetric(self.multi_indices, 1, lambda rows: self.tidy(self.mass[rows] @ self.slope))

    @cached_property
    def _stiffness(self) -> tuple[Rationals, Rationals]:
        """∫ ∂_r φ_i ∂_r φ_j, and ∫ ∂_r φ_i ∂_s φ_j where there is an s."""
        nodes, slope_1 = self.multi_indices, turned(self.multi_indices, self.slope, 1)
        with progress("integrating stiffness"):
            same = symmetric(nodes, 1, lambda rows: self.tidy(self.slope.T[rows] @ self._value_slope))
            other = symmetric(nodes, 2, lambda rows: self.tidy(slope_1.T[rows] @ self._value_slope))
        same, other = Rationals.common([same, other])

        def slopes(m: int, n: int) -> Rationals:
            """Return ∫ ∂φ_i/∂λ_m ∂φ_j/∂λ_n."""
            return turned(nodes, same, m) if m == n else turned(nodes, other, n, m)

        def along(m: int, n: int) -> Rationals:
            return slopes(m, n) - slopes(m, 0) - slopes(0, n) + same

        return along(1, 1), along(1, min(2, self.d))
