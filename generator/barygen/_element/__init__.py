"""In: a cell and its nodes. Out: an `Element`, its `Definition` with the exact tables, and quadrature rules.

basis -> integration -> unit_cell (or lobatto) -> definition -> element; rules -> quadrature
"""

from .definition import Definition, unit_cell
from .element import Element, VectorElement, definition_of, lagrange
from .evaluation import _orthogonal as dubiner
from .integration import monomial_integral
from .lobatto import recursive_nodes
from .quadrature import Rule, quadrature, vertices_of
from .rules import HIGHEST_DEGREE, barycentric_rule, rule_size
from .tables import EVERY_TABLE, INTEGER_TABLES, OPTIONAL_TABLES, ROUNDED, TABLES, source_of

__all__ = [
    "EVERY_TABLE",
    "HIGHEST_DEGREE",
    "INTEGER_TABLES",
    "OPTIONAL_TABLES",
    "ROUNDED",
    "TABLES",
    "Definition",
    "Element",
    "Rule",
    "VectorElement",
    "barycentric_rule",
    "definition_of",
    "dubiner",
    "lagrange",
    "monomial_integral",
    "quadrature",
    "recursive_nodes",
    "rule_size",
    "source_of",
    "unit_cell",
    "vertices_of",
]
