"""In: a space, coefficients and a region. Out: matrices, vectors and norms.

forms resolves the arguments (coefficients, quadrature), and mechanism turns them into arrays for one kernel.
"""

from .convergence import Convergence, columns_of, convergence
from .forms import advection, elasticity, load, mass, normal_load, stiffness
from .norms import h1_seminorm_error, l2_error

__all__ = [
    "Convergence",
    "advection",
    "columns_of",
    "convergence",
    "elasticity",
    "h1_seminorm_error",
    "l2_error",
    "load",
    "mass",
    "normal_load",
    "stiffness",
]
