"""STL, as text with named solids, or binary. Each triangle has its own corners, so equal ones are merged."""

import re
from pathlib import Path

import numpy as np

from ..contents import Contents, Members, by_names, damaged, simplices
from .text import Words, decoded

_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("attribute", "<u2")])


def read(data: bytes, path: Path) -> Contents:
    groups: Members = {}
    if b"\0" in data[:1000] or data.lstrip()[:5].lower() != b"solid":  # some binary files begin with "solid" too
        count = int.from_bytes(data[80:84], "little")
        if len(data) < 84 + count * _RECORD.itemsize:
            raise damaged(f"it cannot hold the {count:,} triangles that it counts")
        with np.errstate(invalid="ignore"):
            corners = np.frombuffer(data, _RECORD, count, 84)["corners"].reshape(-1, 3).astype(float)
    else:
        _, *parts = re.split(rb"(?i)\n[ \t]*solid([^\n]*)", b"\n" + data)
        solids = [_corners(body) for body in parts[1::2]]
        corners, ends = np.vstack(solids), np.cumsum([len(solid) // 3 for solid in solids])
        numbers = np.searchsorted(ends, np.arange(ends[-1]), side="right")
        groups = by_names(numbers, {k: [decoded(name).strip()] for k, name in enumerate(parts[::2]) if name.strip()})
    order = np.lexsort(corners.T)
    new = np.diff(corners[order], axis=0, prepend=np.nan).any(axis=1)
    first = np.empty_like(order)
    first[order] = order[new][np.cumsum(new) - 1]  # points keep the order in which they first appear
    return Contents(corners, [simplices(2, first.reshape(-1, 3), groups)])


def _corners(body: bytes) -> np.ndarray:
    body, closed, _ = body.lower().partition(b"endsolid")
    lines = re.findall(rb"vertex[ \t]([^\n]*)", body)
    if not closed or len(lines) != 3 * body.count(b"endloop"):
        raise damaged('a solid lacks its "endsolid", or a facet has not three vertices')
    words = Words(b"\n".join(lines), name="its vertices")
    corners = words.table(len(lines), 3)
    words.finish()
    return corners
