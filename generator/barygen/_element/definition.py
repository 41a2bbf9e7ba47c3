"""An element as plain data: the tables of the unit cell, with the user's vertices and order of nodes."""

from functools import cached_property, lru_cache
from itertools import product
from math import factorial, prod
from typing import Any

import numpy as np
import sympy

from .._cell import chosen_order, named_order, positions, simplex
from .._exact import Rationals, Term, collect
from .._input import DIMENSIONS
from .lobatto import LobattoCell
from .tables import EVERY_TABLE, INTEGER_TABLES
from .unit_cell import UnitCell


class Definition:
    """What stands behind the public `Element`."""

    def __init__(self, cell: str, degree: int, vertices: Any, numbering: Any, spacing: str) -> None:
        self.cell, self.degree, self.d = cell, degree, DIMENSIONS[cell]
        self.simplex = simplex(vertices, self.d)
        self.multi_indices = tuple(chosen_order(numbering, self.d, degree))
        self.vertices_name = vertices if isinstance(vertices, str) else None
        self.numbering_name = numbering if isinstance(numbering, str) else None
        self.spacing, self.rounded = spacing, spacing == "lobatto"
        self.name = f"{cell}_p{degree}" + ("_lobatto" if self.rounded else "")
        kind = LobattoCell if self.rounded else UnitCell
        self.unit, self._facet = kind(self.d, degree), kind(self.d - 1, degree)
        self.order = positions(self.unit.multi_indices, self.multi_indices)  # the unit cell's number for each node
        self._facet_indices = named_order(self.numbering_name or "lexicographic", self.d - 1, degree)

    @cached_property
    def facet_nodes(self) -> tuple[tuple[int, ...], ...]:
        facets = ([(*a[:f], 0, *a[f:]) for a in self._facet_indices] for f in range(self.d + 1))
        return tuple(tuple(positions(self.multi_indices, facet).tolist()) for facet in facets)

    def terms(self, name: str, *axes: int) -> list[Term]:
        """Return one matrix of a table as Σ factor × unit table, by the chain rule ∂_a = Σ_m (∂λ_m/∂x_a) ∂/∂λ_m."""
        unit, size, slope = self.unit, self.simplex.volume_ratio, self.simplex.gradients
        d = unit.d
        if name == "vertices":
            return [(sympy.S.One, Rationals.of(self.simplex.vertices.tolist()))]
        if name == "nodes":
            lam, axis = unit.barycentric[self.order], Rationals.of(sympy.eye(d).tolist())
            return [(self.simplex.vertices[m, a], lam[:, [m]] @ axis[[a]]) for m in range(d + 1) for a in range(d)]
        if name == "weights":
            return [(size, unit.weights[self.order])]
        if name == "facet_mass":
            order = positions(self._facet.multi_indices, self._facet_indices)
            return [(sympy.Integer(factorial(d - 1)), self._facet.mass.permuted(order))]
        if name == "mass":
            return [(size, unit.mass.permuted(self.order))]
        if name == "inverse_mass":
            return [(1 / size, unit.inverse_mass.permuted(self.order))]
        if name == "lift":
            ((measure, facet),), columns = self.terms("facet_mass"), self.order[list(self.facet_nodes[axes[0]])]
            return [(measure / size, unit.tidy(unit.inverse_mass[np.ix_(self.order, columns)] @ facet))]
        if name == "laplace":
            factors = {mn: size * slope[mn[0], :].dot(slope[mn[1], :]) for mn in product(range(d), repeat=2)}
        else:
            size = sympy.S.One if name == "derivative" else size
            directions = product(range(d), repeat=len(axes))
            factors = {ms: size * prod(slope[m, a] for m, a in zip(ms, axes)) for ms in directions}
        table = getattr(unit, "stiffness" if name == "laplace" else name)
        return [(factor, table(*ms).permuted(self.order)) for ms, factor in factors.items() if factor != 0]

    def numbers(self, name: str, *axes: int) -> Rationals:
        """Return a table, or its part at the leading `axes`, as rational numbers."""
        if not self.simplex.rational:
            raise ValueError(
                f"tables of numbers need rational vertices, not {self.simplex.vertices.tolist()}. "
                "Put fractions or decimals in their place, or use the sympy matrices, such as element.mass."
            )
        if name in INTEGER_TABLES:
            return Rationals.of(getattr(self, name))
        if len(EVERY_TABLE[name][0]) - len(axes) > 2:
            return Rationals.stack([self.numbers(name, *axes, a) for a in range(self.d + (name == "lift"))])
        return self.unit.finished(collect(self.terms(name, *axes))[sympy.S.One])


@lru_cache(maxsize=16)
def unit_cell(d: int, degree: int, lobatto: bool) -> UnitCell:
    """Return the tables of the unit cell, which the forms on one element share."""
    return (LobattoCell if lobatto else UnitCell)(d, degree)
