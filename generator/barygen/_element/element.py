"""A Lagrange element: the tables of the unit cell, moved to the user's vertices and put in the user's order."""

from collections.abc import Iterable, Sequence
from functools import cached_property, reduce
from itertools import product
from math import factorial, prod
from operator import add
from types import SimpleNamespace
from typing import Any

import sympy
from sympy import ImmutableMatrix as Matrix

from .._cell import numbering as _numbering
from .._cell.simplex import BARYCENTRIC, COORDINATES, simplex
from .._exact.combination import Term, as_sympy, collect
from .._exact.progress import progress
from .._exact.rationals import Rationals
from .._input.options import DIMENSIONS, SPACINGS, check_limit, choice, whole_degree
from . import basis as _basis
from . import integrals as _forms
from .lobatto import LobattoCell
from .tables import INTEGER_TABLES, TABLES, namespace
from .unit_cell import UnitCell


def lagrange(
    cell: str,
    degree: int,
    *,
    vertices: Any = "biunit",
    numbering: str | Iterable[Sequence[int]] = "lexicographic",
    spacing: str = "equispaced",
    allow_large: bool = False,
) -> "Element":
    """Return the Lagrange element of a degree on the "interval", "triangle" or "tetrahedron".

    vertices: "biunit", "unit", or d + 1 points, which may hold sympy symbols.
    numbering: "lexicographic", "gmsh", "vtk", "basix", or a list of multi-indices.
    spacing: "equispaced", or "lobatto", whose tables are rounded.
    allow_large: go past interval P100, triangle P30 and tetrahedron P12.

    >>> lagrange("interval", 1).mass
    Matrix([
    [2/3, 1/3],
    [1/3, 2/3]])
    """
    cell, degree = choice("cell", cell, DIMENSIONS), whole_degree(degree)
    if not allow_large:
        check_limit(cell, degree)
    return Element(cell, degree, vertices, numbering, choice("spacing", spacing, SPACINGS))


