"""Lines that hold only numbers: CSV, and what a console prints."""

import re
from collections.abc import Iterator
from dataclasses import replace

from .context import Context, named
from .expressions import Unreadable, evaluate, split
from .pieces import Literal
from .rows import Row, cells, whole_numbers
from .tokens import COLUMNS, Token


def bare(tokens: list[Token], in_pieces: bool) -> Iterator[Literal]:
    """Yield each run of such lines."""
    block: list[Row] = []
    context = Context()
    for line in [*split(tokens, "line"), [Token("break", "", 0)]]:
        row = _bare_row(line, in_pieces)
        if row:
            block.append(row)
            continue
        if block:
            yield from (Literal(rows, context, "a separator") for rows in _tables(block) if len(rows) > 1)
            block, context = [], context if COLUMNS.match(line[0].text) else Context()
        if line[-1].kind == "equals":
            context = named(line, len(line), Context())
        elif line[-1].kind == "times":
            try:
                context = replace(context, factor=evaluate(line[:-1]))
            except Unreadable:
                continue


def _bare_row(line: list[Token], in_pieces: bool) -> Row:
    if any(token.kind in ("equals", "break") for token in line) or line[-1].kind == "times":
        return []
    if not any(token.kind == "number" for token in line):
        return []
    row = cells(line, True)
    for _ in range(4):  # a label of a few words
        if row and not row[0].numeric and not re.fullmatch(r"(?i)-?(nan|inf)", str(row[0].tokens[-1])):
            row = row[1:]
    count = sum(cell.numeric for cell in row)
    return row if 3 * count >= 2 * len(row) and (count > 1 or (in_pieces and len(line) < 5)) else []


def _tables(block: list[Row]) -> list[list[Row]]:
    """Drop the column and row numbers that a spreadsheet adds, and part matrices that follow one another."""
    head, body = block[0], block[1:]
    if _counts(head) and len(body) == len(head):
        numbered = all(len(row) == len(head) + 1 for row in body) and _counts([row[0] for row in body])
        return [[row[1:] for row in body] if numbered else body]
    if all(len(row) == len(block) + 1 for row in block) and _counts([row[0] for row in block]):
        return [[row[1:] for row in block]]
    tables = []
    while block:
        n = len(block[0])
        # A matrix ends where it is square, if a blank line follows and no piece of it is yet to come.
        ends = 1 < n < len(block) and block[n][0].line > block[n - 1][0].line + 1 and len(block) - n >= len(block[n])
        tables.append(block[:n] if ends else block)
        block = block[n:] if ends else []
    return tables


def _counts(row: Row) -> bool:
    return list(whole_numbers(row)) in (list(range(len(row))), list(range(1, len(row) + 1))) and all(
        c.numeric for c in row
    )
