"""Telling which of the arrays on a file's cells hold their groups."""

import re
from collections.abc import Mapping

import numpy as np

from ..contents import Members, members

_NONE = {"gmsh:physical": 0, "CellEntityIds": -1}  # the tag of a cell in no group
_LIKELY = [
    "gmsh:physical",
    "medit:ref",
    "CellEntityIds",
    r"mat(erial)?[ _]?(ids?)?s?",
    r"(.*[ _:])?(region|subdomain|domain|attribute|marker|tag|label|physical|block|zone|group)[ _]?(id)?s?",
]
_BOOKKEEPING = r"(?i)vtk.*|.*(global|pedigree|original|bulk).*|gmsh:geometrical|proc(ess)?_?ids?|ghost.*"
_MOST = 100  # groups, if each cell has a number of its own


def groups_in(arrays: Mapping[str, np.ndarray]) -> Members:
    """Take the array with the likeliest name, or else the only one of integers. Several give groups as "name=3"."""
    flat = {name: array.ravel() for name, array in arrays.items() if array.size == len(array)}
    for name in (name for pattern in _LIKELY for name in flat if re.fullmatch(f"(?i){pattern}", name)):
        if np.isfinite(flat[name]).all() and (flat[name] == flat[name].round()).all():
            return members(flat[name], _NONE.get(name))
    integers = {name: tags for name, tags in flat.items() if tags.dtype.kind in "iu"}
    most = _MOST if len(integers) == 1 else 1
    usable = {
        name: tags
        for name, tags in integers.items()
        if (len(integers) == 1 or not re.fullmatch(_BOOKKEEPING, name)) and not most < len(tags) == len(np.unique(tags))
    }
    return {
        tag if len(usable) == 1 else f"{name}={tag}": rows
        for name in usable
        for tag, rows in members(usable[name]).items()
    }


def among(groups: Members, count: int, rows: np.ndarray) -> Members:
    """Return the groups of some ascending rows, out of `count`."""
    if len(rows) == count:
        return groups
    place = np.full(count, -1)
    place[rows] = np.arange(len(rows))
    return {key: place[some][place[some] >= 0] for key, some in groups.items()}
