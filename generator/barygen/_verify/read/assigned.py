"""Arrays that are assigned one entry at a time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from . import limits
from .expressions import split
from .rows import Cell, Row
from .tokens import Token

_ACCESSOR = re.compile(r"(?i)\.(?:at|coeffref|insert|set|set_?(?:entry|value|element))$")
_MAKERS = re.compile(r"(?i)zero|empty|matrix|ndarray")
Index = tuple[int, ...]


@dataclass
class Assigned:
    name: str
    size: int  # as declared, or 0
    cells: dict[Index, Cell] = field(default_factory=dict)

    def rows(self, base: int | None) -> list[Row]:
        """Return the entries, with zeros for those that are left out, or their mirror images if a whole side is."""
        indices, cells = [i for index in self.cells for i in index], self.cells
        base = 0 if 0 in indices else 1 if base is None else base
        extents = [max(column) + 1 - base for column in zip(*cells)]
        zero = Cell([Token("number", "0", next(iter(cells.values())).line)])
        zero.left_out = True
        if len(extents) == 1:
            return [[cells.get((j + base,), zero) for j in range(extents[0])]]
        if max(extents) <= self.size <= limits.ROWS:
            extents = [self.size] * 2
        if extents[0] == extents[1] and (all(i <= j for i, j in cells) or all(i >= j for i, j in cells)):
            cells = {index[::-1]: cell for index, cell in cells.items()} | cells
        return [[cells.get((i + base, j + base), zero) for j in range(extents[1])] for i in range(extents[0])]


def statements(items: list[Token]) -> Iterator[list[Token]]:
    """Yield the statements of a text, and of its blocks in braces."""
    for statement in split(items, "line", "row"):
        blocks = [
            k for k, token in enumerate(statement) if token.text == "{" and any(t.kind == "row" for t in token.items)
        ]
        for k in blocks:
            yield from filter(None, [statement[:k][-20:]])
            yield from statements(statement[k].items)
        yield from filter(None, [statement[blocks[-1] + 1 :] if blocks else statement])


def assigned(every: list[list[Token]]) -> list[Assigned]:
    """A name begins a new array when it is declared, and when an entry is assigned again."""
    found: list[Assigned] = []
    current: dict[str, Assigned] = {}
    sizes: dict[str, int] = {}
    named = (whole for whole in every if any(token.kind == "name" for token in whole))
    for statement in (part for whole in named for part in (split(whole, "comma") if len(whole) > 8 else [whole])):
        *left, value = _sides(statement[statement[0].text.lower() == "data" :])
        targets = [target for target in map(_target, left) if target]
        if not targets or len(targets) < len(left):
            for name, size in _declared(statement):
                sizes[name] = size
                current.pop(name, None)
            continue
        copied = _target(value)
        known = current[copied[0]].cells.get(copied[1]) if copied and copied[0] in current else None
        cell = known or Cell(value)
        for name, index in targets:
            array = current.get(name)
            if not array or index in array.cells or len(index) != len(next(iter(array.cells))):
                found.append(array := Assigned(name, sizes.get(name, 0)))
            current[name], array.cells[index] = array, cell
    return [array for array in found if len(array.cells) > 1]


def _sides(statement: list[Token]) -> list[list[Token]]:
    if (
        len(statement) == 2
        and _ACCESSOR.search(statement[0].text)
        and len(parts := split(statement[1].items, "comma")) == 3
    ):
        return [[statement[0], Token("group", "(", 0, items=statement[1].items[:3])], parts[2]]  # m.set(0, 1, value)
    return split(statement, "equals") or [statement]


def _target(tokens: list[Token]) -> tuple[str, Index] | None:
    """Read m(1, 2), m[1][2] or m.at(1, 2)."""
    if not 1 < len(tokens) < 4 or tokens[0].kind != "name" or any(token.kind != "group" for token in tokens[1:]):
        return None
    index = [item.text for group in tokens[1:] for item in group.items if item.kind != "comma"]
    if not 0 < len(index) < 3 or not all(re.fullmatch(r"\d{1,3}", i) and int(i) <= limits.ROWS for i in index):
        return None
    return _ACCESSOR.sub("", tokens[0].text), tuple(map(int, index))


def _declared(statement: list[Token]) -> Iterator[tuple[str, int]]:
    """Yield the names to which a statement gives a square size: m = zeros(3), double m[3][3], real :: m(3,3)."""
    if not any(token.numbers for token in statement[:20]):
        return
    flat = [
        item
        for token in statement[:20]
        for item in (token.items if token.text == "(" and len(token.items) > 3 else [token])
    ]
    if len(statement) > 3 and statement[1].kind == "equals" and any(_MAKERS.search(t.text) for t in statement[2:-1]):
        inner = [item for token in statement[-1].items[:9] for item in token.items[:4] or [token]]
        if numbers := {item.text for item in inner if re.fullmatch(r"[1-9]\d{0,2}", item.text)}:
            yield statement[0].text, int(min(numbers)) * (len(numbers) == 1)
    for k in range(1, min(len(flat), 30)):
        target, after_type = _target(flat[k : k + 3]) or _target(flat[k : k + 2]), flat[k - 1].kind in ("name", "comma")
        if target and target[1] == target[1][:1] * 2 and (after_type or flat[k - 1].text == ":"):
            yield target[0], target[1][0]
