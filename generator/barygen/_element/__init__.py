"""In: a cell and its nodes. Out: an `Element`, its `Definition` with the exact tables, and quadrature rules.

basis -> integration -> unit_cell (or lobatto) -> definition -> element; rules -> quadrature
"""

from .definition import Definition, unit_cell
from .element import Element, VectorElement, definition_of, lagrange
from .integration import monomial_integral
from .quadrature import Rule, quadrature, vertices_of
from .rules import HIGHEST_DEGREE, barycentric_rule, rule_size
from .tables import INTEGER_TABLES, ROUNDED, TABLES, source_of

__all__ = [
    "HIGHEST_DEGREE",
    "INTEGER_TABLES",
    "ROUNDED",
    "TABLES",
    "Definition",
    "Element",
    "Rule",
    "VectorElement",
    "barycentric_rule",
    "definition_of",
    "lagrange",
    "monomial_integral",
    "quadrature",
    "rule_size",
    "source_of",
    "unit_cell",
    "vertices_of",
]
