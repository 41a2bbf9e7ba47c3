"""The sections of MSH 2.2, where each node and element is a record whose length depends on its first fields."""

import re
from functools import partial

import numpy as np

from ..contents import Block, members
from .cursor import BinaryCursor, Cursor, TextCursor
from .msh_elements import Sections, element_type


def nodes(cursor: Cursor, found: Sections, parametric: bool = False) -> None:
    """A record is a tag and x, y, z; if `parametric`, also a dimension, an entity, and u or u, v."""
    count = _count(cursor)
    if isinstance(cursor, BinaryCursor):
        while count:
            fields = [("tag", cursor.types["i"]), ("x", cursor.types["d"], 3)]
            run = count
            if parametric:
                fields.append(("on", cursor.types["i"], 2))
                head = np.frombuffer(bytes(cursor.rest[:36]).ljust(36, b"\0"), fields)
                fields.append(("uv", cursor.types["d"], _parameters(cursor, head["on"][0, 0])))
                fitting = min(count, len(cursor.rest) // np.dtype(fields).itemsize)
                run = _run(np.frombuffer(cursor.rest, fields, fitting)["on"][:, :1])
            records = cursor.records(np.dtype(fields), run)
            found.node_tags.append(records["tag"].astype(np.int64))
            found.points.append(records["x"].astype(float))
            count -= run
        return
    assert isinstance(cursor, TextCursor)
    size = cursor.remaining if parametric else 4 * count
    text = cursor.text(size)
    numbers, at = cursor.parsed(text, "d", size), 0
    words = text.split() if size and not abs(numbers).max() < 2**53 else []  # a double would round such a tag
    while count:
        width = 6 + _parameters(cursor, numbers[min(at + 4, size - 1)] if size else 0) if parametric else 4
        records = _records(numbers[at:], width, count)
        run = _run(records[:, 4:5])
        if run > len(records):
            raise cursor.too_short(count * 4)
        tags = words[at : at + run * width : width]
        found.node_tags.append(cursor.parsed(b" ".join(tags), "s", run) if words else records[:run, 0].astype(np.int64))
        found.points.append(records[:run, 1:4])
        at, count = at + run * width, count - run
    if at < size:
        raise cursor.damaged("it holds more than its count says")


def elements(cursor: Cursor, found: Sections) -> None:
    """A record of text is: number, type, count of tags, tags, nodes. In binary: type, n, count of tags, n bodies."""
    count, binary = _count(cursor), isinstance(cursor, BinaryCursor)
    if isinstance(cursor, BinaryCursor):
        numbers = cursor.records(cursor.types["i"], len(cursor.rest) // 4)
    else:
        assert isinstance(cursor, TextCursor)
        numbers = cursor.take("i", cursor.remaining)
    while count > 0:
        if len(numbers) < 3:
            raise cursor.too_short(count * 4)
        first, second, tags = numbers[:3].tolist()
        indices, n = element_type(first if binary else second), second if binary else 1
        width = 3 + n * (binary + tags + len(indices))
        if tags < 0 or n < 1 or width > len(numbers):
            raise cursor.too_short(width)
        records = _records(numbers, width, count)
        records = records[: _run(records[:, :3] if binary else records[:, 1:3])]
        bodies = records[:, 3:].reshape(len(records) * n, -1)[:, int(binary) :]
        physical = abs(bodies[:, 0]) if tags else np.zeros(0, dtype=int)
        found.elements.append(Block(bodies[:, tags:].astype(np.int64, copy=False), indices, members(physical, 0)))
        numbers, count = numbers[records.size :], count - len(bodies)
    if count or len(numbers):
        raise cursor.damaged("it holds more than its count says")


def _count(cursor: Cursor) -> int:
    """Return the count that opens a section, which is a line of text in binary files too."""
    if not isinstance(cursor, BinaryCursor):
        return max(cursor.one("i"), 0)
    line = re.match(rb"(\d{1,18})\r?\n", cursor.rest)
    if not line:
        raise cursor.damaged("it does not begin with a count")
    cursor.rest = cursor.rest[line.end() :]
    return int(line[1])


def _parameters(cursor: Cursor, dimension: float) -> int:
    if dimension not in (0, 1, 2, 3):
        raise cursor.damaged(f"a node lies on an entity of dimension {dimension}")
    return int(dimension) % 3


def _records(numbers: np.ndarray, width: int, most: int) -> np.ndarray:
    count = min(most, len(numbers) // width)
    return numbers[: count * width].reshape(count, width)


def _run(heads: np.ndarray) -> int:
    """Return how many rows from the first on are equal, looking at not many more than that; at least 1."""
    start = 1
    while start < len(heads):
        differs = (heads[start : 8 * start + 64] != heads[0]).any(axis=1)
        if differs.any():
            return start + int(differs.argmax())
        start += len(differs)
    return start


READERS = {"Nodes": nodes, "ParametricNodes": partial(nodes, parametric=True), "Elements": elements}
