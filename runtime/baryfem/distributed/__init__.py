"""One problem on many machines. Each rank runs the ordinary runtime on its part; PETSc partitions and solves.

    _world -> _scatter; _unknowns, _options, _structure -> _solve; _save

Every function here is collective: all ranks call it, in the same order. If it raises on one, it raises on all.
"""

from ._save import save
from ._scatter import scatter
from ._solve import solve
from ._unknowns import to_petsc
from ._world import total

__all__ = ["save", "scatter", "solve", "to_petsc", "total"]
