"""In: a mesh file, or fields to save. Out: a `Mesh`, or a VTU file.

read -> msh (msh2, msh4) or other_formats -> contents; vtu
"""

from .read import read_mesh
from .series import Series
from .vtu import save

__all__ = ["Series", "read_mesh", "save"]
