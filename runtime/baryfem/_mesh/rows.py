"""Cells and facets as unordered sets of vertex numbers."""

import numpy as np

from .._backends import blocks


def row_labels(rows: np.ndarray) -> np.ndarray:
    """Number the rows so that two share a number if they hold the same vertices."""
    rows = np.sort(rows, axis=1)
    order = np.lexsort(rows.T)
    numbers = np.empty(len(rows), dtype=np.int64)
    numbers[order] = np.cumsum(np.diff(rows[order], axis=0, prepend=-1).any(axis=1)) - 1
    return numbers


def first_copies(rows: np.ndarray) -> np.ndarray | None:
    """Return, for each row, the first row with the same vertices; or None if all differ."""
    # A product over the vertices, modulo 2³², tells almost all rows apart and sorts much faster than rows do.
    marks = np.empty(len(rows), dtype=np.uint32)
    for block in blocks(len(rows)):
        factors = rows[block].T.astype(np.uint32, order="C")
        factors *= np.uint32(0x9E3779B2)
        factors += np.uint32(0x85EBCA6B)
        factors.prod(axis=0, dtype=np.uint32, out=marks[block])
    ordered = np.sort(marks)
    repeated = np.zeros(2**18, dtype=bool)  # by the leading bits
    repeated[ordered[1:][ordered[1:] == ordered[:-1]] >> 14] = True
    suspects = np.flatnonzero(repeated.take(marks >> 14))
    _, first, which = np.unique(row_labels(rows[suspects]), return_index=True, return_inverse=True)
    if len(first) == len(suspects):
        return None
    copies = np.arange(len(rows))
    copies[suspects] = suspects[first][which]
    return copies


def find_sides(cells: np.ndarray, facets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Find facets among the sides of cells.

    Return, for each facet, the first cell that has it, the local vertex opposite it there, and how many cells have it.
    """
    d = cells.shape[1] - 1
    marked = np.zeros(max(cells.max(initial=0), facets.max(initial=0)) + 1, dtype=np.uint8)
    marked[facets] = 1
    on = marked.take(cells)
    near = np.flatnonzero(sum(on.T) >= d)
    cell, opposite = np.nonzero(on[near].sum(axis=1, keepdims=True) - on[near] == d)
    cell = near[cell]
    others = np.array([np.delete(np.arange(d + 1), v) for v in range(d + 1)])
    numbers = row_labels(np.vstack([cells[cell[:, None], others[opposite]], facets]))
    held, wanted = numbers[: len(cell)], numbers[len(cell) :]
    first = np.full(len(numbers), len(cell))
    np.minimum.at(first, held, np.arange(len(cell)))
    found = first[wanted]
    return np.append(cell, -1)[found], np.append(opposite, -1)[found], np.bincount(held, minlength=len(numbers))[wanted]
