"""Assemble and solve Lagrange finite element problems on intervals, triangles and tetrahedra.

    mesh -> space -> forms -> constraints -> solve -> fields, errors, files and pictures

Only the names in `__all__` are public, with the modules `baryfem.plot` and `baryfem.textbook`.
"""

from importlib import import_module as _import_module
from types import ModuleType as _ModuleType

from ._assembly.convergence import convergence
from ._assembly.forms import advection, elasticity, load, mass, normal_load, stiffness
from ._assembly.norms import h1_seminorm_error, l2_error
from ._files.read import read_mesh
from ._files.vtu import save
from ._mesh.mesh import Mesh
from ._solve.constraints import Constraint, constrain, dirichlet
from ._solve.solve import solve
from ._space.field import Field
from ._space.space import Space

__all__ = [
    "Constraint",
    "Field",
    "Mesh",
    "Space",
    "advection",
    "constrain",
    "convergence",
    "dirichlet",
    "elasticity",
    "h1_seminorm_error",
    "l2_error",
    "load",
    "mass",
    "normal_load",
    "read_mesh",
    "save",
    "solve",
    "stiffness",
]


def __getattr__(name: str) -> _ModuleType:
    """Load `plot` and `textbook` on first use, so that importing baryfem loads no extra."""
    if name in ("plot", "textbook"):
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
