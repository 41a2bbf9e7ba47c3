"""The value of an entry or a factor: a rational number times symbols. Only this arithmetic is ever done on the text."""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache

from . import limits
from .tokens import Token, spelled

_FRACTIONS = {"Fraction", "Rational", "Frac", "frac", "Fr", "F", "Q", "QQ", "R"}
_CASTS = {"S", "Integer", "Decimal", "float", "Float64", "float64", "double", "dble", "real", "sym", "big", "mpf"}
_LITERAL = re.compile(r"([0-9]*)\.?([0-9]*)(?:(?:[eEdDf]|\\mathrm\{e\})([-+{}0-9]+))?")
_MOST_BITS = 8 * limits.NUMBER_LENGTH


class Unreadable(Exception):
    """The tokens are not a number, nor a product of numbers and symbols."""


@dataclass(frozen=True, slots=True)
class Value:
    number: Fraction
    step: Fraction | None = None  # one unit in the last digit printed; 0 for a whole number, None for exact arithmetic
    symbols: tuple[tuple[str, int], ...] = ()  # with their powers

    def __neg__(self) -> "Value":
        return Value(-self.number, self.step, self.symbols)

    def __mul__(self, other: "Value") -> "Value":
        powers = Counter(dict(self.symbols))
        powers.update(dict(other.symbols))
        step = (self.step or 0) * abs(other.number) + (other.step or 0) * abs(self.number)
        return _bounded(self.number * other.number, step, tuple(sorted(item for item in powers.items() if item[1])))

    def __pow__(self, power: int) -> "Value":
        size = max(self.number.numerator.bit_length(), self.number.denominator.bit_length())
        if abs(power) * size > _MOST_BITS or (self.number == 0 and power <= 0):
            raise Unreadable
        number = self.number**power
        step = abs(power * number / self.number) * self.step if self.step and self.number else Fraction(0)
        return _bounded(number, step, tuple((name, p * power) for name, p in self.symbols))


ONE = Value(Fraction(1))


def _bounded(number: Fraction, step: Fraction, symbols: tuple[tuple[str, int], ...]) -> Value:
    if max(n.bit_length() for x in (number, step) for n in x.as_integer_ratio()) > _MOST_BITS or len(symbols) > 20:
        raise Unreadable
    return Value(number, step or None, symbols)


@lru_cache(maxsize=4096)
def literal(text: str) -> Value:
    """Return the value of an unsigned number.

    >>> literal("0.250_dp")
    Value(number=Fraction(1, 4), step=Fraction(1, 1000), symbols=())
    """
    if len(text) > limits.NUMBER_LENGTH:
        raise ValueError(f"a number is longer than the limit of {limits.NUMBER_LENGTH} characters.")
    if text.startswith("0x"):
        return Value(Fraction(int(text, 16)), Fraction(0))
    match = _LITERAL.match(text)
    assert match  # every part of the pattern is optional
    whole, decimals, exponent = match[1], match[2], _exponent(match[3] or "0")
    if abs(exponent) > limits.EXPONENT:
        raise ValueError(f"the exponent of {text[:30]} is past the limit of {limits.EXPONENT}.")
    step, digits = _ten_to(exponent - len(decimals)), whole + decimals
    number = Fraction(int(digits if len(digits) < 600 else Decimal(digits)) * step.numerator, step.denominator)
    return Value(number, step if number and (decimals.strip("0") or exponent < 0) else Fraction(0))


@lru_cache(maxsize=1024)
def _exponent(text: str) -> int:
    return int(Decimal(re.sub("[{}]", "", text)))


@cache
def _ten_to(power: int) -> Fraction:
    return Fraction(10) ** power


