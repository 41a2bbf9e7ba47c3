"""Dirichlet conditions, and their elimination from a linear system."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, diags_array, issparse

from .._input import checks as _checks
from .._space.space import Space


@dataclass(frozen=True, eq=False, repr=False)
class Constraint:
    """What `dirichlet` returns: prescribed values for some unknowns of a space."""

    _space: Space
    _unknowns: np.ndarray
    _values: np.ndarray

    def __repr__(self) -> str:
        return f"<Constraint on {len(self._unknowns):,} of {self._space.size:,} unknowns>"


def dirichlet(space: Space, value: Any = 0, *, facets: Any = None, component: int | None = None) -> Constraint:
    """Prescribe a constant, a function or a Field on some facets: by default the whole boundary, and all components."""
    _checks.instance("space", space, Space)
    nodes = space._facet_nodes(facets)
    unknowns = space._unknowns(nodes)
    if component is None:
        return Constraint(space, unknowns.ravel(), space._at_nodes("value", value, nodes, space._shape).ravel())
    if _checks.whole("component", component, 0) >= space._components:
        raise ValueError(f"there is no component {component}: the space has {space._components}, counted from 0.")
    return Constraint(space, unknowns[:, component], space._at_nodes("value", value, nodes, ()))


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
    if not issparse(A):
        A = _checks.reals("A", A)
    if A.ndim != 2 or A.shape[0] != A.shape[1]:
        raise ValueError(f"A must be a square matrix, not of shape {A.shape}.")
    matrix, right = csr_array(A), _checks.reals("b", b)
    matrix.data = _checks.reals("A.data", matrix.data)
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
    return matrix, right - matrix @ known, free, known
