"""Wavefront's OBJ. A face belongs to its groups, its object and its material."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..contents import Contents, by_names, damaged, refusal, simplices
from .text import Words, decoded


def read(data: bytes, path: Path) -> Contents:
    vertices: list[bytes] = []
    elements: dict[int, list[list[int]]] = {1: [], 2: []}  # each row ends with the number of its names
    current: dict[bytes, list[str | int]] = {}
    names: dict[int, list[str | int]] = {0: []}
    numbered: list[str] = []
    for line in re.sub(rb"\\[ \t\r]*\n|#[^\n]*", b" ", data).splitlines():
        key, *rest = line.split() or [b""]
        if key == b"v":
            vertices.append(b" ".join(rest[:3]) or b"nan")
        elif key in (b"f", b"l"):
            numbers = [int(word.partition(b"/")[0]) for word in rest]
            numbers = [n - 1 if n >= 0 else len(vertices) + n for n in numbers]
            if key == b"l":
                elements[1] += [[a, b, len(names) - 1] for a, b in pairwise(numbers)]
            elif len(numbers) != 3:
                raise damaged("a face lacks a vertex") if len(rest) < 3 else refusal("quadrilaterals or polygons")
            else:
                elements[2].append([*numbers, len(names) - 1])
        elif key in (b"g", b"o", b"usemtl"):
            current[key] = [*map(decoded, rest if key == b"g" else filter(None, [b" ".join(rest)]))]
            numbered += [str(next(iter(current[key]), "default"))] * (key == b"g")
            names[len(names)] = [name for some in current.values() for name in some]
    points = Words(b"\n".join(vertices), name="its vertices").rows(least=2)
    rows = {d: np.array(some) for d, some in elements.items() if some}
    blocks = [simplices(d, some[:, :-1], by_names(some[:, -1], names)) for d, some in rows.items()]
    return Contents(points, blocks, {(2, number): name for number, name in enumerate(numbered)})