def evaluate(tokens: list[Token]) -> Value:
    """Return the value of a sum of products.

    >>> from .tokens import tree
    >>> evaluate(tree(r"-\\frac{2 area}{3} / (b - a)"))
    Value(number=Fraction(-2, 3), step=None, symbols=(('(b - a)', -1), ('area', 1)))
    """
    if len(tokens) == 1 and tokens[0].kind == "number":
        return _atom(tokens[:])
    queue = [token for token in reversed(tokens) if token.kind != "line"]
    total = _product(queue)
    while queue:
        term = _product(queue)
        if total.symbols != term.symbols:
            raise Unreadable
        total = _bounded(total.number + term.number, Fraction((total.step or 0) + (term.step or 0)), total.symbols)
    return total


def _product(queue: list[Token]) -> Value:
    value = _power(queue)
    while queue and queue[-1].kind != "sign":
        if queue[-1].kind == "number" and value != ONE:
            raise Unreadable  # two numbers side by side are not a product; but a cast such as (double) may lead
        divide = queue[-1].kind == "times" and queue.pop().text == "/"
        value *= _power(queue) ** (-1 if divide else 1)
    return value


def _power(queue: list[Token]) -> Value:
    negative = _sign(queue)
    value = _atom(queue)
    if queue and queue[-1].kind == "power":
        queue.pop()
        inverse, power = _sign(queue), _atom(queue)
        if power.symbols or power.number.denominator != 1:
            raise Unreadable
        value **= -int(power.number) if inverse else int(power.number)
    return -value if negative else value


def _sign(queue: list[Token]) -> bool:
    negative = False
    while queue and queue[-1].kind == "sign":
        negative ^= queue.pop().text == "-"
    return negative


def _atom(queue: list[Token], may_be_frac: bool = True) -> Value:
    if not queue:
        raise Unreadable
    token = queue.pop()
    if token.kind == "number":
        try:
            return literal(token.text)
        except ValueError as error:
            raise ValueError(f"line {token.line}: {error}") from None
    if token.kind == "frac" and may_be_frac:
        return _atom(queue, False) * _atom(queue, False) ** -1
    if token.kind == "group":
        if len(token.items) == 1 and token.items[0].text in _CASTS:
            return ONE
        try:
            return evaluate(token.items)
        except Unreadable:
            if any(item.kind == "name" for item in token.items):
                return _symbol(str(token))
            raise
    if token.kind != "name" or not re.match(r"\\?\w", token.text):
        raise Unreadable
    if not (queue and queue[-1].kind == "group" and not queue[-1].spaced):
        return _symbol(token.text)
    call, function = queue.pop(), token.text.rpartition(".")[2]
    arguments = split(call.items, "comma")
    if function in _FRACTIONS and len(arguments) == 2:
        return evaluate(arguments[0]) * evaluate(arguments[1]) ** -1
    if function in _FRACTIONS | _CASTS and arguments:
        return evaluate(arguments[0])
    return _symbol(spelled([token, call]))


def without_roots(tokens: list[Token]) -> list[Token]:
    """Return the tokens with each square root of a number replaced by its first 17 digits."""
    out: list[Token] = []
    for token in tokens:
        if token.kind == "group":
            token = Token("group", token.text, token.line, token.spaced, without_roots(token.items))
            if out and re.fullmatch(r"(?i)(.*[.:]|d)?sqrt[fl]?", out[-1].text):
                if (inner := evaluate(token.items)).symbols or not 0 <= inner.number < 1e100:
                    raise Unreadable
                token = Token("number", f"{float(inner.number) ** 0.5:.16e}", token.line, out.pop().spaced)
        out.append(token)
    return out


def _symbol(name: str) -> Value:
    return Value(Fraction(1), None, ((name, 1),))


def split(tokens: list[Token], *kinds: str) -> list[list[Token]]:
    """Return the runs of tokens between separators of these kinds, leaving out those that are blank."""
    runs: list[list[Token]] = [[]]
    for token in tokens:
        if token.kind in kinds:
            runs.append([])
        elif token.kind != "line":
            runs[-1].append(token)
    return [run for run in runs if run]
