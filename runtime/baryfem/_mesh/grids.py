"""Boxes of any dimension, cut into simplices."""

from collections.abc import Sequence
from itertools import permutations
from math import factorial, prod
from typing import Any

import numpy as np

from .._input import checks as _checks

_SIDES = (("left", "right"), ("bottom", "top"), ("front", "back"))


def grid(counts: dict[str, Any], spans: Sequence[Any]) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """Return the points, with x running fastest, the cells, and the facets of each side."""
    shape = [_checks.whole(name, count) for name, count in counts.items()]
    d = len(shape)
    if prod(shape) * factorial(d) > _checks.MOST_CELLS:
        raise ValueError(f"{' x '.join(map(str, shape))} is past the limit of {_checks.MOST_CELLS:,} cells.")
    axes = []
    for name, span, n in zip("xyz", spans, shape):
        ends = _checks.reals(name, span)
        if ends.shape != (2,) or ends[0] >= ends[1]:
            raise ValueError(f"{name} must be (lowest, highest), not {span!r}.")
        axes.append(np.linspace(ends[0], ends[1], n + 1))
    points = np.column_stack([x.ravel(order="F") for x in np.meshgrid(*axes, indexing="ij")])
    numbers = np.arange(len(points)).reshape([n + 1 for n in shape], order="F")
    # Courses cut a square from its lower right corner to its upper left, so there x is walked backwards.
    cells = _simplices(numbers, backwards=d == 2)
    if d == 2:
        cells[::2] = cells[::2, ::-1]  # counter-clockwise, like the others
    sides = {name: _simplices(numbers.take(-end, axis=a)) for a in range(d) for end, name in enumerate(_SIDES[a])}
    return points, cells, sides


def _simplices(numbers: Any, backwards: bool = False) -> np.ndarray:
    """Cut each cube of a lattice along every path of edges between two opposite corners."""
    d, paths = np.ndim(numbers), []
    for axes in permutations(range(d)):
        corners = np.array([[a in axes[:steps] for a in range(d)] for steps in range(d + 1)], dtype=bool)
        corners[:, :1] ^= backwards
        ends = [tuple(slice(1, None) if far else slice(-1) for far in corner) for corner in corners]
        paths.append(np.column_stack([np.ravel(numbers[end], order="F") for end in ends]))
    return np.stack(paths, axis=1).reshape(-1, d + 1)
