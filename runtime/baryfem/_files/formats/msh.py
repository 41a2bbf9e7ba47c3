"""Gmsh's MSH format, versions 2.2 and 4.1: the header, the sections, and the tags of the nodes."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ..contents import Block, Contents, Unusable, finder
from . import msh2, msh4
from .cursor import BinaryCursor, Cursor, TextCursor
from .msh_elements import Sections
from .text import decoded

_RESAVE = (
    "Save it again as version 4.1, from File > Export in Gmsh or with: gmsh old.msh -save -format msh41 -o new.msh"
)
_OPENING = re.compile(rb"\$(\w{1,40})[ \t]*\r?\n")


def read(data: bytes, path: Path) -> Contents:
    found = Sections()
    names: dict[tuple[int, int], str] = {}
    readers: dict[str, Callable[[Cursor, Sections], None]] = {}
    open_cursor: Callable[[str, memoryview], Cursor] = TextCursor
    old = False
    for name, body in _sections(data):
        if name == "MeshFormat":
            old, open_cursor = _format(bytes(body[:100]))
            readers = {**msh2.READERS} if old else {**msh4.READERS}  # type: ignore[dict-item]
        elif name == "PhysicalNames":
            names.update(_names(bytes(body)))
        elif name in readers:
            cursor = open_cursor(f"its ${name} section", body)
            readers[name](cursor, found)
            cursor.finish()
    if not readers:
        raise Unusable(f"it has no $MeshFormat section, so it is not an MSH file of version 2.2 or 4.1. {_RESAVE}")
    if not found.elements or not sum(map(len, found.node_tags)):
        raise Unusable("it holds no cells. It is truncated, or the geometry was saved before it was meshed.")

    tags, points = np.concatenate(found.node_tags), np.vstack(found.points)
    if not (tags[1:] > tags[:-1]).all():
        order = np.argsort(tags, kind="stable")
        tags, points = tags[order], points[order]
    rows_of = finder(tags, points)
    blocks = [Block(rows_of(part.nodes), part.indices, part.groups) for part in found.elements]
    lost = old and names and not any(block.groups for block in blocks)
    return Contents(
        points,
        blocks,
        names,
        model_dimension=None if old else max((dimension for dimension, _ in found.physicals), default=0),
        repeats=old,
        remark=" (version 2.2 with SaveAll, which loses the groups: save it as 4.1)" if lost else "",
    )


def _sections(data: bytes) -> Iterator[tuple[str, memoryview]]:
    at = 0
    while opening := _OPENING.search(data, at):
        name = opening[1].decode()
        if name in ("NOD", "NOE"):
            raise Unusable(f"MSH version 1 is not supported. {_RESAVE}")
        end = data.find(b"$End" + opening[1], opening.end())
        if end < 0:
            raise Unusable(f"it is truncated: ${name} has no $End{name}. Save or copy the mesh again.")
        yield name, memoryview(data)[opening.end() : end]
        at = end + len(name) + 4


def _format(header: bytes) -> tuple[bool, Callable[[str, memoryview], Cursor]]:
    """Return whether the version is 2, and how to open a section."""
    match = re.match(rb"\s*([\d.]{1,9})\s+([01])\s+([48])[ \t]*\r?\n", header)
    if not match:
        raise Unusable(f"its $MeshFormat section is damaged. {_RESAVE}")
    version, one = match[1].decode(), header[match.end() : match.end() + 4]
    if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
        raise Unusable(f"MSH version {version} is not supported. {_RESAVE}")
    if match[2] == b"0":
        return version < "3", TextCursor
    if one not in (b"\1\0\0\0", b"\0\0\0\1"):
        raise Unusable(f"it says that it is binary, but lacks the mark of its byte order. {_RESAVE}")
    return version < "3", partial(BinaryCursor, order="<" if one[0] else ">", size_bytes=int(match[3]))


def _names(body: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    for dimension, number, name in re.findall(rb'(?m)^[ \t]*([0-3])[ \t]+(\d{1,18})[ \t]+"(.+)"', body):
        yield (int(dimension), int(number)), decoded(name)
