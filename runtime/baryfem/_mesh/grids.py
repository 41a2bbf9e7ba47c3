"""Boxes of any dimension, cut into simplices."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import permutations
from math import factorial, prod
from typing import Any

import numpy as np

from .._input import reals, whole_number, within_memory

_SIDES = (("left", "right"), ("bottom", "top"), ("front", "back"))
BYTES_A_CELL = {1: 70, 2: 92, 3: 112}  # at the peak of making a mesh, by dimension
Grid = tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]


@contextmanager
def grid(counts: dict[str, Any], spans: Sequence[Any]) -> Iterator[Grid]:
    """Give the points, with x running fastest, the cells, and the facets of each side, to make a mesh within memory."""
    shape = [whole_number(name, count) for name, count in counts.items()]
    needed = prod(shape) * factorial(len(shape)) * BYTES_A_CELL[len(shape)]
    with within_memory(f"a grid of {' x '.join(map(str, shape))}", needed, "Use fewer cells."):
        yield _grid(shape, spans)


def _grid(shape: list[int], spans: Sequence[Any]) -> Grid:
    d = len(shape)
    axes = []
    for name, span, n in zip("xyz", spans, shape):
        ends = reals(name, span)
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
