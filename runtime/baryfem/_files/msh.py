"""Gmsh's MSH format, versions 2.2 and 4.1: the header, the sections, and the tags of the nodes."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from . import msh2, msh4
from .contents import Block, Contents
from .cursor import BinaryCursor, Cursor, TextCursor
from .msh_elements import Sections

_RESAVE = (
    "Save it again as version 4.1, from File > Export in Gmsh or with: gmsh old.msh -save -format msh41 -o new.msh"
)
_OPENING = re.compile(rb"\$(\w{1,40})[ \t]*\r?\n")


def read(data: bytes) -> Contents:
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
            cursor = open_cursor(name, body)
            readers[name](cursor, found)
            cursor.finish()
    if not readers:
        raise ValueError(f"it has no $MeshFormat section, so it is not an MSH file of version 2.2 or 4.1. {_RESAVE}")
    if not found.elements or not sum(map(len, found.node_tags)):
        raise ValueError("it holds no cells. It is cut short, or the geometry was saved before it was meshed.")

    points, rows_of = _by_tag(np.concatenate(found.node_tags), np.vstack(found.points))
    blocks = [Block(part.dimension, rows_of(part.node_tags), part.groups) for part in found.elements]
    lost = old and names and not any(block.groups for block in blocks)
    return Contents(
        points,
        blocks,
        names,
        model_dimension=max((dimension for dimension, _ in found.physicals), default=0),
        repeats=old,
        remark=" (version 2.2 with SaveAll, which loses the groups: save it as 4.1)" if lost else "",
    )


def _sections(data: bytes) -> Iterator[tuple[str, memoryview]]:
    at = 0
    while opening := _OPENING.search(data, at):
        name = opening[1].decode()
        if name in ("NOD", "NOE"):
            raise ValueError(f"MSH version 1 is not supported. {_RESAVE}")
        end = data.find(b"$End" + opening[1], opening.end())
        if end < 0:
            raise ValueError(f"it is truncated: ${name} has no $End{name}. Save or copy the mesh again.")
        yield name, memoryview(data)[opening.end() : end]
        at = end + len(name) + 4


def _format(header: bytes) -> tuple[bool, Callable[[str, memoryview], Cursor]]:
    """Return whether the version is 2, and how to open a section."""
    match = re.match(rb"\s*([\d.]{1,9})\s+([01])\s+([48])[ \t]*\r?\n", header)
    if not match:
        raise ValueError(f"its $MeshFormat section is damaged. {_RESAVE}")
    version, one = match[1].decode(), header[match.end() : match.end() + 4]
    if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
        raise ValueError(f"MSH version {version} is not supported. {_RESAVE}")
    if match[2] == b"0":
        return version < "3", TextCursor
    if one not in (b"\1\0\0\0", b"\0\0\0\1"):
        raise ValueError(f"it says that it is binary, but lacks the mark of its byte order. {_RESAVE}")
    return version < "3", partial(BinaryCursor, order="<" if one[0] else ">", size_bytes=int(match[3]))


def _names(body: bytes) -> Iterator[tuple[tuple[int, int], str]]:
    for dimension, number, name in re.findall(rb'(?m)^[ \t]*([0-3])[ \t]+(\d{1,18})[ \t]+"(.+)"', body):
        try:
            yield (int(dimension), int(number)), name.decode()
        except UnicodeDecodeError:
            yield (int(dimension), int(number)), name.decode("latin-1")


def _by_tag(tags: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]]:
    """Sort the points by their tags. Return them, and a function from tags to their rows."""
    if not (tags[1:] > tags[:-1]).all():
        tags, first, which = np.unique(tags, return_index=True, return_inverse=True)
        if not np.array_equal(points[first][which], points, equal_nan=True):
            raise ValueError("its $Nodes section is damaged: two different nodes have one tag. Save the mesh again.")
        points = points[first]

    def rows_of(wanted: np.ndarray) -> np.ndarray:
        if int(tags[-1]) - int(tags[0]) == len(tags) - 1:
            rows = wanted - tags[0]
            known = rows.view(np.uint64) < len(tags)
        else:
            rows = np.searchsorted(tags, wanted).clip(max=len(tags) - 1)
            known = tags[rows] == wanted
        if not known.all():
            raise ValueError(
                f"an element refers to node {wanted[~known][0]}, which is not listed. Save the mesh again."
            )
        return rows

    return points, rows_of
