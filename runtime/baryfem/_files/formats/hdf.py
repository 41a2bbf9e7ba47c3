"""Arrays and names in HDF5 and netCDF files."""

from pathlib import Path
from typing import Any

import numpy as np

from ..._input import import_extra
from ..contents import damaged
from .text import decoded

_DEFLATE = 1100  # nothing is compressed by more


def opened(source: Any, path: Path) -> Any:
    return import_extra("h5py", "io", f"reading {path.name}").File(source, "r")


def array_of(stored: Any, file_bytes: int) -> np.ndarray:
    if np.prod(stored.shape, dtype=float) > _DEFLATE * file_bytes:
        raise damaged(f"it cannot hold an array of the shape {stored.shape}")
    return np.array(stored[...])


def names_in(characters: np.ndarray) -> list[str]:
    """Each row is a name, filled up with blanks or ended by a zero."""
    return [decoded(row.tobytes().partition(b"\0")[0]).strip() for row in characters]
