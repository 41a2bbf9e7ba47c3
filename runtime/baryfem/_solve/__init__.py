"""In: a matrix or blocks of them, right sides and constraints. Out: the solution, or the reason why there is none.

blocks, constraints -> reduction -> restricted -> inverse -> solve, eigen

`inverse` tries `iterative` while the `budget` lasts, then `direct`, and asks `singularity` whether to trust them.
`iterative` runs `krylov` after `condensation`, with `multigrid`, whose blocks come from `entities` and whose levels
from `coarsening`.
"""

from .blocks import blocks_of
from .constraints import Constraint, dirichlet, numbering_under, periodic, zero_mean
from .eigen import eigenpairs
from .entities import rigid_motions
from .solve import Solver, constrain, solve

__all__ = [
    "Constraint",
    "Solver",
    "blocks_of",
    "constrain",
    "dirichlet",
    "eigenpairs",
    "numbering_under",
    "periodic",
    "rigid_motions",
    "solve",
    "zero_mean",
]
