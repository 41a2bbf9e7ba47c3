"""The machine of `cellwise`, in LLVM's code. Each value holds four cells, so all arithmetic fills vector registers."""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from .llvm import LANES, REAL, VECTOR, Code, Memory, Value

_INSTRUCTIONS = {"sqrt": "sqrt", "abs": "fabs", "floor": "floor"}  # the others are called in the C library
_TILE = 10  # sums that stay in registers
_UNROLLED = 700  # products


class Machine:
    def __init__(self, code: Code) -> None:
        self._code, self.np, self.arange = code, self, np.arange

    def __getattr__(self, name: str) -> Callable[..., Any]:
        """Stand in for a function of numpy."""
        return partial(self._call, name)

    def _call(self, name: str, *args: Any) -> Any:
        code, in_c = self._code, {"power": "pow"}.get(name, name.replace("arc", "a"))
        if not any(isinstance(arg, Value) for arg in args):
            return (getattr(np, name, None) or getattr(math, name))(*args)
        if name in _INSTRUCTIONS:
            return code.call(f"llvm.{_INSTRUCTIONS[name]}.v{LANES}f64", VECTOR, args[0].ir)
        return code.lanes([code.call(in_c, REAL, *(code.lane(arg, k).ir for arg in args)) for k in range(LANES)])

    def where(self, condition: Any, yes: Any, no: Any) -> Any:
        return (
            self._code.select(condition, yes, no, VECTOR) if isinstance(condition, Value) else yes if condition else no
        )

    def maximum(self, a: Any, b: Any) -> Any:
        return self.where(a < b, b, self.where(b <= a, a, math.nan))

    def array(self, length: int, like: Any) -> Memory:
        return self._code.array((length,))

    def points(self, count: int) -> Iterator[Any]:
        return self._code.loop(count)

    def load(self, target: Memory, source: Memory, order: np.ndarray) -> None:
        self.place(target, source, (order * (components := len(target) // len(order)) + np.arange(components)[:, None]))

    def place(self, out: Memory, source: Memory, *tables: np.ndarray) -> None:
        target, flat, places = out.viewed(VECTOR), source.viewed(VECTOR), list(map(self._code.table, tables))
        for k in self._code.loop(len(target), 150):
            target[k] = sum((flat[place(k)] for place in places[1:]), start=flat[places[0](k)])

    def product(self, target: Memory, start: int, source: Memory, table: np.ndarray) -> None:
        (rows, columns), count = table.shape, len(source) // len(table)
        for b in self._code.loop(count, _UNROLLED // max(int(np.count_nonzero(table)), 1)):
            self._sums(target, start + b * columns, 1, source, b * rows, table)

    def contract(self, out: Memory, source: Memory, tensor: np.ndarray) -> None:
        table, where = np.unique(tensor, axis=1, return_inverse=True)
        self.product(distinct := self._code.array(table.shape[1:]), 0, source, table)
        self.place(out, distinct, where)

    def quadrature(
        self, target: Memory, start: int, source: Memory, test: np.ndarray, trial: np.ndarray, terms: Any
    ) -> None:
        code, points, (n, m) = self._code, len(test) // len(terms), (test.shape[1], trial.shape[1])
        slots, flux, side = (
            1 + max(int(slot) for some in terms for _, slot in some),
            code.array((len(test),)),
            code.table(trial),
        )
        for b in code.loop(len(source) // (slots * points)):
            for j in code.loop(m):
                for q in code.loop(points):
                    for a, some in enumerate(terms):
                        parts = [
                            source[(b * slots + slot) * points + q] * side((e * points + q) * m + j) for e, slot in some
                        ]
                        flux[a * points + q] = sum(parts[1:], start=parts[0])
                self._sums(target, start + b * n * m + j, m, flux, 0, test)

    def _sums(self, target: Memory, start: Any, step: int, source: Memory, first: Any, table: np.ndarray) -> None:
        """target[start + step j] = Σ_k source[first + k] table[k, j]."""
        code, (rows, columns) = self._code, table.shape
        if np.count_nonzero(table) <= _UNROLLED and rows <= 20:
            factors = [source[first + k] for k in range(rows)]
            for j, column in enumerate(table.T):
                parts = [factor * number for factor, number in zip(factors, column) if number] or [0]
                target[start + step * j] = sum(parts[1:], start=parts[0])
            return
        width = -(-columns // -(-columns // _TILE))
        for begin, end in ((0, columns // width * width), (columns // width * width, columns)):
            if (size := min(width, end - begin)) == 0:
                continue
            entry, sums = (
                code.table(table[:, begin:end].reshape(rows, -1, size).swapaxes(0, 1) + 0.0),
                code.array((size,)),
            )
            for tile in code.loop((end - begin) // size):
                for j in range(size):
                    sums[j] = 0
                for k in code.loop(rows):
                    factor = source[first + k]
                    for j in range(size):
                        sums[j] += factor * entry((tile * rows + k) * size + j)
                for j in range(size):
                    target[start + step * (begin + tile * size + j)] = sums[j]
