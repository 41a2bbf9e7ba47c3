"""In: a matrix, a right side and constraints. Out: the solution, or the reason why there is none.

constraints -> solve, which tries iterative or LU, and asks singularity whether to trust them
"""

from .constraints import Constraint, constrain, dirichlet
from .solve import solve

__all__ = ["Constraint", "constrain", "dirichlet", "solve"]
