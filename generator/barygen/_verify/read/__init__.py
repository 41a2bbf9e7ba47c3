"""In: the bytes of a file, or an array. Out: `Typed` matrices, and lists of `Numbers`. Nothing is executed.

files -> arrays; or notebook, languages -> tokens -> idioms -> literals, bare, assigned -> pieces -> typed
"""

from .files import Binary, Contents, contents
from .limits import FILE_BYTES, MATRICES
from .typed import Numbers, Typed, from_array

__all__ = ["FILE_BYTES", "MATRICES", "Binary", "Contents", "Numbers", "Typed", "contents", "from_array"]
