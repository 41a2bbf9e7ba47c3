"""A Lagrange element: the tables of the unit cell, moved to the user's vertices and put in the user's order."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from math import prod
from numbers import Integral
from operator import add
from types import SimpleNamespace
from typing import Any

import sympy
from sympy import ImmutableMatrix as Matrix

from .._cell import BARYCENTRIC, COORDINATES
from .._exact import Rationals, Term, as_sympy, collect, progress
from .._input import DIMENSIONS, SPACINGS, check_limit, choice, whole_degree
from .basis import factored
from .definition import Definition
from .integrals import Bilinear, bilinear_terms, integral
from .tables import TABLES, namespace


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
        self._definition = definition = Definition(cell, degree, vertices, numbering, spacing)
        self._simplex, self._unit, self._order = definition.simplex, definition.unit, definition.order
        self._terms, self._rounded = definition.terms, definition.rounded
        self.cell, self.degree, self.multi_indices = cell, degree, definition.multi_indices
        self.coordinates: tuple[sympy.Symbol, ...] = COORDINATES[: definition.d]
        self.vertices: Matrix = definition.simplex.vertices

    @cached_property
    def barycentric_basis(self) -> tuple[sympy.Expr, ...]:
        """The basis in the barycentric coordinates lambda0, ..., lambda_d; factored, if it is equispaced."""
        if not self._rounded:
            return tuple(factored(a, BARYCENTRIC) for a in self.multi_indices)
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
        return self._definition.facet_nodes

    @cached_property
    def facet_mass(self) -> Matrix:
        """∫ φ_i φ_j over a facet, divided by the facet's measure."""
        return self._sympy(self._terms("facet_mass"))

    @cached_property
    def inverse_mass(self) -> Matrix:
        return self._sympy(self._terms("inverse_mass"))

    @cached_property
    def lift(self) -> tuple[Matrix, ...]:
        """lift[f] is inverse_mass[:, facet_nodes[f]] times facet_mass."""
        return tuple(self._sympy(self._terms("lift", f)) for f in range(self._unit.d + 1))

    def interpolation(self, other: "Element") -> Matrix:
        """Return the other element's function j at our node i.

        >>> lagrange("interval", 2).interpolation(lagrange("interval", 1))[1, :]
        Matrix([[1/2, 1/2]])
        """
        if not isinstance(other, Element) or other.cell != self.cell:
            raise ValueError(f"interpolation takes another element on the {self.cell}, not {repr(other)[:60]}.")
        points = self._unit.barycentric[self._order]
        if other.vertices != self.vertices:
            corners = [
                [lam.subs(dict(zip(self.coordinates, x))) for lam in other._simplex.barycentric]
                for x in self.vertices.tolist()
            ]
            if not all(x.is_Rational for row in corners for x in row):
                raise ValueError("the two elements need the same vertices, or rational ones.")
            points = points @ Rationals.of(corners)
        values, rounded = other._unit.values(points)[:, other._order], self._rounded or other._rounded
        return as_sympy((self if self._rounded else other)._unit.finished(values), rounded)

    def integrate(self, expr: Any) -> sympy.Expr:
        """Return the exact integral over the cell of a polynomial in the coordinates or the λ.

        >>> p1 = lagrange("triangle", 1, vertices="unit")
        >>> p1.integrate(p1.coordinates[0] ** 2)
        1/12
        """
        return integral(self._simplex, expr)

    def matrix(self, form: Bilinear) -> Matrix:
        """Return ∫ form(φ_j, φ_i) in row i and column j, for a bilinear form with polynomial coefficients."""
        if not callable(form):
            raise ValueError(f"the form must be a function such as lambda u, v: u * v, not {form!r}.")
        terms = bilinear_terms(self._simplex, self._unit, form)
        if terms is None:
            return Matrix([[self.integrate(form(u, v)) for u in self.basis] for v in self.basis])
        return self._sympy([(factor, table.permuted(self._order)) for factor, table in terms])

    def vector(self, components: int | None = None) -> "VectorElement":
        """Return the element of vectors, by default of d components. Unknown `node * components + c` is component c."""
        count = self._definition.d if components is None else components
        if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
            raise ValueError(f"components must be an integer of at least 1, not {components!r}.")
        return VectorElement(self, int(count))

    def tables(self) -> SimpleNamespace:
        """Return the attributes of a generated module, without writing a file."""
        with progress(self._definition.name):
            return namespace(
                self.cell, self.degree, {name: self._definition.numbers(name) for name in TABLES}, self._rounded
            )

    def __repr__(self) -> str:
        of = self._definition
        vertices = f"the {of.vertices_name} cell" if of.vertices_name else self.vertices.tolist()
        return (
            f"<Lagrange {self.cell} P{self.degree} on {vertices}: {len(self.multi_indices)} {of.spacing} nodes "
            f"in {of.numbering_name or 'a listed'} order>"
        )

    def _repr_latex_(self) -> str:
        """Show the first basis functions in a notebook."""
        nodes = f"{len(self._order)} {self._definition.spacing} nodes"
        rows = [rf"&\text{{Lagrange {self.cell} }} P_{{{self.degree}}} \text{{, {nodes}}}"]
        for i, a in enumerate(self.multi_indices[:21]):
            formula = "" if self._rounded else sympy.latex(factored(a, BARYCENTRIC))
            rows.append(rf"\varphi_{{{i}}} &= {formula} && {a}" if formula else rf"\varphi_{{{i}}} &: {a}")
        rows += [r"&\vdots"] * (len(self.multi_indices) > 21)
        return r"$$\begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$$"

    def _sympy(self, terms: Iterable[Term]) -> Matrix:
        with progress(self._definition.name):
            parts = {f: as_sympy(self._unit.finished(table), self._rounded) for f, table in collect(terms).items()}
            return reduce(add, (matrix if factor == 1 else factor * matrix for factor, matrix in parts.items()))


@dataclass(frozen=True)
class VectorElement:
    """What `Element.vector` returns, for `barygen.form`."""

    scalar: Element
    components: int


def definition_of(element: Element) -> Definition:
    """Return what the later stages need to know of an element."""
    return element._definition
