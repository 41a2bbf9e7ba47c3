"""Find the matrices in a tree of tokens: nested lists, rows in brackets, flat lists, and bare lines of numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from math import isqrt

from .context import Context, around, declared_size, named, rescaling
from .expressions import Unreadable, evaluate, split
from .rows import Row, cells, holds_numbers, missing, width
from .tokens import COLUMNS, ENVIRONMENT, Token, tree


@dataclass
class Literal:
    rows: list[Row]
    context: Context
    separator: str = "a comma"

    @property
    def line(self) -> int:
        return self.rows[0][0].line


def literals(text: str) -> list[Literal]:
    """Return every table of numbers in a text, square or not, in the order in which they stand."""
    tokens = tree(text)
    in_pieces = COLUMNS.search(text) is not None
    found = [*_bracketed(tokens, Context(), ENVIRONMENT + "{" in text), *_bare(tokens, in_pieces)]
    found = _joined(sorted(found, key=lambda literal: literal.line), in_pieces)
    latest, ahead = {}, found[::-1]  # each name's last matrix so far, and those still to come
    for statement in split(tokens, "line", "row"):
        while ahead and ahead[-1].line <= statement[0].line:
            literal = ahead.pop()
            latest[literal.context.name] = literal
        if statement[0].text in latest and (factor := rescaling(statement)):
            literal = latest[statement[0].text]
            try:
                literal.context = replace(literal.context, factor=literal.context.factor * factor)
            except Unreadable:
                raise ValueError(f"line {statement[0].line}: the factor of {statement[0].text} is too long.") from None
    return found


def _bracketed(items: list[Token], outer: Context, latex: bool) -> Iterator[Literal]:
    groups = [at for at, token in enumerate(items) if token.kind == "group" and _may_hold_entries(token)]
    stacked = len(groups) == len(split(items, "comma", "row")) and all(t.kind in _BETWEEN_ROWS for t in items)
    for number, at in enumerate(groups):
        group, context = items[at], around(items, at, outer, latex)
        if stacked and outer.name and not outer.reshaped and (len(groups) > 1 or outer.index):
            context = replace(context, index=f"{context.index}[{number}]")
        if stacked and len(groups) > 1 and not outer.reshaped:
            context = replace(context, sizes=())  # the declared size is that of the whole
        arguments = context.reshaped and not outer.reshaped and context.called  # a list, and then its shape
        found = [] if arguments else list(_in_group(group, context))
        if found and not group.closed:
            raise ValueError(f"line {group.line}: the bracket opened here is never closed. Is the file cut short?")
        yield from found or _bracketed(group.items, context, latex)


_BETWEEN_ROWS = ("group", "comma", "row", "line")


def _may_hold_entries(group: Token) -> bool:
    return any(item.kind == "group" for item in group.items) or len(group.items) > 1 or group.text == ENVIRONMENT


def _in_group(group: Token, context: Context) -> Iterator[Literal]:
    """Yield what the group itself is, if it is a table of numbers."""
    items, separator = group.items, "a comma"
    commas = any(token.kind == "comma" for token in items)
    inner = [token for token in items if token.kind == "group"]
    if group.text == ENVIRONMENT:
        rows, separator = [cells(row, False) for row in split(items, "row")], "an &"
    elif all(token.kind in _BETWEEN_ROWS for token in items) and any(len(_list(row)) > 1 for row in inner):
        rows = [_list(row) for row in inner]
    else:
        # Spaces separate entries in MATLAB and Julia. In a call, in braces, or in lines ending in commas, they do not.
        lines = split(items, "row", "line")
        flat = not any(token.kind == "row" for token in items)
        strict = commas and flat and (context.called or group.text != "[" or lines[0][-1].kind == "comma")
        rows = [cells(row, not strict) for row in (split(items, "row") if strict else lines)]
    rows = [row for row in rows if row]
    if not rows or not holds_numbers(rows):
        return
    if len(rows) > 1:
        yield Literal(rows, context, separator)
    elif any(":" in subscript for subscript in context.subscripts) and not _declared(rows[0], context):
        yield Literal(rows, context)  # one row of a matrix that is assigned row by row
    else:
        yield from _folded(rows[0], context)


def _list(group: Token) -> Row:
    return cells(group.items, not any(token.kind == "comma" for token in group.items))


def _declared(entries: Row, context: Context) -> bool:
    return context.reshaped and len(entries) == (declared_size(context) or 0) ** 2


def _folded(entries: Row, context: Context) -> Iterator[Literal]:
    """Fold a flat list into matrices, if its statement or its layout says that it is one."""
    by_line: dict[int, Row] = {}
    for cell in entries:
        by_line.setdefault(cell.line, []).append(cell)
    lines, size, root = list(by_line.values()), declared_size(context), isqrt(len(entries))
    if len(entries) < 3 or (size and entries[0].tokens[0].kind == "number" and tuple(_whole(entries)) == context.sizes):
        return  # the shape in a reshape
    if not size and root > 1 and root * root == len(entries) and (context.reshaped or context.sizes == (len(entries),)):
        size = root if context.reshaped or root > 2 else None
    if size and len(entries) % size**2 == 0:
        count = len(entries) // size**2
        for m in range(count):
            rows = [entries[(m * size + i) * size : (m * size + i + 1) * size] for i in range(size)]
            yield Literal(rows, replace(context, index=f"[{m}]" if count > 1 else context.index))
    elif len(lines) > 1 and width(lines) == len(lines):
        yield Literal(lines, context)
    elif size:
        raise ValueError(
            f"line {entries[0].line}: the list has {len(entries)} entries, but a {size} x {size} matrix has "
            f"{size**2}: {missing(entries, 'a comma')}."
        )


def _whole(entries: Row) -> Iterator[int]:
    return (int(cell.value.number) for cell in entries if cell.value)


def _bare(tokens: list[Token], in_pieces: bool) -> Iterator[Literal]:
    """Yield the runs of lines that hold only numbers: CSV, and what a console prints."""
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
    return list(_whole(row)) in (list(range(len(row))), list(range(1, len(row) + 1))) and all(c.numeric for c in row)


def _joined(found: list[Literal], in_pieces: bool) -> list[Literal]:
    """Put together a matrix that is assigned row by row, or printed some columns at a time."""
    whole: list[Literal] = []
    for literal in found:
        last = whole[-1] if whole else None
        if len(literal.rows) == 1:
            subscripts = tuple(re.sub(r"^(.)(:, ?)?\d+", r"\1\2:", text) for text in literal.context.subscripts[:1])
            literal.context = replace(literal.context, subscripts=subscripts)
            if last and (last.context.name, last.context.subscripts) == (literal.context.name, subscripts):
                last.rows += _in_units(literal, last)
                continue
        elif in_pieces and last and _continues(last, literal):
            last.rows = [left + right for left, right in zip(last.rows, literal.rows)]
            continue
        whole.append(literal)
    return [literal for literal in whole if len(literal.rows) > 1]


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
