"""Dirichlet conditions, and their elimination from a linear system."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, diags_array, issparse

from .._input import Shape, described, frozen, is_function, reals, whole_number
from .._space import Numbering, Space, numbering_of
from .origin import check_origin


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """What `dirichlet` returns: prescribed values for some unknowns of a space."""

    _space: Numbering
    _unknowns: np.ndarray
    _values: np.ndarray

    @property
    def unknowns(self) -> np.ndarray:
        """The constrained unknowns, ascending. Read-only."""
        return frozen(self._unknowns)

    @property
    def values(self) -> np.ndarray:
        """Their values. Read-only."""
        return frozen(self._values)

    def __repr__(self) -> str:
        return f"<Constraint on {len(self._unknowns):,} of {self._space.size:,} unknowns>"


def dirichlet(space: Space, value: Any = 0, *, facets: Any = None, component: int | None = None) -> Constraint:
    """Prescribe a constant, a function, a Field or a vector of unknowns on some facets.

    The default is the whole boundary, and all components.
    """
    numbering = numbering_of(space)
    nodes = numbering.facet_nodes(facets)
    unknowns, shape = numbering.unknowns(nodes), numbering.shape
    if component is not None:
        if whole_number("component", component, 0) >= space.components:
            raise ValueError(f"there is no component {component}: the space has {space.components}, counted from 0.")
        unknowns, shape = unknowns[:, component], ()
    return Constraint(numbering, unknowns.ravel(), _prescribed(numbering, value, nodes, unknowns, shape).ravel())


def _prescribed(space: Numbering, value: Any, nodes: np.ndarray, unknowns: np.ndarray, shape: Shape) -> np.ndarray:
    if not is_function(value) and isinstance(value, np.ndarray | list | tuple):
        array = reals("value", value, finite=False)  # what lies off the facets does not matter
        if array.shape in ((space.size,), (space.count, space.components)):
            return reals("value, on the facets,", array.ravel()[unknowns])
        if array.shape == (space.count,) and not shape:
            return reals("value, on the facets,", array[nodes])
        if array.size > space.components:
            raise ValueError(
                f"value must give {described([shape, ()])} at each point, not shape {array.shape}. It may also be the "
                f"space's {space.size} unknowns, or Field(other_space, u)."
            )
    return space.at_nodes("value", value, nodes, shape)


def constrain(A: Any, b: ArrayLike, *constraints: Constraint) -> tuple[csr_array, np.ndarray]:
    """Return a new system with the identity's rows and columns at the constrained unknowns, so symmetric if A is."""
    matrix, right, free, known = system(A, b, constraints)
    keep = diags_array(free.astype(float))
    result = csr_array(keep @ matrix @ keep + diags_array(1.0 - free))
    result.sum_duplicates()
    return result, np.where(free, right, known)


def system(A: Any, b: Any, constraints: Sequence[Constraint]) -> tuple[csr_array, np.ndarray, np.ndarray, np.ndarray]:
    """Check a system. Return A, b less the known columns, which unknowns are free, and the known values.

    Where constraints overlap, the last one holds.
    """
    for name, part in {"A": A, "b": b}.items():
        if getattr(getattr(part, "dtype", None), "kind", "") == "c":
            raise ValueError(f"{name} is complex, and only real systems are solved. Use scipy.sparse.linalg.spsolve.")
    if not issparse(A):
        A = reals("A", A)
    if A.ndim != 2 or A.shape[0] != A.shape[1]:
        raise ValueError(f"A must be a square matrix, not of shape {A.shape}.")
    matrix, right = csr_array(A), reals("b", b)
    matrix.data = reals("A.data", matrix.data)
    if right.shape != matrix.shape[:1]:
        raise ValueError(
            f"b must be a vector with one value for each of A's {A.shape[0]} rows, not of shape {right.shape}."
        )
    free, known = np.ones(len(right), dtype=bool), np.zeros(len(right))
    for constraint in constraints:
        if not isinstance(constraint, Constraint):
            raise ValueError(f"pass each result of dirichlet() as its own argument, not a {type(constraint).__name__}.")
        if constraint._space.size != len(right):
            raise ValueError(
                f"a constraint is for a space of {constraint._space.size} unknowns, but A has {len(right)} rows."
            )
        free[constraint._unknowns], known[constraint._unknowns] = False, constraint._values
    for space in {constraint._space for constraint in constraints}:
        check_origin(matrix, space)
    return matrix, right - matrix @ known, free, known
