"""A tables module in any convention, put in the one form that assembly uses.

Here derivatives are taken by λ1, ..., λd, integrals are divided by the measure, and nodes are sorted by entity.
"""

from functools import lru_cache
from importlib import import_module
from importlib.util import find_spec
from itertools import combinations
from math import comb, factorial
from typing import Any

import numpy as np

import barytables

from .._input import whole_number
from .generator import generator

CELLS = {1: "interval", 2: "triangle", 3: "tetrahedron"}
_ATTRIBUTES = (
    "cell degree vertices multi_indices nodes mass derivative advection stiffness facet_nodes facet_mass basis"
)
_LAST_SAFE_DEGREE = 12  # with equispaced nodes; docs/accuracy.md has the measurements


class Element:
    def __init__(self, tables: Any) -> None:
        vertices, indices = np.asarray(tables.vertices), np.asarray(tables.multi_indices)
        self._basis, self._vertices = tables.basis, vertices  # not the module, which cannot be pickled
        self.degree = int(tables.degree)
        self.d = d = vertices.shape[1]
        # The entities that hold nodes, each as its local vertices.
        self.entities = [e for size in range(1, min(self.degree, d + 1) + 1) for e in combinations(range(d + 1), size)]
        self.sizes = np.array([comb(self.degree - 1, len(entity) - 1) for entity in self.entities])
        owner = np.array([self.entities.index(tuple(np.flatnonzero(a))) for a in indices])
        self.order = order = np.lexsort([*indices.T, owner])  # the module's number for each of our nodes
        self.owner, self.multi_indices = owner[order], indices[order]
        self.within = np.arange(len(order)) - (np.cumsum(self.sizes) - self.sizes)[self.owner]

        edges = vertices[1:] - vertices[0]
        rest = (tables.nodes[order] - vertices[0]) @ np.linalg.inv(edges)
        self.nodes = np.column_stack([1 - rest.sum(axis=1), rest]) * (self.multi_indices > 0)  # barycentric
        self.equispaced = np.allclose(self.nodes, self.multi_indices / self.degree)
        self.loses_digits = self.equispaced and self.degree > _LAST_SAFE_DEGREE

        def ours(table: np.ndarray) -> np.ndarray:
            return table[..., order[:, None], order]

        per_measure = factorial(d) / abs(np.linalg.det(edges))
        self.mass = ours(tables.mass) * per_measure
        self.derivative = np.tensordot(edges, ours(tables.derivative), 1)
        self.advection = np.tensordot(edges, ours(tables.advection), 1) * per_measure
        self.stiffness = np.einsum("ma,nb,abij->mnij", edges, edges, ours(tables.stiffness)) * per_measure
        self._facet_nodes, self._facet_mass = np.argsort(order)[tables.facet_nodes], tables.facet_mass
        # For a scalar coefficient the factors of (m, n) and (n, m) are equal, so their tables are added beforehand.
        pairs = zip(*np.triu_indices(d))
        halves = np.array([self.stiffness[m, n] * (0.5 if m == n else 1) for m, n in pairs])
        self.laplace = halves + halves.transpose(0, 2, 1)

    def positions(self, multi_indices: Any) -> np.ndarray:
        """Return our local number for each of some nodes."""
        place = {tuple(a): i for i, a in enumerate(self.multi_indices.tolist())}
        return np.array([place[tuple(a)] for a in multi_indices])

    def basis(self, barycentric: np.ndarray) -> np.ndarray:
        """Return φ_j at (q, d + 1) points, (q, n)."""
        return self._basis(barycentric @ self._vertices)[:, self.order]

    def jets(self, barycentric: np.ndarray, derivative: bool) -> np.ndarray:
        """Return the values, (q, 1, n), or the derivatives by λ1, ..., λd, (q, d, n)."""
        values = self.basis(barycentric)
        return (values @ self.derivative).transpose(1, 0, 2) if derivative else values[:, None]

    def mass_on(self, vertices: tuple[int, ...]) -> np.ndarray:
        """Return the mean of φ_i φ_j over the cell, or over the facet with these local vertices."""
        if len(vertices) > self.d:
            return self.mass
        (opposite,) = set(range(self.d + 1)) - set(vertices)
        nodes, mass = self._facet_nodes[opposite], np.zeros_like(self.mass)
        mass[np.ix_(nodes, nodes)] = self._facet_mass
        return mass


def element_for(d: int, wanted: Any, spacing: str) -> Element:
    """Return the element for a degree, or for a user's tables."""
    if not isinstance(spacing, str) or spacing not in ("equispaced", "lobatto"):
        raise ValueError(f"unknown spacing {spacing!r}. Choose from: equispaced, lobatto.")
    if not hasattr(wanted, "degree"):
        degree = whole_number("element is a tables module or a degree, and a degree", wanted)
        return _of_degree(CELLS[d], degree, spacing if degree > 2 else "equispaced")  # up to P2 the nodes are the same
    if callable(getattr(wanted, "tables", None)):
        wanted = wanted.tables()
    if missing := [name for name in _ATTRIBUTES.split() if not hasattr(wanted, name)]:
        raise ValueError(f"element is not a module that Barygen generated: it lacks {', '.join(missing)}.")
    if wanted.cell != CELLS[d]:
        raise ValueError(
            f"the tables are for the {wanted.cell}, but each cell of the mesh is a {CELLS[d]}. Pass a degree."
        )
    result = Element(wanted)
    if spacing == "lobatto" and result.equispaced and result.degree > 2:
        raise ValueError('spacing="lobatto" was asked for, but the tables are equispaced. Pass a degree instead.')
    return result


@lru_cache(maxsize=32)
def _of_degree(cell: str, degree: int, spacing: str) -> Element:
    return Element(tables_of(cell, degree, spacing))


def tables_of(cell: str, degree: int, spacing: str = "equispaced") -> Any:
    """Return a module of barytables, or derive the same tables."""
    name = f"{barytables.__name__}.{cell}_p{min(degree, 10**9)}" + "_lobatto" * (spacing == "lobatto")
    if find_spec(name) and _has_default_conventions(module := import_module(name)):
        return module
    return generator().lagrange(cell, degree, spacing=spacing).tables()


def _has_default_conventions(tables: Any) -> bool:
    """A user may have generated a module of barytables anew, with other vertices or another numbering."""
    d, order = tables.vertices.shape[1], np.lexsort(tables.multi_indices.T)
    return bool((tables.vertices == 2 * np.eye(d + 1)[:, 1:] - 1).all() and (np.diff(order) == 1).all())
