"""Geomview's OFF as text. A vertex or a face may be followed by a colour or a normal."""

import re
from pathlib import Path

from ..contents import Contents, Unusable, members, refusal, simplices, whole
from .text import Words


def read(data: bytes, path: Path) -> Contents:
    data = re.sub(rb"#[^\n]*", b"", data)
    header = re.match(rb"\s*(?:(?:ST)?C?N?(4?n?)OFF)?\s*(BINARY)?", data)
    if not header or header[2] or b"4" in (header[1] or b""):
        raise Unusable("it is a binary or a four-dimensional OFF file. Save it as plain text.")
    words = Words(data[header.end() :])
    axes = min(max(words.one("i"), 1), 3) if header[1] else 3
    vertices, faces = words.take("i", 2).tolist()
    points, rows, blocks = words.rows(vertices, 2)[:, :axes], words.rows(faces, 4), []
    for size, some in members(whole(rows[:, 0])).items():
        if size not in (1, 2, 3):
            raise refusal("quadrilaterals" if size == 4 else "polygons")
        blocks.append(simplices(size - 1, rows[some, 1 : 1 + size], {}))
    return Contents(points, blocks)
