"""FreeFEM's own .msh: three counts, and then vertices, cells and facets, each line with a label."""

from pathlib import Path

from ..contents import Contents, damaged, members, simplices
from .text import Words


def read(data: bytes, path: Path) -> Contents:
    words = Words(data)
    vertices, cells, facets = (words.rows(count) for count in words.take("i", 3).tolist())
    d = cells.shape[1] - 2
    if not 0 < d < vertices.shape[1] <= 4 or (len(facets) and facets.shape[1] != d + 1):
        raise damaged("its lines do not have the lengths of FreeFEM's format")
    parts = [(d, cells), *[(d - 1, facets)] * bool(len(facets))]
    return Contents(vertices[:, :-1], [simplices(m, rows[:, :-1] - 1, members(rows[:, -1])) for m, rows in parts])
