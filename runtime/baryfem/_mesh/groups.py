"""The named groups of a mesh: dictionaries that check whatever is put into them."""

from collections.abc import Mapping
from numbers import Integral
from typing import Any

import numpy as np

from .._input import check_unmasked, frozen, index_array
from .rows import find_sides


class Groups(dict[Any, np.ndarray]):
    """{name: cell numbers}, or {name: (F, d) vertex numbers} if `kind` is "facet"."""

    def __init__(self, kind: str, cells: np.ndarray, points: int, groups: Any) -> None:
        self._kind, self._cells, self._points = kind, cells, points
        if not isinstance(groups, Mapping | None):
            raise ValueError(f"{kind}_groups must be a dictionary whose keys are names or numbers.")
        self.update(groups or {})

    def update(self, *others: Any, **named: Any) -> None:
        groups = dict(*others, **named)
        if not all(isinstance(name, str | Integral) for name in groups):
            raise ValueError(f"{self._kind}_groups must be a dictionary whose keys are names or numbers.")
        check = self._cell_group if self._kind == "cell" else self._facet_group
        checked = {name: check(f'{self._kind} group "{name}"', group) for name, group in groups.items()}
        if self._kind == "facet" and checked:
            self._check_sides(checked)
        super().update(checked)

    def __setitem__(self, name: Any, group: Any) -> None:
        self.update({name: group})

    def __ior__(self, other: Any) -> "Groups":  # type: ignore[override,misc]
        self.update(other)
        return self

    def setdefault(self, name: Any, group: Any = None) -> np.ndarray:
        if name not in self:
            self[name] = group
        return self[name]

    def __reduce__(self) -> tuple[Any, ...]:
        return Groups, (self._kind, self._cells, self._points, dict(self))

    def _cell_group(self, what: str, group: Any) -> np.ndarray:
        check_unmasked(what, group)
        if np.shape(group) == (len(self._cells),) and np.asarray(group).dtype == bool:
            group = np.flatnonzero(group)
        numbers = index_array(what, group, len(self._cells), "cell", "cells")
        if numbers.ndim != 1 or np.asarray(group).dtype == bool:
            raise ValueError(f"{what} must be a list of cell numbers, or one truth value for each cell.")
        return numbers

    def _facet_group(self, what: str, group: Any) -> np.ndarray:
        facets, d = index_array(what, group, self._points, "vertex", "points"), self._cells.shape[1] - 1
        if facets.ndim == 1 and (d == 1 or not facets.size):
            facets = facets.reshape(-1, d)
        if facets.shape[1:] != (d,):
            raise ValueError(f"{what} must have {d} vertex numbers a row, not shape {facets.shape}.")
        if np.asarray(group).dtype == bool:
            raise ValueError(f"{what} must hold vertex numbers, not truth values. Use np.flatnonzero on a mask.")
        return facets

    def _check_sides(self, groups: dict[Any, np.ndarray]) -> None:
        facets = np.vstack(list(groups.values()))
        for stray in np.flatnonzero(find_sides(self._cells, facets)[2] == 0)[:1]:
            name = next(name for name, group in groups.items() if (group == facets[stray]).all(1).any())
            raise ValueError(f'facet group "{name}" holds {facets[stray].tolist()}, which is not a side of any cell.')


def adopt(groups: dict[Any, np.ndarray], name: Any, members: np.ndarray) -> None:
    """Add a group that a reader has already checked."""
    dict.__setitem__(groups, name, frozen(members))
