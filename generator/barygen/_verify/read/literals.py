"""Find the matrices in a tree of tokens: nested lists, rows in brackets and flat lists."""

from collections.abc import Iterator
from dataclasses import replace
from math import isqrt

from .assigned import assigned, statements
from .bare import bare
from .context import Context, around, declared_size, rescaling
from .expressions import ONE, Unreadable, split
from .idioms import plain
from .languages import Language
from .limits import ROWS
from .pieces import Literal, joined
from .rows import Row, cells, holds_numbers, missing, whole_numbers, width
from .tokens import COLUMNS, ENVIRONMENT, Token, tree


def literals(text: str, language: Language) -> list[Literal]:
    """Return every table of numbers in a text, square or not, in the order in which they stand."""
    tokens, in_pieces = plain(tree(text, language)), not language.source and COLUMNS.search(text) is not None
    found = list(_bracketed(tokens, Context(), not language.source and ENVIRONMENT + "{" in text, language.source))
    found += [] if language.source else bare(tokens, in_pieces)
    every = list(statements(tokens))
    for array in assigned(every):
        rows = array.rows(language.base)
        is_matrix = len(rows) == len(rows[0]) and holds_numbers([list(array.cells.values())])
        found.append(
            Literal(rows, Context(array.name, line=min(c.line for c in array.cells.values())), listed=not is_matrix)
        )
    found.sort(key=lambda literal: literal.line)
    matrices = joined([literal for literal in found if not literal.listed], in_pieces, language.base)
    found = sorted(matrices + [literal for literal in found if literal.listed], key=lambda literal: literal.line)
    _rescale(found, every)
    return found


def _rescale(found: list[Literal], every: list[list[Token]]) -> None:
    """Give each table the factors that later statements put on its name."""
    latest: dict[str, list[Literal]] = {}  # each name's last table so far, in each of its readings
    ahead = found[::-1]
    for statement in every:
        while ahead and ahead[-1].line <= statement[0].line:
            literal = ahead.pop()
            same = [other for other in latest.get(literal.context.name, []) if other.line == literal.line]
            latest[literal.context.name] = [*same, literal]
        if not any(token.text in latest for token in statement[:40]) or not (scaled := rescaling(statement)):
            continue
        target, value = scaled
        names = [name for name, power in value.symbols if power == 1 and name in latest]
        for literal in latest[names[0]] if len(names) == 1 else []:
            if target in (names[0], "return") or (literal.context.factor == ONE and value.number != 1):
                factor = replace(value, symbols=tuple(symbol for symbol in value.symbols if symbol[0] != names[0]))
                try:
                    literal.context = replace(literal.context, factor=literal.context.factor * factor)
                except Unreadable:
                    raise ValueError(f"line {statement[0].line}: the factor of {names[0]} is too long.") from None
        if len(names) == 1 and target != names[0]:
            del latest[names[0]]


def _bracketed(items: list[Token], outer: Context, latex: bool, joins: bool) -> Iterator[Literal]:
    """With `joins`, a line that begins or ends with * or / belongs to its neighbour."""
    if joins:
        near = [False, *(token.kind == "times" for token in items), False]
        items = [token for k, token in enumerate(items) if token.kind != "line" or not (near[k] or near[k + 2])]
    groups = [at for at, token in enumerate(items) if token.kind == "group" and _may_hold_entries(token)]
    stacked = all(t.kind in _BETWEEN_ROWS for t in items) and len(groups) == len(split(items, "comma", "row"))
    for number, at in enumerate(groups):
        group = items[at]
        if group.closed and group.numbers < 2:
            continue
        context = around(items, at, outer, latex)
        if stacked and outer.name and not outer.reshaped and (len(groups) > 1 or outer.index):
            context = replace(context, index=f"{context.index}[{number}]")
        if stacked and len(groups) > 1 and not outer.reshaped:
            context = replace(context, sizes=())  # the declared size is that of the whole
        arguments = context.reshaped and not outer.reshaped and context.called  # a list, and then its shape
        found = [] if arguments else list(_in_group(group, context))
        if not group.closed and any(not literal.listed for literal in found):
            raise ValueError(f"line {group.line}: the bracket opened here is never closed. Is the file cut short?")
        yield from found or _bracketed(group.items, context, latex, joins or group.text == "(")


_BETWEEN_ROWS = ("group", "comma", "row", "line")


def _may_hold_entries(group: Token) -> bool:
    return any(item.kind == "group" for item in group.items) or len(group.items) > 1 or group.text == ENVIRONMENT


def _in_group(group: Token, context: Context) -> Iterator[Literal]:
    """Yield what the group itself is, if it is a table of numbers."""
    items, separator = group.items, "a comma"
    if any(token.kind == "equals" for token in items) and group.text != ENVIRONMENT:
        return  # a block, a dictionary or a call
    commas = any(token.kind == "comma" for token in items)
    inner = [token for token in items if token.kind == "group"]
    nested = all(t.kind in _BETWEEN_ROWS for t in items) and not any(t.kind == "row" for g in inner for t in g.items)
    if group.text == ENVIRONMENT:
        rows, separator = [cells(row, False) for row in split([t for t in items if t.text != "$"], "row")], "an &"
        rows = rows[bool(rows) and not any(t.kind in ("number", "frac") for c in rows[0] for t in c.tokens) :]  # a head
    elif nested and any(len(_list(row)) > 1 for row in inner):
        rows = [_list(row) for row in inner]
    else:
        # Spaces separate entries in MATLAB and Julia. In a call, in braces, or in lines ending in commas, they do not.
        lines = split(items, "row", "line")
        flat = not any(token.kind == "row" for token in items)
        strict = commas and flat and (context.called or group.text != "[" or lines[0][-1].kind == "comma")
        rows = [cells(row, not strict) for row in (split(items, "row") if strict else lines)]
    rows = [row for row in rows if row]
    if not rows:
        return
    if not holds_numbers(rows):
        if context.name and all(cell.real for row in rows for cell in row):
            yield Literal(rows, context, listed=True)
    elif len(rows) > 1:
        yield Literal(rows, context, separator)
    elif any(":" in subscript for subscript in context.subscripts) and not _declared(rows[0], context):
        yield Literal(rows, context)  # one row of a matrix that is assigned row by row
    else:
        yield from _folded(rows[0], context)
        if context.name and len(rows[0]) > 1 and all(cell.real for cell in rows[0]):
            yield Literal(rows, context, listed=True)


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
    if len(entries) < 3 or (
        size and entries[0].tokens[0].kind == "number" and tuple(whole_numbers(entries)) == context.sizes
    ):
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
        fault = f"the list has {len(entries)} entries, but a {size} x {size} matrix has {size**2}"
        rows = (
            [entries[i * size : (i + 1) * size] for i in range(size)]
            if abs(len(entries) - size**2) < size <= ROWS
            else []
        )
        yield Literal(
            rows or [entries], context, fault=f"line {entries[0].line}: {fault}: {missing(entries, 'a comma')}."
        )
