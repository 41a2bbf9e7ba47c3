"""In: a space, coefficients and a region. Out: matrices, vectors and norms.

forms (the named ones) -> tabulated      ->  jobs: a kernel, a patch and inputs  ->  mechanism
assemble -> traced -> generated          ->

"""

from .assemble import assemble
from .convergence import Convergence, columns_of, convergence
from .forms import advection, elasticity, load, mass, normal_load, stiffness
from .norms import h1_seminorm_error, l2_error

__all__ = [
    "Convergence",
    "advection",
    "assemble",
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
