"""The functions of an element as polynomials in the λ: their values at points, and the exact means of products."""

from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import comb, factorial, prod
from typing import Any

import numpy as np

from .._cell import MultiIndex, lexicographic, positions, turned
from .._element import Element, VectorElement, definition_of, unit_cell
from .._exact import Rationals

# The directions of some derivatives, ascending. Direction m runs along the edge from vertex 0 to vertex m, and
# direction ~m is the partial derivative by λ_m: there is one more of those, but most are zero for each function.
Jet = tuple[int, ...]
_NOISE = 100  # bits below the largest entry of a table that is not exact


@dataclass(frozen=True)
class Basis:
    """An element, without its vertices. Unknown `node * components + c` is component c."""

    nodes: tuple[MultiIndex, ...]
    lobatto: bool = False
    shape: tuple[int, ...] = ()  # of a value

    @staticmethod
    def of(element: Element | VectorElement) -> "Basis":
        scalar, shape = (element, ()) if isinstance(element, Element) else (element.scalar, (element.components,))
        return Basis(scalar.multi_indices, definition_of(scalar).rounded and scalar.degree > 2, shape)

    @staticmethod
    def lattice(d: int, degree: int, shape: tuple[int, ...] = ()) -> "Basis":
        return Basis(tuple(lexicographic(d, degree)), False, shape)

    @property
    def d(self) -> int:
        return len(self.nodes[0]) - 1

    @property
    def degree(self) -> int:
        return sum(self.nodes[0])

    @property
    def components(self) -> int:
        return prod(self.shape)

    @property
    def size(self) -> int:
        return len(self.nodes) * self.components

    def barycentric(self) -> Rationals:
        """Return the nodes, (n, d + 1)."""
        if not self.degree:
            return Rationals.of([[Fraction(1, self.d + 1)] * (self.d + 1)])
        unit = unit_cell(self.d, self.degree, self.lobatto)
        return unit.barycentric[positions(unit.multi_indices, self.nodes)]

    def facet_orders(self) -> np.ndarray:
        """Return, for each f, the node that takes each one's place when vertex f is moved to the front, (d + 1, n)."""
        return np.array(
            [positions(self.nodes, [(*a[1 : f + 1], a[0], *a[f + 1 :]) for a in self.nodes]) for f in range(self.d + 1)]
        )

    def facet_places(self) -> np.ndarray:
        """Return, for each f, where each unknown then stands, (d + 1, size)."""
        nodes = self.facet_orders().argsort()[..., None]
        return (nodes * self.components + np.arange(self.components)).reshape(self.d + 1, -1)


@lru_cache(maxsize=256)
def polynomials(basis: Basis, jet: Jet) -> Rationals:
    """Return C such that the derivative of φ_i is Σ_p C[i, p] λ^p, for the p of one degree in lexicographic order."""
    if not basis.degree:
        return Rationals.of([[1]])
    unit = unit_cell(basis.d, basis.degree, basis.lobatto)
    table = unit.coefficients
    for m in jet:
        slope = unit.derivative(m - 1) if m > 0 else turned(unit.multi_indices, unit.slope, ~m)
        table = unit.tidy(slope.T @ table)
    return table[positions(unit.multi_indices, basis.nodes)]


def values(basis: Basis, jet: Jet, points: Rationals) -> Rationals:
    """Return a derivative of φ_i at barycentric point q, (q, n)."""
    powers = points.numerators[..., None] ** np.arange(basis.degree + 1, dtype=object)
    factors = [powers[:, m, p] for m, p in enumerate(np.array(lexicographic(basis.d, basis.degree)).T)]
    monomials = Rationals(prod(factors[1:], start=factors[0]), points.denominator**basis.degree)
    exact = points.denominator < 2**64 and not basis.lobatto
    table = (monomials if exact else monomials.truncated(140 + 5 * basis.degree)) @ polynomials(basis, jet).T
    return table.reduced() if exact else _without_noise(table.truncated(140))


@lru_cache(maxsize=256)
def means(test: tuple[Basis, Jet], trial: tuple[Basis, Jet], degree: int, facet: bool) -> Rationals:
    """Return the mean of ψ_α ∂φ_i ∂φ_j over the cell or over its facet 0, (α, i, j).

    The ψ are the Lagrange basis of a degree there. A polynomial of that degree is Σ_α (its value at node α) ψ_α.
    """
    d = test[0].d - facet
    left, right = (polynomials(*side)[:, _within(side[0], facet)] for side in (test, trial))
    weighted = _weighted_moments(d, degree, test[0].degree, trial[0].degree)
    table = Rationals.stack([left @ weighted[alpha] @ right.T for alpha in range(comb(degree + d, d))])
    return _without_noise(table.truncated(140)) if test[0].lobatto or trial[0].lobatto else table.reduced()


def _within(basis: Basis, facet: bool) -> Any:
    """Select the monomials that do not vanish on the cell, or on its facet 0."""
    return [i for i, p in enumerate(lexicographic(basis.d, basis.degree)) if not (facet and p[0])]


@lru_cache(maxsize=16)
def _weighted_moments(d: int, *degrees: int) -> Rationals:
    """Return the mean of ψ_α λ^p λ^q, by the barycentric formula: that of λ^s is d! ∏ s_m! / (d + Σ s_m)!."""
    factorials = np.array([factorial(n) for n in range(sum(degrees) + 1)], dtype=object)
    by_vertex = zip(*(np.array(lexicographic(d, k)).T for k in degrees))
    factors = [factorials[r[:, None, None] + p[:, None] + q] for r, p, q in by_vertex]
    moments = factorial(d) * prod(factors[1:], start=factors[0])
    weighted = polynomials(Basis.lattice(d, degrees[0]), ()) @ Rationals(moments.reshape(len(moments), -1))
    return Rationals(weighted.numerators.reshape(moments.shape), weighted.denominator * factorial(d + sum(degrees)))


def _without_noise(table: Rationals) -> Rationals:
    size = abs(table.numerators)
    floor = max(size.max(), table.denominator) >> _NOISE
    return Rationals(np.where(size > floor, table.numerators, 0), table.denominator)
