"""In: a matrix or blocks of them, right sides and constraints. Out: the solution, or the reason why there is none.

blocks, constraints -> reduction -> inverse, which tries iterative or LU, and asks singularity whether to trust them
-> solve, eigen
"""

from .constraints import Constraint, dirichlet, periodic, zero_mean
from .eigen import eigenpairs
from .solve import Solver, constrain, solve

__all__ = ["Constraint", "Solver", "constrain", "dirichlet", "eigenpairs", "periodic", "solve", "zero_mean"]
