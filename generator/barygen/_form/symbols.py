"""The sympy values that a form is called with."""

import sys
from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
import sympy

DIRECTIONS = sympy.symbols("direction:3", cls=sympy.Dummy, real=True)  # what grad differentiates by
DIMENSION: ContextVar[int] = ContextVar("dimension")  # of space, while a form is traced


class Quantity(sympy.Symbol):
    """One component of a constant, named as in "D[0,1]". It has no assumptions, since its value may be complex."""

    @property
    def parameter(self) -> str:
        return self.name.partition(";")[0].partition("[")[0]

    @property
    def index(self) -> tuple[int, ...]:
        return tuple(int(i) for i in self.name.partition("[")[2].partition("]")[0].split(",") if i)

    @property
    def axes(self) -> tuple[int, ...]:
        """Of its derivatives, the innermost first."""
        return tuple(map("xyz".index, self.name.partition(";")[2]))

    def __bool__(self) -> bool:
        _refuse_branch()
        return True

    def __eq__(self, other: object) -> bool:
        if isinstance(other, int | float):
            _refuse_branch()
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        if isinstance(other, int | float):
            _refuse_branch()
        return super().__ne__(other)

    __hash__ = sympy.Symbol.__hash__

    def _sympystr(self, printer: Any) -> str:
        return self.name.replace(";", "_")


class Varying(Quantity):
    """One component of a function on the cell, or a derivative of it: "w[0];xy"."""

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return {self, *DIRECTIONS, *POSITION}  # or sympy takes its derivatives for zero, without asking

    def _eval_derivative(self, by: sympy.Symbol) -> sympy.Expr:
        if by in DIRECTIONS or (by in POSITION and self not in POSITION):
            axis = "xyz"[(*DIRECTIONS, *POSITION).index(by) % 3]
            return Varying(self.name + ";" * (not self.axes) + axis)
        return sympy.Integer(self == by)

    _eval_derivative_n_times = sympy.Basic._eval_derivative_n_times  # an atom's own never asks the above

    def _eval_subs(self, old: sympy.Expr, new: sympy.Expr) -> None:
        if old in POSITION and self not in POSITION:
            raise ValueError(f"{self} cannot be taken at another point, since a form sees one point at a time")


POSITION = tuple(Varying(f"x[{a}]") for a in range(3))


def _refuse_branch() -> None:
    """`if w == 0` would take one branch for every value of w, in silence. sympy's own tests are harmless."""
    if sys._getframe(2).f_globals.get("__name__", "").partition(".")[0] not in ("sympy", "numpy", "barygen"):
        raise TypeError("cannot determine truth value of a symbol")


class Step(sympy.Symbol):
    """The ε of a `Variation`: epsilon1, and within that epsilon2."""


class Variation(sympy.Expr):
    """d/dε of an expression at ε = 0. It is left to the graph, which differentiates without repeating itself."""

    is_commutative = True

    def _eval_derivative(self, by: sympy.Symbol) -> sympy.Expr:
        return Variation(self.args[0].diff(by), self.args[1])

    def _sympystr(self, printer: Any) -> str:
        return f"d/d{self.args[1]}({printer._print(self.args[0])})"

    def _latex(self, printer: Any) -> str:
        return rf"\frac{{d}}{{d {printer._print(self.args[1])}}} \left[{printer._print(self.args[0])}\right]"


class Tensor(sympy.Matrix):
    """A matrix with the short formulas for its determinant and inverse, which sympy's own would expand."""

    _class_priority = 9  # a sum or a product with another matrix is a Tensor

    def det(self, *arguments: Any, **options: Any) -> sympy.Expr:
        if not (self.is_square and 1 <= self.rows <= 3):
            return super().det(*arguments, **options)
        return determinant(self.tolist())

    def inv(self, *arguments: Any, **options: Any) -> sympy.Matrix:
        if not (self.is_square and 1 <= self.rows <= 3):
            return super().inv(*arguments, **options)
        return Tensor(cofactors(self.tolist())).T / self.det()


def cofactors(rows: Sequence[Sequence[Any]]) -> list[list[Any]]:
    """Return the cofactors of a matrix of up to three rows."""
    if len(rows) < 3:
        return [[1]] if len(rows) == 1 else [[rows[1][1], -rows[1][0]], [-rows[0][1], rows[0][0]]]
    return [
        [rows[i - 2][j - 2] * rows[i - 1][j - 1] - rows[i - 2][j - 1] * rows[i - 1][j - 2] for j in range(3)]
        for i in range(3)
    ]


def determinant(rows: Sequence[Sequence[Any]]) -> Any:
    return sum(entry * cofactor for entry, cofactor in zip(rows[0], cofactors(rows)[0]))


def components(name: str, shape: tuple[int, ...], kind: type[sympy.Symbol]) -> Any:
    """Return a parameter's value: a symbol, or a tensor of symbols."""
    names = [name + f"[{','.join(map(str, index))}]" * bool(shape) for index in np.ndindex(shape)]
    return as_value(np.array([kind(name) for name in names], dtype=object).reshape(shape))


def as_value(array: Any) -> Any:
    """Return an array as a form sees it: a scalar, a column, a matrix, or a sympy array if it has more indices."""
    array = np.asarray(array, dtype=object)
    if array.ndim > 2:
        return sympy.Array(array.tolist())
    return Tensor(array.tolist()) if array.ndim else sympy.sympify(array.item(), strict=True)


def as_array(value: Any) -> np.ndarray:
    """Return a value as an array of expressions. A column is a vector. Text is refused: sympy would execute it."""
    if isinstance(value, sympy.MatrixExpr) and not isinstance(value, sympy.MatrixBase):
        value = value.doit().as_explicit()
    if isinstance(value, sympy.MatrixBase):
        return np.array(value.tolist(), dtype=object).reshape(value.shape[: 1 if value.cols == 1 else 2])
    if isinstance(value, sympy.NDimArray | np.ndarray):
        return as_array(value.tolist())
    if isinstance(value, list | tuple):
        return np.array([as_array(item).tolist() for item in value], dtype=object)
    if isinstance(value, sympy.Poly):
        value = value.as_expr()
    if isinstance(value, bool) or not (isinstance(value, sympy.Expr | np.number) or hasattr(value, "imag")):
        raise ValueError(f"{repr(value)[:60]} is no number, sympy expression or matrix")
    return np.array(sympy.sympify(value, strict=True), dtype=object)
