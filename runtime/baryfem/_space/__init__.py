"""In: a mesh and an element. Out: a `Space`, the `Numbering` behind it with its sparsity pattern, and `Field`.

numbering -> pattern -> space -> field
"""

from .field import Field, sample_field
from .numbering import Numbering
from .space import Space, numbering_of

__all__ = ["Field", "Numbering", "Space", "numbering_of", "sample_field"]
