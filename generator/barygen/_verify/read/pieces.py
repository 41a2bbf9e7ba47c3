"""A table as it stands in a text, and putting together one that stands there in pieces."""

import re
from dataclasses import dataclass, replace

from .context import Context
from .expressions import Unreadable
from .rows import Cell, Row, width
from .tokens import Token


@dataclass
class Literal:
    rows: list[Row]
    context: Context
    separator: str = "a comma"
    listed: bool = False  # it is no matrix, but may be a part of a quadrature rule
    numbers: tuple[int, ...] = ()  # of its rows, if they are assigned one at a time
    fault: str = ""

    @property
    def line(self) -> int:
        return self.rows[0][0].line


def joined(found: list[Literal], in_pieces: bool, base: int | None) -> list[Literal]:
    """Put together a matrix that is assigned row by row, or printed some columns at a time."""
    whole: list[Literal] = []
    open_rows: dict[tuple[str, tuple[str, ...]], Literal] = {}
    for literal in found:
        last = whole[-1] if whole else None
        if len(literal.rows) == 1 and not literal.fault:
            subscript = "".join(literal.context.subscripts[:1])
            place = re.match(r"(.)(:, ?)?(\d{1,9})", subscript)
            subscripts = (f"{place[1]}{place[2] or ''}:{subscript[place.end() :]}" if place else subscript,)
            literal.context, literal.numbers = (
                replace(literal.context, subscripts=subscripts),
                (int(place[3]),) if place else (),
            )
            matrix = open_rows.get(key := (literal.context.name, subscripts))
            if matrix and not set(literal.numbers) & set(matrix.numbers):
                matrix.rows, matrix.numbers = matrix.rows + _in_units(literal, matrix), matrix.numbers + literal.numbers
                continue
            open_rows[key] = literal
        elif in_pieces and last and _continues(last, literal):
            last.rows = [left + right for left, right in zip(last.rows, literal.rows)]
            continue
        whole.append(literal)
    return [_with_zero_rows(literal, base) for literal in whole if len(literal.rows) > 1 or literal.fault]


def _with_zero_rows(matrix: Literal, base: int | None) -> Literal:
    """Put numbered rows in order, and fill in the few that are left out of a square matrix."""
    if len(matrix.numbers) == len(matrix.rows):
        n, rows = width(matrix.rows), dict(zip(matrix.numbers, matrix.rows))
        first = 0 if 0 in rows else 1 if base is None else base
        zero = Cell([Token("number", "0", matrix.line)])
        zero.left_out = True
        fits = max(rows) < n + first and 2 * len(rows) >= n
        matrix.rows = [rows.get(i, [zero] * n) for i in (range(first, first + n) if fits else sorted(rows))]
    return matrix


def _continues(matrix: Literal, piece: Literal) -> bool:
    fits = len(matrix.rows) == len(piece.rows) >= width(matrix.rows) + width(piece.rows)
    return fits and piece.context.name == matrix.context.name


def _in_units(row: Literal, matrix: Literal) -> list[Row]:
    """Return a row that has a factor of its own, in the units of the first row."""
    if row.context.factor != matrix.context.factor:
        try:
            ratio = row.context.factor * matrix.context.factor**-1
            for cell in row.rows[0]:
                cell.value = cell.value and cell.value * ratio
        except Unreadable:
            raise ValueError(f"line {row.line}: the factor of this row could not be read.") from None
    return row.rows