class Element:
    """What `lagrange` returns. Each table is an exact sympy matrix, derived on first use."""

    def __init__(self, cell: str, degree: int, vertices: Any, numbering: Any, spacing: str) -> None:
        d = DIMENSIONS[cell]
        self._simplex = simplex(vertices, d)
        self.cell, self.degree = cell, degree
        self.coordinates: tuple[sympy.Symbol, ...] = COORDINATES[:d]
        self.vertices: Matrix = self._simplex.vertices
        self.multi_indices = tuple(_numbering.chosen(numbering, d, degree))

        self._vertices_name = vertices if isinstance(vertices, str) else None
        self._numbering_name = numbering if isinstance(numbering, str) else None
        self._spacing, self._rounded = spacing, spacing == "lobatto"
        self._name = f"{cell}_p{degree}" + ("_lobatto" if self._rounded else "")
        kind = LobattoCell if self._rounded else UnitCell
        self._unit, self._facet = kind(d, degree), kind(d - 1, degree)
        self._order = _numbering.positions(self._unit.multi_indices, self.multi_indices)
        self._facet_indices = _numbering.named(self._numbering_name or "lexicographic", d - 1, degree)

    @cached_property
    def barycentric_basis(self) -> tuple[sympy.Expr, ...]:
        """The basis in the barycentric coordinates lambda0, ..., lambda_d; factored, if it is equispaced."""
        if not self._rounded:
            return tuple(_basis.factored(a, BARYCENTRIC) for a in self.multi_indices)
        monomials = [prod(lam**p for lam, p in zip(BARYCENTRIC, a)) for a in self._unit.multi_indices]
        return tuple(self._sympy([(sympy.S.One, self._unit.coefficients[self._order])]) * Matrix(monomials))

    @cached_property
    def basis(self) -> tuple[sympy.Expr, ...]:
        """The basis in the `coordinates`, expanded."""
        polynomials, linear = sympy.sring(self._simplex.barycentric, *self.coordinates, field=True)
        monomials = [prod(lam**p for lam, p in zip(linear, a) if p) for a in self._unit.multi_indices]
        table = self._unit.finished(self._unit.coefficients[self._order])
        sums = (sum((m * c for m, c in zip(monomials, row) if c), polynomials.zero) for row in table.numerators)
        exact = tuple(phi.quo_ground(table.denominator).as_expr() for phi in sums)
        return tuple(phi.evalf(30, chop=True) for phi in exact) if self._rounded else exact

    @cached_property
    def nodes(self) -> Matrix:
        """Node x_i in row i."""
        return self._sympy(self._terms("nodes"))

    @cached_property
    def weights(self) -> Matrix:
        """∫ φ_i."""
        return self._sympy(self._terms("weights"))

    @cached_property
    def mass(self) -> Matrix:
        """∫ φ_i φ_j."""
        return self._sympy(self._terms("mass"))

    @cached_property
    def derivative(self) -> tuple[Matrix, ...]:
        """derivative[a] is ∂_a φ_j (x_i)."""
        return tuple(self._sympy(self._terms("derivative", a)) for a in range(self._unit.d))

    @cached_property
    def advection(self) -> tuple[Matrix, ...]:
        """advection[a] is ∫ φ_i ∂_a φ_j."""
        return tuple(self._sympy(self._terms("advection", a)) for a in range(self._unit.d))

    @cached_property
    def stiffness(self) -> tuple[tuple[Matrix, ...], ...]:
        """stiffness[a][b] is ∫ ∂_a φ_i ∂_b φ_j."""
        axes = range(self._unit.d)
        return tuple(tuple(self._sympy(self._terms("stiffness", a, b)) for b in axes) for a in axes)

    @cached_property
    def laplace(self) -> Matrix:
        """∫ ∇φ_i · ∇φ_j."""
        return self._sympy(self._terms("laplace"))

    @cached_property
    def facet_nodes(self) -> tuple[tuple[int, ...], ...]:
        """facet_nodes[f] lists the nodes on the facet opposite vertex f, in the order of `facet_mass`."""
        facets = ([(*a[:f], 0, *a[f:]) for a in self._facet_indices] for f in range(self._unit.d + 1))
        return tuple(tuple(_numbering.positions(self.multi_indices, facet).tolist()) for facet in facets)

    @cached_property
    def facet_mass(self) -> Matrix:
        """∫ φ_i φ_j over a facet, divided by the facet's measure."""
        return self._sympy(self._terms("facet_mass"))

    def integrate(self, expr: Any) -> sympy.Expr:
        """Return the exact integral over the cell of a polynomial in the coordinates or the λ.

        >>> p1 = lagrange("triangle", 1, vertices="unit")
        >>> p1.integrate(p1.coordinates[0] ** 2)
        1/12
        """
        return _forms.integral(self._simplex, expr)

    def matrix(self, form: _forms.Form) -> Matrix:
        """Return ∫ form(φ_j, φ_i) in row i and column j, for a bilinear form with polynomial coefficients."""
        if not callable(form):
            raise ValueError(f"the form must be a function such as lambda u, v: u * v, not {form!r}.")
        terms = _forms.bilinear_terms(self._simplex, self._unit, form)
        if terms is None:
            return Matrix([[self.integrate(form(u, v)) for u in self.basis] for v in self.basis])
        return self._sympy([(factor, table.permuted(self._order)) for factor, table in terms])

    def tables(self) -> SimpleNamespace:
        """Return the attributes of a generated module, without writing a file."""
        with progress(self._name):
            return namespace(self.cell, self.degree, {name: self._numbers(name) for name in TABLES}, self._rounded)

    def __repr__(self) -> str:
        vertices = f"the {self._vertices_name} cell" if self._vertices_name else self.vertices.tolist()
        return (
            f"<Lagrange {self.cell} P{self.degree} on {vertices}: {len(self.multi_indices)} {self._spacing} nodes "
            f"in {self._numbering_name or 'a listed'} order>"
        )

    def _repr_latex_(self) -> str:
        """Show the first basis functions in a notebook."""
        rows = [
            rf"&\text{{Lagrange {self.cell} }} P_{{{self.degree}}} \text{{, {len(self._order)} {self._spacing} nodes}}"
        ]
        for i, a in enumerate(self.multi_indices[:21]):
            formula = "" if self._rounded else sympy.latex(_basis.factored(a, BARYCENTRIC))
            rows.append(rf"\varphi_{{{i}}} &= {formula} && {a}" if formula else rf"\varphi_{{{i}}} &: {a}")
        rows += [r"&\vdots"] * (len(self.multi_indices) > 21)
        return r"$$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$$"

    def _terms(self, name: str, *axes: int) -> list[Term]:
        """Return one matrix of a table as Σ factor × unit table, by the chain rule ∂_a = Σ_m (∂λ_m/∂x_a) ∂/∂λ_m."""
        unit, size, slope = self._unit, self._simplex.volume_ratio, self._simplex.gradients
        d = unit.d
        if name == "vertices":
            return [(sympy.S.One, Rationals.of(self.vertices.tolist()))]
        if name == "nodes":
            lam, axis = unit.barycentric[self._order], Rationals.of(sympy.eye(d).tolist())
            return [(self.vertices[m, a], lam[:, [m]] @ axis[[a]]) for m in range(d + 1) for a in range(d)]
        if name == "weights":
            return [(size, unit.weights[self._order])]
        if name == "facet_mass":
            order = _numbering.positions(self._facet.multi_indices, self._facet_indices)
            return [(sympy.Integer(factorial(d - 1)), self._facet.mass.permuted(order))]
        if name == "mass":
            return [(size, unit.mass.permuted(self._order))]
        if name == "laplace":
            factors = {mn: size * slope[mn[0], :].dot(slope[mn[1], :]) for mn in product(range(d), repeat=2)}
        else:
            size = sympy.S.One if name == "derivative" else size
            directions = product(range(d), repeat=len(axes))
            factors = {ms: size * prod(slope[m, a] for m, a in zip(ms, axes)) for ms in directions}
        table = getattr(unit, "stiffness" if name == "laplace" else name)
        return [(factor, table(*ms).permuted(self._order)) for ms, factor in factors.items() if factor != 0]

    def _sympy(self, terms: Iterable[Term]) -> Matrix:
        with progress(self._name):
            parts = {f: as_sympy(self._unit.finished(table), self._rounded) for f, table in collect(terms).items()}
            return reduce(add, (matrix if factor == 1 else factor * matrix for factor, matrix in parts.items()))

    def _numbers(self, name: str, *axes: int) -> Rationals:
        """Return a table, or its part at the leading `axes`, as rational numbers."""
        if not self._simplex.rational:
            raise ValueError(
                f"tables of numbers need rational vertices, not {self.vertices.tolist()}. "
                "Put fractions or decimals in their place, or use the sympy matrices, such as element.mass."
            )
        if name in INTEGER_TABLES:
            return Rationals.of(getattr(self, name))
        if len(TABLES[name][0]) - len(axes) > 2:
            return Rationals.stack([self._numbers(name, *axes, a) for a in range(self._unit.d)])
        return self._unit.finished(collect(self._terms(name, *axes))[sympy.S.One])
