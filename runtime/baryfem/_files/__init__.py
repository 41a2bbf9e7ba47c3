"""In: a mesh file, or fields to save. Out: a `Mesh`, or a VTU file.

read -> msh (msh2, msh4) or other_formats -> contents; vtu
"""

from .read import read_mesh
from .vtu import save

__all__ = ["read_mesh", "save"]
