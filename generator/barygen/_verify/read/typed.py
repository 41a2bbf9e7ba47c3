"""A matrix as someone typed it, and how closely each entry must agree with the truth."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import floor, log10
from numbers import Rational
from typing import Any

import numpy as np

from . import limits
from .expressions import ONE, Unreadable, Value, evaluate, literal
from .tokens import tree

# Decimals were computed in floating point, so this fraction of the largest entry is noise, however long they are.
NOISE = 1e-12
_MACHINE_DIGITS = 6  # with so many in one entry, a program printed the matrix, and short entries have lost only zeros


@dataclass(frozen=True, eq=False)
class Typed:
    numbers: np.ndarray  # (n, n) Fractions, in the units typed: without the factor
    steps: np.ndarray  # (n, n) Fractions: one unit in the last digit, or 0 for an exact entry
    factor: Value
    name: str = ""
    lines: np.ndarray | None = None  # (n, n)
    noise: float = NOISE
    vertices: tuple[tuple[Fraction, ...], ...] | None = None  # of the cell, if the file states them
    left_out: np.ndarray | None = None  # (n, n): the entries that were never assigned
    about: str = ""  # the words near it
    alone: bool = True  # the user has put this one matrix forward


@dataclass(frozen=True, eq=False)
class Numbers:
    """A list or a table, which may be a part of a quadrature rule. The arrays have two axes."""

    name: str
    values: np.ndarray  # floats, with the factor
    steps: np.ndarray
    lines: np.ndarray
    factor: Fraction


def typed(
    rows: list[list[Value]],
    factor: Value = ONE,
    name: str = "",
    lines: list[list[int]] | None = None,
    printed: bool = True,
    noise: float = NOISE,
) -> Typed:
    """Settle the precision of the entries. Unless they were `printed`, it is the same for all."""
    check_rows(len(rows))
    entries = [value for row in rows for value in row]
    sizes = [_magnitude(value.number) for value in entries]
    decimals = {id(value.step): value.step for value in entries if value.step}  # equal steps are mostly one object
    last = {key: _magnitude(step) for key, step in decimals.items()}
    most = max((size - last[key] for value, size in zip(entries, sizes) if (key := id(value.step)) in last), default=0)
    finest = min(decimals.values(), default=Fraction(0))

    nothing, coarser = Fraction(0), cache(lambda magnitude: max(finest, Fraction(10) ** (magnitude - most)))

    def step(value: Value, size: int) -> Fraction:
        if value.step is None or not decimals:
            return nothing
        if value.step and printed and most + 1 < _MACHINE_DIGITS:
            return value.step
        # As a fixed or a general format would have printed it, whichever is coarser.
        general = coarser(size) if value.number else finest
        return general if general == value.step else min(general, value.step or Fraction(1))

    shape = (len(rows), len(rows))
    numbers = np.array([value.number for value in entries], dtype=object).reshape(shape)
    steps = np.array(list(map(step, entries, sizes)), dtype=object).reshape(shape)
    symbols = next((value.symbols for value in entries if value.number), ())
    exact = factor.step is None or 200 * factor.step > abs(factor.number)  # 0.5 is no rounded number
    factor = Value(factor.number, None if exact else factor.step, (Value(Fraction(1), None, symbols) * factor).symbols)
    return Typed(numbers, steps, factor, name, None if lines is None else np.array(lines), noise)


def from_array(matrix: Any, name: str = "") -> Typed:
    """Take a square array, nested lists, or a sympy or scipy matrix."""
    shape = getattr(matrix, "shape", ())
    if len(shape) == 2:
        check_rows(max(shape))
    if np.ma.is_masked(matrix):
        raise ValueError("the matrix has masked entries. Put numbers in their place.")
    if hasattr(matrix, "toarray"):
        matrix = matrix.toarray()
    array = np.array(matrix.tolist() if hasattr(matrix, "free_symbols") else matrix, dtype=object)
    if array.ndim != 2 or len(array) != array.shape[1] or len(array) < 2:
        raise ValueError(
            f"expected a square matrix of at least two rows, all of one length, not one of shape {array.shape}."
            + " For a file, run: barygen verify FILE" * isinstance(matrix, str)
        )
    check_rows(len(array))
    rows = [[_value(entry, i, j) for j, entry in enumerate(row)] for i, row in enumerate(array)]
    if len({value.symbols for row in rows for value in row if value.number}) > 1:
        raise ValueError("the entries hold symbols that are not one common factor. Put numbers in their place.")
    dtype: Any = getattr(matrix, "dtype", np.dtype(float))
    noise = max(NOISE, 4 * float(np.finfo(dtype).eps)) if dtype.kind == "f" else NOISE
    return typed(rows, name=name, printed=isinstance(array[0, 0], str), noise=noise)


def check_rows(count: int) -> None:
    if count > limits.ROWS:
        raise ValueError(f"a matrix of {count:,} rows is past the limit of {limits.ROWS}. Is it an assembled matrix?")


def _value(entry: Any, row: int, column: int) -> Value:
    if isinstance(entry, Rational):
        return Value(Fraction(int(entry.numerator), int(entry.denominator)))
    if isinstance(entry, float) and np.isfinite(entry):
        size = literal(repr(abs(float(entry))))
        return -size if entry < 0 else size
    try:
        value = evaluate(tree(str(entry)))
        if not value.symbols or getattr(entry, "free_symbols", None):
            return value
    except Unreadable:
        pass
    raise ValueError(
        f"the entry in row {row}, column {column} is {str(entry)[:40]}, which is not a finite real number."
    )


def _magnitude(number: Fraction) -> int:
    p, q = number.as_integer_ratio()
    return floor(log10(abs(p)) - log10(q) + 1e-13) if p else 0
