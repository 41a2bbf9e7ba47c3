"""In: a cell and its nodes. Out: an `Element`, and its `Definition` with the exact tables.

basis -> integration -> unit_cell (or lobatto) -> definition -> element
"""

from .element import Definition, Element, definition_of, lagrange
from .integration import monomial_integral
from .tables import INTEGER_TABLES, ROUNDED, TABLES, source_of

__all__ = [
    "INTEGER_TABLES",
    "ROUNDED",
    "TABLES",
    "Definition",
    "Element",
    "definition_of",
    "lagrange",
    "monomial_integral",
    "source_of",
]
