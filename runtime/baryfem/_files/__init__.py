"""In: a mesh file, or fields to save. Out: a `Mesh`, or a VTU file.

read -> formats/, one file each -> contents -> building, which looks for defects; vtu -> series
"""

from .read import read_mesh
from .series import Series
from .vtu import index_of, piece, save

__all__ = ["Series", "index_of", "piece", "read_mesh", "save"]
