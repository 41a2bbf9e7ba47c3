"""Arrays of rational numbers, held as integers over one denominator."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from math import gcd, lcm
from typing import Any

import numpy as np
from sympy import ZZ
from sympy.external.gmpy import GROUND_TYPES
from sympy.polys.matrices import DomainMatrix

_as_ints = np.frompyfunc(int, 1, 1)
_as_fractions = np.frompyfunc(Fraction, 2, 1)


@dataclass(frozen=True, eq=False)
class Rationals:
    """The array `numerators / denominator`.

    >>> third = Rationals.of([[1, Fraction(1, 3)], [0, 1]])
    >>> (third @ third).fractions()[0, 1]
    Fraction(2, 3)
    """

    numerators: np.ndarray  # Python integers, of any size
    denominator: int = 1

    @staticmethod
    def of(values: Any) -> "Rationals":
        """Return nested integers and Fractions over their least denominator."""
        array = np.array(values, dtype=object)
        denominator = lcm(*(int(value.denominator) for value in array.flat))
        return Rationals(_as_ints(array * denominator), denominator)

    @staticmethod
    def common(parts: Sequence["Rationals"]) -> list["Rationals"]:
        """Return the same arrays over one denominator."""
        denominator = lcm(*(part.denominator for part in parts))
        return [
            part
            if part.denominator == denominator
            else Rationals(part.numerators * (denominator // part.denominator), denominator)
            for part in parts
        ]

    @staticmethod
    def stack(parts: Sequence["Rationals"]) -> "Rationals":
        """Join arrays along a new first axis."""
        parts = Rationals.common(parts)
        return Rationals(np.stack([part.numerators for part in parts]), parts[0].denominator)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.numerators.shape

    @property
    def T(self) -> "Rationals":
        return Rationals(self.numerators.T, self.denominator)

    def __getitem__(self, where: Any) -> "Rationals":
        return Rationals(self.numerators[where], self.denominator)

    def __add__(self, other: "Rationals") -> "Rationals":
        left, right = Rationals.common([self, other])
        return Rationals(left.numerators + right.numerators, left.denominator)

    def __sub__(self, other: "Rationals") -> "Rationals":
        left, right = Rationals.common([self, other])
        return Rationals(left.numerators - right.numerators, left.denominator)

    def __mul__(self, factor: Fraction | int) -> "Rationals":
        scale = Fraction(factor) / self.denominator
        numerators = self.numerators if scale.numerator == 1 else self.numerators * scale.numerator
        return Rationals(numerators, scale.denominator)

    def __matmul__(self, other: "Rationals") -> "Rationals":
        return Rationals(_product(self.numerators, other.numerators), self.denominator * other.denominator)

    def permuted(self, order: np.ndarray) -> "Rationals":
        """Return the matrix with its rows and its columns both in `order`."""
        return self[np.ix_(order, order)]

    def reduced(self) -> "Rationals":
        """Return the same values over their least denominator."""
        common = gcd(self.denominator, *self.numerators.flat)
        return self if common == 1 else Rationals(self.numerators // common, self.denominator // common)

    def truncated(self, bits: int) -> "Rationals":
        """Return the values cut to `bits` binary places."""
        excess = self.denominator.bit_length() - 1 - bits
        if excess >= 0 and self.denominator.bit_count() == 1:
            return Rationals(self.numerators >> excess, 1 << bits)
        return Rationals((self.numerators << bits) // self.denominator, 1 << bits)

    def fractions(self) -> np.ndarray:
        return _as_fractions(self.numerators, self.denominator)

    def floats(self) -> np.ndarray:
        """Return the nearest doubles: Python rounds the quotient of two integers correctly."""
        try:
            return (self.numerators / self.denominator).astype(float)
        except OverflowError:
            raise ValueError(
                "an entry is too large for double precision. Use a lower degree, or a cell of more usual size."
            ) from None


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """Multiply two integer matrices: by FLINT if sympy has it, and otherwise skipping the zeros."""
    if GROUND_TYPES == "flint" and min(*left.shape, *right.shape) > 12:  # smaller ones do not repay the conversion
        a, b = (DomainMatrix(m.tolist(), m.shape, ZZ) for m in (left, right))
        return _as_ints(np.array(a.matmul(b).to_list_flat(), dtype=object)).reshape(len(left), -1)
    if np.count_nonzero(left) * right.size > np.count_nonzero(right) * left.size:
        return _product(right.T, left.T).T
    product = np.zeros((len(left), right.shape[1]), dtype=object)
    for i, row in enumerate(left):
        (used,) = row.nonzero()
        product[i] += row[used] @ right[used]
    return product


def digits(integer: int) -> str:
    """Return an integer in decimal. Unlike `str`, Decimal has no limit on its length."""
    return str(integer) if integer.bit_length() < 2000 else str(Decimal(integer))


def spelled(number: Fraction) -> str:
    return digits(number.numerator) + f"/{digits(number.denominator)}" * (number.denominator != 1)
