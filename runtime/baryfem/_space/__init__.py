"""In: a mesh and an element. Out: a `Space`, the `Numbering` behind it with its sparsity pattern, and `Field`.

element -> numbering -> pattern -> space -> field
"""

from .element import Element, element_for, tables_of
from .field import Field, sample_field
from .generator import generator
from .numbering import Numbering
from .space import Space, numbering_of

__all__ = [
    "Element",
    "Field",
    "Numbering",
    "Space",
    "element_for",
    "generator",
    "numbering_of",
    "sample_field",
    "tables_of",
]
