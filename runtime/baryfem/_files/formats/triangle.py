"""The files of Triangle and TetGen: .node and .ele, with the markers in .edge, .poly or .face."""

from pathlib import Path

import numpy as np

from ..contents import Contents, damaged, finder, members, simplices, whole
from .text import Words, as_written, beside, needed

_ORDER = ("12 20 01", "23 03 01 12 13 02")  # of the nodes that the switch -o2 adds


def read(data: bytes, path: Path) -> Contents:
    def table(file: Path, skipped: int = 0) -> tuple[list[int], np.ndarray]:
        """Return the first line, with zeros for what it leaves out, and the lines that it counts."""
        words = Words(data if file == path else as_written(file.read_bytes()), b"#", file.name)
        for _ in range(skipped + 1):
            header = whole(np.nan_to_num(words.rows(1, 4)[0])).tolist()
            rows = words.rows(header[0], 5)
        return header, rows

    name = Path(path.name.removesuffix(".gz"))
    stem, given = name.stem, {name.suffix.lower(): path}
    (_, axes, *_), nodes = table(given.get(".node") or needed(path, f"{stem}.node"))
    (_, size, attributes, *_), cells = table(given.get(".ele") or needed(path, f"{stem}.ele"))
    d = {3: 2, 6: 2, 4: 3, 10: 3}.get(size, 0)
    if axes not in (2, 3) or not d or not 0 <= attributes < cells.shape[1] - size:
        raise damaged("the first line of its .node or .ele file does not fit the rest")
    points = nodes[:, 1 : 1 + axes]
    rows_of = finder(whole(nodes[:, 0]), points)
    regions = members(cells[:, size + attributes]) if attributes else {}
    blocks = [simplices(d, rows_of(whole(cells[:, 1 : 1 + size])), regions, _ORDER)]
    files = (beside(path, stem + suffix) for suffix in ((".edge", ".poly") if d == 2 else (".face",)))
    if file := next(filter(None, files), None):
        is_poly = file.suffix.lower() == ".poly"
        (_, marked, *_), facets = table(file, is_poly)  # there the segments follow the nodes
        if marked:
            # With -o2, the nodes on a face's edges stand before its marker.
            column = 7 if size == 10 and facets.shape[1] > 7 else d + 1
            blocks.append(simplices(d - 1, rows_of(whole(facets[:, 1 : 1 + d])), members(facets[:, column])))
    return Contents(points, blocks)
