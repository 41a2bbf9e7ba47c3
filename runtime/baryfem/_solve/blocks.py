"""Reading a system as users give it: one matrix or a nested list of them, and right sides likewise."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import block_array, csr_array, issparse

from .._input import numbers


@dataclass(frozen=True)
class Blocks:
    matrix: csr_array
    sizes: tuple[int, ...]
    nested: bool

    @property
    def starts(self) -> np.ndarray:
        return np.cumsum([0, *self.sizes])

    def copy(self) -> "Blocks":
        """Return a system that shares no array with the user's."""
        return self if self.nested else replace(self, matrix=self.matrix.copy())

    def right_side(self, b: Any, several: bool) -> np.ndarray:
        """Return b as one array: (size,), or if `several` may be, (size, k)."""
        if not self.nested or (isinstance(b, np.ndarray) and b.dtype != object):
            return _vector("b", b, sum(self.sizes), several, "A's")
        if not isinstance(b, list | tuple) or len(b) != len(self.sizes):
            raise ValueError(
                f"b must be a list of {len(self.sizes)} right sides, one for each row of blocks. 0 stands for zeros."
            )
        parts = {
            k: _vector(f"b[{k}]", part, self.sizes[k], several, f"block {k}'s")
            for k, part in enumerate(b)
            if not _is_zero(part)
        }
        if len(columns := {part.shape[1:] for part in parts.values()} or {()}) > 1:
            raise ValueError("the blocks of b must have the same number of columns.")
        return np.concatenate([parts.get(k, np.zeros((size, *min(columns)))) for k, size in enumerate(self.sizes)])

    def split(self, u: np.ndarray) -> Any:
        return np.split(u, self.starts[1:-1]) if self.nested else u


def blocks_of(what: str, A: Any, expected: tuple[int, ...] = ()) -> Blocks:
    """`expected` has the sizes for rows of blocks that hold no matrix."""
    rows = A.tolist() if isinstance(A, np.ndarray) and A.dtype == object else A
    listed = isinstance(rows, list | tuple) and all(isinstance(row, list | tuple) for row in rows)
    if not (
        listed and any(item is None or issparse(item) or getattr(item, "ndim", 0) == 2 for row in rows for item in row)
    ):
        matrix = _matrix(what, A)
        if matrix.shape[0] != matrix.shape[1]:
            raise ValueError(f"{what} must be a square matrix, not of shape {matrix.shape}.")
        return Blocks(matrix, matrix.shape[:1], False)
    if any(len(row) != len(rows) for row in rows):
        raise ValueError(
            f"{what} has {len(rows)} rows of blocks, so each needs {len(rows)} blocks. None stands for zeros."
        )
    parts = {
        (i, j): _matrix(f"{what}[{i}][{j}]", item)
        for i, row in enumerate(rows)
        for j, item in enumerate(row)
        if not _is_zero(item)
    }
    sizes: dict[int, tuple[int, tuple[int, int]]] = {}  # and the block that told it
    for place, part in parts.items():
        for k, size in zip(place, part.shape):
            known, (i, j) = sizes.setdefault(k, (size, place))
            if size != known:
                raise ValueError(
                    f"the blocks do not fit: {what}[{place[0]}][{place[1]}] has the shape {part.shape}, but "
                    f"{what}[{i}][{j}] gives block {k} the size {known}. "
                    "Rows belong to v and columns to u; is a .T missing?"
                )
    sizes = {k: (size, (k, k)) for k, size in enumerate(expected)} | sizes
    for k in (k for k in range(len(rows)) if k not in sizes):
        raise ValueError(
            f"row and column {k} of {what} hold no matrix, so their size is unknown. Pass one, even of zeros."
        )
    each = tuple(sizes[k][0] for k in range(len(rows)))
    grid = [
        [parts[i, j] if (i, j) in parts else csr_array((n, m)) for j, m in enumerate(each)] for i, n in enumerate(each)
    ]
    return Blocks(csr_array(block_array(grid, format="csr")), each, True)


def _matrix(what: str, A: Any) -> csr_array:
    array: Any = A if issparse(A) else numbers(what, A)
    if array.ndim != 2:
        raise ValueError(f"{what} must be a square matrix, or a nested list of matrices; not of shape {array.shape}.")
    matrix = csr_array(array)
    matrix.data = numbers(f"{what}.data", matrix.data)
    if not (array if issparse(array) and array.format == "csr" else matrix).has_canonical_format:  # A may know already
        matrix = matrix.copy()
        matrix.sum_duplicates()
    return matrix


def _vector(what: str, b: Any, size: int, several: bool, whose: str) -> np.ndarray:
    right = numbers(what, b.toarray() if several and issparse(b) else b)
    if right.shape[:1] != (size,) or right.ndim > 1 + several:
        hint = " For several right sides, use Solver." * (right.shape[:1] == (size,) and not several)
        raise ValueError(
            f"{what} must be a vector with one value for each of {whose} {size} rows, not of shape {right.shape}.{hint}"
        )
    return right


def _is_zero(item: Any) -> bool:
    return item is None or (isinstance(item, int | float | np.number) and item == 0)
