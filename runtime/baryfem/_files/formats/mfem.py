"""MFEM mesh v1.x. A line of `elements` or `boundary` is an attribute, a geometry and the vertices."""

import re
from pathlib import Path

import numpy as np

from ..._mesh import Mesh
from ..._space import Space
from ..contents import Block, Contents, Members, Unusable, by_names, damaged, members, refusal, simplices, whole
from .text import Words

_DIMENSIONS = {0: 0, 1: 1, 2: 2, 4: 3}
_OTHERS = {3: "quadrilaterals", 5: "hexahedra", 6: "prisms", 7: "pyramids"}


def read(data: bytes, path: Path) -> Contents:
    if not re.match(rb"\s*MFEM mesh v1\.[0-9]", data) or b"vertex_parents" in data:
        raise Unusable("only MFEM's conforming meshes are read, whose first line is MFEM mesh v1.x. Print it as one.")
    words = Words(data, b"#")
    blocks = [*_blocks(words, b"elements", b"attribute_sets"), *_blocks(words, b"boundary", b"bdr_attribute_sets")]
    count = _count(words, b"vertices")
    if not (space := re.search(rb"FiniteElementCollection:\s*(\S+)\s+VDim:\s*([123])\s+Ordering:\s*([01])", data)):
        axes = words.one("i")
        if axes not in (1, 2, 3):
            raise damaged(f"its vertices have {axes} coordinates")
        return Contents(words.table(count, axes), blocks)
    if not re.fullmatch(rb"Linear|Quadratic|Cubic|H1(@\w)?_\dD_P\d+", space[1]):
        raise Unusable("its nodes are not continuous, as in a periodic mesh. Save it before it is made periodic.")
    values, axes = Words(data[space.end() :], b"#").rows().ravel(), int(space[2])
    if len(values) % axes or len(values) < count * axes:
        raise damaged("some of its nodes are missing")
    nodes = values.reshape(-1, axes) if space[3] == b"1" else values.reshape(axes, -1).T
    top = max(blocks, key=lambda block: block.dimension)
    degree = {b"Linear": 1, b"Quadratic": 2, b"Cubic": 3}.get(space[1]) or int(space[1].rpartition(b"P")[2])
    if len(nodes) != Space(Mesh(nodes[:count], top.nodes), degree, spacing="lobatto").size + count - len(
        np.unique(top.nodes)
    ):
        raise damaged("it does not have as many nodes as its degree calls for")
    return Contents(nodes[:count], blocks, unread_curves=degree > 1)  # the vertices are the first nodes


def _count(words: Words, keyword: bytes) -> int:
    if not words.after(keyword):
        raise damaged(f"it lacks its {keyword.decode()}")
    return words.one("i")


def _blocks(words: Words, keyword: bytes, sets: bytes) -> list[Block]:
    names: dict[int, list[str]] = {}
    for line in words.lines(words.one("i")) if words.after(sets) else ():
        name, _, numbers = line.strip('"').rpartition('"')
        for number in numbers.split()[1:]:
            names.setdefault(int(number), []).append(name)
    rows, blocks = words.rows(_count(words, keyword), 6), []
    for kind, some in members(whole(rows[:, 1])).items():
        if kind not in _DIMENSIONS:
            raise refusal(_OTHERS.get(kind, f"cells of geometry {kind}"))
        d, attributes = _DIMENSIONS[kind], whole(rows[some, 0])
        groups: Members = members(attributes) | by_names(attributes, names)
        blocks.append(simplices(d, rows[some, 2 : 3 + d], groups))
    return blocks
