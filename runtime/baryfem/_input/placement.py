"""Whether an array holds a value for each cell or for each node, when there are as many of one as of the other."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .checks import numbers, warn


@dataclass(frozen=True, eq=False)
class ByCell:
    values: np.ndarray


def by_cell(values: ArrayLike) -> ByCell:
    """Mark an array as having one value for each of `mesh.cells`, for a coefficient or for `save`."""
    return ByCell(numbers("values", values, finite=False))


def warn_if_ambiguous(what: str, values: np.ndarray, taken: str) -> None:
    """Warn of an array that fits both the cells and the nodes, unless both readings are the same function."""
    if not np.array_equal(values[1:], values[:-1], equal_nan=True):
        warn(
            f"{what} has {len(values)} values, which fits both the cells and the nodes. It is taken by {taken}. "
            "Say which is meant: by_cell(values), or Field(space, values)."
        )
