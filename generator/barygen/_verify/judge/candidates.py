"""The tables that a matrix of a given size could be."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations, permutations
from math import comb, factorial
from typing import Any, Literal

import numpy as np

from ..._cell import NUMBERINGS, REFERENCE_CELLS, named_order, positions
from ..._element import Definition, definition_of, lagrange
from ..._exact import Rationals
from ..._input import DEGREE_LIMITS, DIMENSIONS

GIVEN = "the given vertices"
_LAYOUTS: tuple[tuple[str, Literal["C", "F"]], ...] = ("interleaved", "C"), ("blocked", "F")


@dataclass(frozen=True, eq=False)
class Variant:
    """One table, in lexicographic order."""

    label: str
    table: Rationals

    @cached_property
    def floats(self) -> np.ndarray:
        return self.table.floats()

    @cached_property
    def symmetric(self) -> bool:
        return bool((self.floats == self.floats.T).all())


@dataclass(frozen=True, eq=False)
class Candidate:
    """Tables that differ only in the order of their nodes, such as advection[0] and advection[1]."""

    cell: str
    element: Definition  # of the facet, for facet_mass
    kind: str
    variants: list[Variant]
    scales: dict[str, Fraction]  # the factors on these tables that have names
    components: int = 1  # a table's row is node * components + component

    @cached_property
    def orders(self) -> dict[str, np.ndarray]:
        """For each named numbering, the lexicographic number of each of its nodes."""
        nodes, d = self.element.multi_indices, self.element.d
        named = {name: named_order(name, d, self.element.degree) for name in NUMBERINGS}
        orders = {
            name: positions(nodes, order)[:, None] * self.components + np.arange(self.components)
            for name, order in named.items()
        }
        if self.components == 1:
            return {name: order.ravel() for name, order in orders.items()}
        return {f"{name} {way}": order.ravel(along) for way, along in _LAYOUTS for name, order in orders.items()}


def elements(size: int) -> Iterator[tuple[str, int]]:
    """Yield each cell and degree with this many nodes, the quickest to derive first."""
    for cell, d in reversed(DIMENSIONS.items()):
        yield from ((cell, k) for k in range(1, DEGREE_LIMITS[cell] + 1) if comb(k + d, d) == size)


@lru_cache(maxsize=32)
def candidates(cell: str, degree: int, spacing: str, vertices: Any) -> list[Candidate]:
    """Return the tables of an element: on explicit `vertices`, or with None on the reference cells."""
    element = definition_of(lagrange(cell, degree, spacing=spacing, vertices=vertices or "unit"))
    d = DIMENSIONS[cell]

    def variant(name: str, *axes: int) -> Variant:
        return Variant(name + "".join(f"[{a}]" for a in axes), element.numbers(name, *axes))

    families = [("mass", 0, [variant("mass")]), ("stiffness", 2, [variant("stiffness", a, a) for a in range(d)])]
    if d > 1:
        cross = {pair: variant("stiffness", *pair) for pair in permutations(range(d), 2)}
        pairs = [(cross[a, b], cross[b, a]) for a, b in combinations(range(d), 2)]
        sums = [Variant(f"{one.label} + {other.label}", one.table + other.table) for one, other in pairs]
        families += [
            ("laplace", 2, [variant("laplace")]),
            ("stiffness", 2, list(cross.values())),
            ("stiffness", 2, sums),
        ]
    for name in ("advection", "derivative"):
        plain = [variant(name, a) for a in range(d)]
        families += [(name, 1, plain), (name, 1, [Variant(f"{v.label} transposed", v.table.T) for v in plain])]

    families.append(("inverse_mass", 0, [variant("inverse_mass")]))

    if vertices:
        singles = [(kind, v) for kind, _, variants in families for v in variants if v.table.numerators.any()]
        return [Candidate(cell, element, kind, [v], {GIVEN: Fraction(1)}) for kind, v in singles]
    return [Candidate(cell, element, kind, variants, _scales(kind, d, slopes)) for kind, slopes, variants in families]


@lru_cache(maxsize=64)
def of_components(cell: str, degree: int, vertices: Any, count: int) -> Candidate:
    """Return the mass matrix of vectors."""
    element = definition_of(lagrange(cell, degree, vertices=vertices or "unit"))
    mass = element.numbers("mass")
    table = Rationals(np.kron(mass.numerators, np.eye(count, dtype=object)), mass.denominator)
    scales = {GIVEN: Fraction(1)} if vertices else _scales("mass", element.d, 0)
    return Candidate(cell, element, "mass", [Variant(f"mass of {count} components", table)], scales, count)


def as_facet_mass(mass: Candidate) -> Candidate:
    """Return the mass of an interval or a triangle as the facet_mass of the next cell."""
    d = DIMENSIONS[mass.cell]
    variants = [Variant("facet_mass", mass.variants[0].table)]
    return Candidate(
        list(DIMENSIONS)[d], mass.element, "facet_mass", variants, {"per unit measure": Fraction(factorial(d))}
    )


def _scales(kind: str, d: int, derivatives: int) -> dict[str, Fraction]:
    if kind == "inverse_mass":
        return {name: 1 / scale for name, scale in _scales("mass", d, 0).items()}
    integral = kind != "derivative"
    scales = {name: Fraction(1 - low) ** (d * integral - derivatives) for name, low in REFERENCE_CELLS.items()}
    return {**scales, "per unit measure": Fraction(factorial(d))} if integral else scales
