"""Fields at a sequence of times, as a collection that ParaView plays."""

from html import escape
from pathlib import Path
from typing import Any

from .._backends import write_whole
from .._input import reals
from .._space import Space
from .vtu import save


class Series:
    """A .pvd file, and beside it a .vtu file for each time. It is whole after every step."""

    def __init__(self, path: Any) -> None:
        self._path = Path(path).absolute()
        if self._path.suffix.lower() != ".pvd" or not self._path.name.isprintable():
            raise ValueError(f"{path}: a series is a PVD file, so the name must be printable and end in .pvd.")
        self._files: dict[float, str] = {}

    def save(self, t: float, space: Space, /, **fields: Any) -> None:
        """Add the fields at a time, as `save` takes them."""
        if (time := reals("t", t)).ndim or float(time) in self._files:
            raise ValueError(f"t must be one number that the series does not have yet, not {t!r}.")
        name = f"{self._path.stem}_{len(self._files):06}.vtu"
        save(self._path.with_name(name), space, **fields)
        files = self._files | {float(time): name}
        sets = [f'<DataSet timestep="{t!r}" part="0" file="{escape(file)}"/>' for t, file in sorted(files.items())]
        head = '<?xml version="1.0" encoding="UTF-8"?>\n<VTKFile type="Collection" version="1.0"><Collection>'
        write_whole(self._path, "\n".join([head, *sets, "</Collection></VTKFile>\n"]).encode())
        self._files = files
