"""In: the bytes of a file, or an array. Out: `Typed` matrices. Nothing is executed.

files -> tokens -> literals (with context, rows, expressions) -> typed
"""

from .files import matrices
from .limits import FILE_BYTES
from .typed import Typed, from_array

__all__ = ["FILE_BYTES", "Typed", "from_array", "matrices"]
