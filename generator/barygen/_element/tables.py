"""The tables of an element: their names, their meanings, and their form as numpy arrays."""

import inspect
from collections.abc import Mapping
from functools import partial
from types import SimpleNamespace

import numpy as np
from numpy.typing import ArrayLike

from .._exact import Rationals
from .._input import choice
from . import evaluation
from .evaluation import _barycentric, _cardinal, _product_gradients, _products

# name: (its indices, what an entry is)
TABLES = {
    "vertices": ("ma", "coordinate a of vertex m"),
    "multi_indices": ("im", "entry m of the multi-index of node i"),
    "nodes": ("ia", "coordinate a of node x_i"),
    "weights": ("i", "∫ φ_i"),
    "mass": ("ij", "∫ φ_i φ_j"),
    "derivative": ("aij", "∂_a φ_j (x_i)"),
    "advection": ("aij", "∫ φ_i ∂_a φ_j"),
    "stiffness": ("abij", "∫ ∂_a φ_i ∂_b φ_j"),
    "laplace": ("ij", "∫ ∇φ_i · ∇φ_j"),
    "facet_nodes": ("fi", "node i of the facet opposite vertex f"),
    "facet_mass": ("ij", "∫ φ_i φ_j over a facet, divided by its measure"),
}
OPTIONAL_TABLES = {  # written only on request
    "inverse_mass": ("ij", "the inverse of mass"),
    "lift": ("fij", "inverse_mass times facet_mass, from node j of facet f to node i"),
}
EVERY_TABLE = TABLES | OPTIONAL_TABLES
INTEGER_TABLES = ("multi_indices", "facet_nodes")
ROUNDED = "Lobatto nodes are irrational, so these tables are rounded and not rational."


def namespace(cell: str, degree: int, tables: Mapping[str, Rationals], rounded: bool) -> SimpleNamespace:
    """Return an object with the attributes of a generated module."""
    arrays = {
        name: t.numerators.astype(np.int64) if name in INTEGER_TABLES else t.floats() for name, t in tables.items()
    }
    for array in arrays.values():
        array.flags.writeable = False

    exact, basis = partial(_exact, None if rounded else dict(tables)), partial(_basis, arrays, rounded)
    gradient = partial(_basis_gradient, arrays, rounded)
    return SimpleNamespace(cell=cell, degree=degree, **arrays, exact=exact, basis=basis, basis_gradient=gradient)


def source_of(function: str) -> str:
    """Return the text of a function of `evaluation`, for a generated module to carry."""
    return inspect.getsource(getattr(evaluation, function)).rstrip()


def _exact(tables: Mapping[str, Rationals] | None, name: str) -> np.ndarray:
    """Return a table as an array of Fractions."""
    if tables is None:
        raise ValueError(f"{ROUNDED} Use the arrays, or equispaced nodes.")
    return tables[choice("table", name, tables)].fractions()


def _basis(arrays: Mapping[str, np.ndarray], rounded: bool, points: ArrayLike) -> np.ndarray:
    """Return φ_j at each of m points, (m, n)."""
    lam = _barycentric(points, arrays["vertices"])
    if rounded:
        return _cardinal(lam, _barycentric(arrays["nodes"], arrays["vertices"]), arrays["multi_indices"])
    return _products(lam, arrays["multi_indices"])


def _basis_gradient(arrays: Mapping[str, np.ndarray], rounded: bool, points: ArrayLike) -> np.ndarray:
    """Return ∂_a φ_j at each of m points, (m, n, d)."""
    if rounded:
        return np.moveaxis(_basis(arrays, rounded, points) @ arrays["derivative"], 0, -1)
    return _product_gradients(_barycentric(points, arrays["vertices"]), arrays["multi_indices"], arrays["vertices"])
