"""Rows of tokens become rows of values, or an error that says what is amiss with them."""

from collections import Counter
from fractions import Fraction

from .expressions import Unreadable, Value, evaluate, split, without_roots
from .tokens import Token, spelled

_ENDS_VALUE = ("number", "name", "group")


class Cell:
    """The tokens of one entry."""

    __slots__ = ("left_out", "line", "tokens", "value")

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens, self.line, self.left_out = tokens, tokens[0].line, False
        try:
            self.value: Value | None = evaluate(tokens)
        except Unreadable:
            self.value = None

    @property
    def numeric(self) -> bool:
        return self.value is not None and not self.value.symbols

    @property
    def real(self) -> Value | None:
        """The value, if it is a number once its square roots are taken."""
        if self.numeric or not any("sqrt" in str(token).lower() for token in self.tokens):
            return self.value if self.numeric else None
        try:
            return None if (value := evaluate(without_roots(self.tokens))).symbols else value
        except Unreadable:
            return None


Row = list[Cell]


def cells(tokens: list[Token], by_spaces: bool) -> Row:
    """Split a row at its commas, and also at spaces if `by_spaces`, as MATLAB does: `1 -2` is two entries."""
    runs = split(tokens, "comma", "row")
    return [Cell(part) for run in runs for part in (_at_spaces(run) if by_spaces else [run])]


def _at_spaces(run: list[Token]) -> list[list[Token]]:
    parts = [run[:1]]
    for i, token in enumerate(run[1:], 1):
        signed = token.kind == "sign" and i + 1 < len(run) and not run[i + 1].spaced
        if token.spaced and run[i - 1].kind in _ENDS_VALUE and (signed or token.kind in (*_ENDS_VALUE, "frac")):
            parts.append([])
        parts[-1].append(token)
    return parts


def holds_numbers(rows: list[Row]) -> bool:
    """Return whether most entries are numbers, or numbers times the same symbols."""
    entries = [cell for row in rows for cell in row]
    symbols = _common_symbols(entries)
    fitting = sum(_fits(cell, symbols) for cell in entries)
    digits = not symbols or any(token.kind in ("number", "frac") for cell in entries for token in cell.tokens)
    return digits and 3 * fitting > 2 * len(entries)


def width(rows: list[Row]) -> int:
    """Return the usual length of the rows; in a tie, the one that makes them square."""
    lengths = Counter(map(len, rows))
    return max(lengths, key=lambda length: (lengths[length], length == len(rows), length))


def values(rows: list[Row], separator: str) -> list[list[Value]]:
    """Return the entries of rows that should all be of one length."""
    usual = width(rows)
    for row in rows:
        if len(row) != usual:
            advice = missing(row, separator) if len(row) < usual else "an entry too many, or a stray separator"
            raise ValueError(f"line {row[0].line} has {len(row)} entries and the others {usual}: {advice}.")
    symbols = _common_symbols([cell for row in rows for cell in row])
    for cell in (cell for row in rows for cell in row if not _fits(cell, symbols)):
        text = spelled(cell.tokens)[:40]
        raise ValueError(f"line {cell.line}: the entry {text!r} is not a number. Type a number or a fraction.")
    return [[cell.value for cell in row if cell.value] for row in rows]


def guessed(rows: list[Row]) -> list[list[Value]]:
    """Return a square matrix for rows that cannot be read, to tell whether they were meant for a table."""
    symbols, unknown = _common_symbols([cell for row in rows for cell in row]), Value(Fraction(1009, 997))
    mended = []
    for row in rows:
        if len(row) < len(rows):
            row = [Cell(part) for cell in row for run in _at_spaces(cell.tokens) for part in _at_sign(run)]
        entries = [cell.value if cell.value and _fits(cell, symbols) else unknown for cell in row]
        mended.append((entries + [unknown] * len(rows))[: len(rows)])
    return mended


def _at_sign(tokens: list[Token]) -> list[list[Token]]:
    signs = [i for i in range(1, len(tokens)) if tokens[i].kind == "sign" and tokens[i - 1].kind in _ENDS_VALUE]
    return [tokens[: signs[0]], tokens[signs[0] :]] if signs else [tokens]


def missing(row: Row, separator: str) -> str:
    """Say where a row that is too short has most likely lost a separator."""
    for cell in row:
        second = [*_at_spaces(cell.tokens)[1:], *_at_sign(cell.tokens)[1:]]
        if second:
            return f"{separator} is missing before {spelled(second[0])[:40]}"
    return f"an entry or {separator} is missing"


def _common_symbols(entries: list[Cell]) -> tuple[tuple[str, int], ...]:
    counts = Counter(cell.value.symbols for cell in entries if cell.value and cell.value.number)
    return max(counts, key=lambda symbols: (counts[symbols], not symbols), default=())


def _fits(cell: Cell, symbols: tuple[tuple[str, int], ...]) -> bool:
    return cell.value is not None and (cell.value.symbols == symbols or cell.value.number == 0)


def whole_numbers(entries: Row) -> list[int]:
    return [int(cell.value.number) for cell in entries if cell.value]
