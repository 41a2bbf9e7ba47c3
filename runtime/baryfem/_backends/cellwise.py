"""Running a kernel in numpy: gather, compute, scatter. Each value is an array whose last axis is the cells.

The functions up to `contract` are the machine that a kernel is given. They define what `lanes` must agree with.
"""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .geometry import blocks
from .layout import Input, Kernel, Layout
from .plain import places, rows_of

erf, erfc = (np.vectorize(function, otypes=[float]) for function in (math.erf, math.erfc))
_FEWEST = 256  # cells at once, or numpy's calls cost more than its arithmetic


def array(length: int, like: np.ndarray) -> np.ndarray:
    return np.empty((length, like.shape[-1]), like.dtype)


def points(count: int) -> Sequence[Any]:
    return [np.arange(count)]


def load(target: np.ndarray, source: np.ndarray, order: np.ndarray) -> None:
    """target[c * nodes + i] = source[order[i], c]."""
    target.reshape(-1, len(order), target.shape[-1])[:] = (
        source[order].reshape(len(order), -1, target.shape[-1]).swapaxes(0, 1)
    )


def product(target: np.ndarray, start: int, source: np.ndarray, table: np.ndarray) -> None:
    """target[start + b * columns + j] = Σ_k source[b * rows + k] table[k, j]."""
    (rows, columns), count = table.shape, len(source) // len(table)
    part = target[start : start + count * columns].reshape(count, columns, -1)
    (np.matmul if rows > 1 else np.multiply)(table.T, source.reshape(count, rows, -1), out=part)


def quadrature(
    target: np.ndarray, start: int, source: np.ndarray, test: np.ndarray, trial: np.ndarray, terms: Any
) -> None:
    """Block b has Σ_a Σ_q test[a, q, i] Σ source[b, slot, q] trial[e, q, j] at (i, j), over (e, slot) in terms[a]."""
    count, cells, size = len(test) // len(terms), source.shape[-1], test.shape[1] * trial.shape[1]
    sides = trial.reshape(-1, count, trial.shape[1]).transpose(1, 2, 0)  # (q, j, e)
    flux = np.empty((len(terms), count, trial.shape[1], cells), source.dtype)
    for b, factors in enumerate(source.reshape(-1, 1 + max(max(s for _, s in some) for some in terms), count, cells)):
        for a, (trials, slots) in enumerate(zip(*some) for some in terms):
            np.matmul(sides[..., trials], factors[list(slots)].swapaxes(0, 1), out=flux[a])
        np.matmul(test.T, flux.reshape(len(test), -1), out=target[start + b * size :][:size].reshape(test.shape[1], -1))


def place(out: np.ndarray, source: np.ndarray, *tables: np.ndarray) -> None:
    """out[i, j] = Σ source[table[i, j]]."""
    first, *others = (np.ascontiguousarray(source.T).take(table.ravel(), axis=1) for table in tables)
    _by_cell(out)[:] = sum(others, start=first)


def contract(out: np.ndarray, source: np.ndarray, table: np.ndarray) -> None:
    """out[i, j] = Σ_k source[k] table[k, i * columns + j]."""
    (np.matmul if len(source) > 1 else np.multiply)(source.T, table, out=_by_cell(out))


def _by_cell(out: np.ndarray) -> np.ndarray:
    """The result alone lies in memory one cell after another, as it is scattered."""
    return np.moveaxis(out, -1, 0).reshape(out.shape[-1], -1)


def _computed(
    kernel: Kernel, inputs: Sequence[Input], cells: np.ndarray, dtype: Any
) -> Iterator[tuple[slice, np.ndarray]]:
    """Yield some of the cells, and their results, (cells, *shape)."""
    size = kernel.work + math.prod(kernel.shape)
    for block in blocks(len(cells), min(size, max(2**18 // _FEWEST, size // 16))):
        count, gathered = block.stop - block.start, []
        for shape, values, index in inputs:
            if index is None:
                rows = np.broadcast_to(values, (count, values.shape[1])) if len(values) == 1 else values[block]
                gathered.append(rows.T.reshape(*shape, count))
            else:
                rows = values.take(rows_of(index, cells[block]).T, axis=0)
                gathered.append(np.ascontiguousarray(rows.swapaxes(1, 2)).reshape(*shape, count))
        out = np.empty((count, *kernel.shape), dtype)
        with np.errstate(all="ignore"):  # the caller looks for NaN
            kernel.compute(sys.modules[__name__], *gathered, np.moveaxis(out, 0, -1))
        if any((np.diff(order) != 1).any() for order in kernel.orders):
            out = out[np.ix_(np.arange(count), *kernel.orders)]
        yield block, out


def local(kernel: Kernel, inputs: Sequence[Input], cells: np.ndarray, results: np.ndarray) -> None:
    """Write the result of each cell."""
    for block, found in _computed(kernel, inputs, cells, results.dtype):
        results[block] = found


def scatter(
    kernel: Kernel, inputs: Sequence[Input], cells: np.ndarray, layout: Layout, data: np.ndarray, whole: bool
) -> bool:
    """Add the cells' matrices to the data, and return False if a fallible kernel gave one that is not finite.

    With `whole`, the calls go through all cells in order, and the data need not be zero before the first.
    """
    if whole and cells[0] == 0:
        data[:] = 0
    for block, found in _computed(kernel, inputs, cells, data.dtype):
        if kernel.fallible and not np.isfinite(found).all():
            return False
        np.add.at(data, places(layout, cells[block]), found.ravel())
    return True
