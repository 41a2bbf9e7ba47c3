"""Running a kernel as machine code, on threads: the gathering and scattering of `cellwise`, written around its body.

Each thread takes a stretch of the cells, and owns the entities whose first cell lies in it. It goes on past its stretch
for as long as cells touch those. So no two threads write to one row, and each row adds its cells in their order,
whatever the number of threads.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np

from .lanes import Machine
from .layout import Input, Kernel, Layout
from .llvm import INTEGER, LANES, REAL, VECTOR, Code, Memory, Value
from .threads import in_parallel

_AHEAD = 12  # cells, whose rows are fetched early


def local(kernel: Kernel, inputs: Sequence[Input], cells: np.ndarray, results: np.ndarray) -> None:
    run = _prepared(kernel, inputs, cells, [results], None)
    in_parallel(lambda start, stop: run(start, stop, stop, 0, 0), len(cells))


def scatter(
    kernel: Kernel, inputs: Sequence[Input], cells: np.ndarray, layout: Layout, data: np.ndarray, whole: bool
) -> bool:
    arrays = [data, layout.rows.entities, layout.opened, layout.begins, layout.lengths, layout.offsets]
    run, flags = _prepared(kernel, inputs, cells, arrays, (layout, whole)), []
    lowest = layout.rows.entities[:, 0]

    def reach(stop: int) -> int:
        """Cells are sorted by their lowest vertex, so none is past those of the highest vertex so far."""
        last = bisect_right(lowest, layout.highest[cells[stop - 1]])
        return int(np.searchsorted(cells, cells.dtype.type(last)))

    def work(start: int, stop: int) -> None:
        if start < stop:
            high = cells[stop] if stop < len(cells) else len(lowest)
            until = reach(min(stop + 1, len(cells)))
            flags.append(run(start, stop, until, cells[start] if start else 0, high))

    middle = len(cells) // 2 + 1
    in_parallel(work, len(cells), most=int(np.clip(middle // (30 * (reach(middle) - middle + 1)), 1, 8)))
    return not any(flags)


def _prepared(
    kernel: Kernel,
    inputs: Sequence[Input],
    cells: np.ndarray,
    targets: list[np.ndarray],
    pattern: tuple[Layout, bool] | None,
) -> Callable[..., float]:
    """Return run(start, stop, until, low, high), which gives NaN if a result is not finite, and otherwise 0."""
    arrays = [
        cells,
        *targets,
        *(array for _, values, index in inputs for array in (values, cells if index is None else index)),
    ]
    kinds = [(shape, len(values) == 1, None if index is None else index.shape[1]) for shape, values, index in inputs]
    sizes = pattern and (tuple(pattern[0].rows.sizes), tuple(pattern[0].columns.sizes), pattern[1])
    if (key := (*kinds, sizes, *(array.dtype for array in arrays))) not in kernel.compiled:
        kernel.compiled[key] = _written(kernel, kinds, [array.dtype for array in arrays], sizes)
    function, vectors = kernel.compiled[key]
    fixed = [
        *(array.ctypes.data for array in arrays),
        *(stride // 8 for _, values, _ in inputs for stride in values.strides),
    ]

    def run(*bounds: int) -> float:
        words, memory = np.array([*bounds, *fixed], dtype=np.int64), np.empty(LANES * vectors + 8)
        return float(function(words.ctypes.data, memory.ctypes.data + -memory.ctypes.data % 64))

    return run


def _written(
    kernel: Kernel, kinds: list[Any], dtypes: list[Any], sizes: Any
) -> tuple[Callable[[int, int], float], int]:
    code = Code()
    start, stop, until, low, high, *words = (code.words[k] for k in range(5 + len(dtypes) + 2 * len(kinds)))
    (listed, *arrays), strides = map(code.at, words, dtypes), words[len(dtypes) :]
    targets, sources = arrays[: -2 * len(kinds)], arrays[-2 * len(kinds) :]
    out, check, wanted = code.array(kernel.shape), code.array((1,)), code.array((1,), INTEGER)
    check[0] = 0

    def owns(entity: Value) -> Value:
        return (targets[2][entity] >= low) & (targets[2][entity] < high)

    for batch in code.loop((until - start + LANES - 1) / LANES):
        first = start + batch * LANES
        items = [code.select(first + lane < until, first + lane, first) for lane in range(LANES)]
        cells = [listed[item] for item in items]
        later = [listed[code.select(item + _AHEAD < until, item + _AHEAD, first)] for item in items]
        wanted[0] = code.select(first < stop, 1, 0)
        if sizes:
            with code.when(first >= stop):
                for entity in code.loop(len(sizes[0])):
                    for cell in cells:
                        wanted[0] = code.select(owns(targets[1][cell * len(sizes[0]) + entity]), 1, wanted[0])
        with code.when(wanted[0] > 0):
            gathered = [
                _gathered(code, kind, sources[2 * k], sources[2 * k + 1], strides[2 * k :][:2], items, cells, later)
                for k, kind in enumerate(kinds)
            ]
            count = code.select(until - first < LANES, until - first, LANES)
            for lane in code.loop(count) if sizes else []:
                soon = listed[code.select((item := first + lane) + _AHEAD < until, item + _AHEAD, first)]
                _opened(code, sizes[0], targets, listed[item], soon, (item < stop) & sizes[2])
            kernel.compute(Machine(code), *gathered, out)
            entry = _entries(code, kernel, out)
            for lane in code.loop(count):
                if sizes:
                    _scattered(
                        code,
                        sizes,
                        targets,
                        owns,
                        listed[first + lane],
                        partial(entry, lane),
                    )
                    continue
                rows, columns = (*kernel.shape, 1, 1)[:2]
                for i in code.loop(rows, 10 // columns):
                    for j in code.loop(columns, 10):
                        targets[0][((first + lane) * rows + i) * columns + j] = entry(lane, i, j)
            if sizes and kernel.fallible:
                check[0] += _total(code, out.viewed(VECTOR)) * 0
    return code.finished(sum((code.lane(check[0], k) for k in range(1, LANES)), code.lane(check[0], 0))), code.vectors


def _gathered(
    code: Code, kind: Any, values: Memory, index: Memory, strides: Any, items: Any, cells: Any, soon: list[Value]
) -> Any:
    shape, constant, count = kind
    array, width = code.array(shape), prod(shape) // (count or 1)
    flat = array.viewed(VECTOR)
    for i in code.loop(count or 1, 12):
        rows = [index[cell * count + i] for cell in cells] if count else [0] * LANES if constant else items
        for cell in soon * bool(count):
            values.fetch(index[cell * count + i] * strides[0])
        for c in code.loop(width, 12):
            flat[i * width + c] = code.lanes([values[row * strides[0] + c * strides[1]] for row in rows])
    return array if shape else flat[0]


def _entries(code: Code, kernel: Kernel, out: Memory) -> Callable[[Any, Any, Any], Value]:
    rows, columns = (code.table(order) for order in (*kernel.orders, np.arange(1), np.arange(1))[:2])
    width, numbers = (*kernel.shape, 1, 1)[1], out.viewed(REAL)
    return lambda lane, i, j: numbers[(rows(i) * width + columns(j)) * LANES + lane]


def _total(code: Code, array: Memory) -> Value:
    sums = code.array((4,))  # several, so that no addition waits for another
    for k in range(4):
        sums[k] = array[max(len(array) - 1 - k, 0)]
    for step in code.loop(len(array) // 4, 9):
        for k in range(4):
            sums[k] += array[4 * step + k]
    return sums[0] + sums[1] + sums[2] + sums[3]


def _opened(code: Code, rows: Any, arrays: list[Memory], cell: Value, soon: Value, clears: Value) -> None:
    """Fetch the rows of a cell that comes soon, and clear those of which this cell is the first."""
    (data, entities, opened, begins, lengths, _), height = arrays, code.table(np.array(rows))
    for k in code.loop(len(rows), 10):
        early, entity = begins[entities[soon * len(rows) + k]], entities[cell * len(rows) + k]
        for line in range(2):
            data.fetch(early + 8 * line)
        with code.when(clears & opened[entity].equals(cell)):
            begin = begins[entity]
            for place in code.loop(lengths[entity] * height(k)):
                data[begin + place] = 0


def _scattered(code: Code, sizes: Any, arrays: list[Memory], owns: Any, cell: Value, entry: Any) -> None:
    """Add one cell's matrix to the rows that this thread owns."""
    (rows, columns, _), (data, entities, _, begins, lengths, offsets) = sizes, arrays
    height, top = code.table(np.array(rows)), code.table(np.cumsum(rows) - rows)
    for k in code.loop(len(rows), 100 // sum(columns) if max(rows) == 1 else 1):
        item = cell * len(rows) + k
        with code.when(owns(entity := entities[item])):
            begin, length = begins[entity], lengths[entity]
            starts = [begin + offsets[item * len(columns) + e] for e in range(len(columns))]
            for i in code.loop(height(k)):
                for e, start in enumerate(starts):
                    for j in code.loop(columns[e], 9):
                        data[start + i * length + j] += entry(top(k) + i, sum(columns[:e]) + j)
