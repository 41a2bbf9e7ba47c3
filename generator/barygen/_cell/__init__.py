"""In: a dimension, a degree, and a choice of vertices and numbering. Out: a simplex, and its nodes in order."""

from .numbering import NUMBERINGS, MultiIndex, chosen_order, lexicographic, named_order, positions
from .simplex import BARYCENTRIC, COORDINATES, REFERENCE_CELLS, Simplex, simplex
from .symmetry import symmetric, turned

__all__ = [
    "BARYCENTRIC",
    "COORDINATES",
    "NUMBERINGS",
    "REFERENCE_CELLS",
    "MultiIndex",
    "Simplex",
    "chosen_order",
    "lexicographic",
    "named_order",
    "positions",
    "simplex",
    "symmetric",
    "turned",
]
