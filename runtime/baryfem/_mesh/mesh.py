"""A mesh of intervals, triangles or tetrahedra, with named groups of cells and of facets."""

from collections.abc import Mapping
from functools import cached_property
from itertools import combinations
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._backends import geometry as _geometry
from .._input import checks as _checks
from . import rows as _rows
from .grids import grid
from .location import Locator
from .refinement import refine
from .topology import Topology

CELLS = {1: "interval", 2: "triangle", 3: "tetrahedron"}
_MEASURES = {1: "length", 2: "area", 3: "volume"}


class Mesh:
    """`points` (N, d) and `cells` (C, d + 1), which keep the order given. Cells may have any orientation.

    cell_groups: {name: cell numbers}. facet_groups: {name: (F, d) vertex numbers}.

    >>> Mesh.rectangle(2, 1)
    <Mesh: 4 triangle cells, 6 points; facet groups: left, right, bottom, top>
    """

    def __init__(
        self,
        points: ArrayLike,
        cells: ArrayLike,
        *,
        cell_groups: Mapping[Any, ArrayLike] | None = None,
        facet_groups: Mapping[Any, ArrayLike] | None = None,
    ) -> None:
        coordinates = _checks.reals("points", points)
        if coordinates.ndim not in (1, 2) or (coordinates.ndim == 2 and coordinates.shape[1] not in CELLS):
            raise ValueError(
                f"points must have one row a point, of 1, 2 or 3 coordinates, not shape {coordinates.shape}."
            )
        self._points = _checks.frozen(
            np.array(coordinates[:, None] if coordinates.ndim == 1 else coordinates, order="C")
        )
        self._cells = _checks.indices("cells", cells, len(self._points), "vertex", "points")
        self._check_cells()
        self.cell_groups = {name: self._cell_group(name, group) for name, group in _named("cell_groups", cell_groups)}
        self.facet_groups = {
            name: self._facet_group(name, group) for name, group in _named("facet_groups", facet_groups)
        }
        self._check_facets()
        self._label = "the mesh"  # in messages
        self._group_names: dict[tuple[str, int], str] = {}  # ("cell" or "facet", a file's number for a group): its name

    @classmethod
    def interval(cls, n: int, *, x: ArrayLike = (0, 1)) -> "Mesh":
        """Return n equal cells, with the facet groups left and right."""
        points, cells, sides = grid({"n": n}, [x])
        return cls(points, cells, facet_groups=sides)

    @classmethod
    def rectangle(cls, nx: int, ny: int, *, x: ArrayLike = (0, 1), y: ArrayLike = (0, 1)) -> "Mesh":
        """Return nx × ny rectangles cut in two, with the facet groups left, right, bottom and top."""
        points, cells, sides = grid({"nx": nx, "ny": ny}, [x, y])
        return cls(points, cells, facet_groups=sides)

    @classmethod
    def box(
        cls, nx: int, ny: int, nz: int, *, x: ArrayLike = (0, 1), y: ArrayLike = (0, 1), z: ArrayLike = (0, 1)
    ) -> "Mesh":
        """Return nx × ny × nz bricks cut in six, with left, right (x), bottom, top (y), front and back (z)."""
        points, cells, sides = grid({"nx": nx, "ny": ny, "nz": nz}, [x, y, z])
        return cls(points, cells, facet_groups=sides)

    @property
    def points(self) -> np.ndarray:
        """The coordinates, (N, d). Read-only, since spaces keep the geometry: to move a mesh, make a new one."""
        return self._points

    @property
    def cells(self) -> np.ndarray:
        """The vertex numbers, (C, d + 1). Read-only."""
        return self._cells

    @cached_property
    def h(self) -> float:
        """The length of the longest edge."""
        ends = combinations(self.cells.T, 2)
        return max(float(np.linalg.norm(self.points[a] - self.points[b], axis=1).max()) for a, b in ends)

    def refined(self, times: int = 1) -> "Mesh":
        """Return the mesh with every edge halved `times` times, and the same groups."""
        if len(self.cells) << min(self._d * _checks.whole("times", times, 0), 64) > _checks.MOST_CELLS:
            raise ValueError(f"refining {times} times goes past the limit of {_checks.MOST_CELLS:,} cells.")
        points, cells, cell_groups, facet_groups = self.points, self.cells, self.cell_groups, self.facet_groups
        for _ in range(times):
            points, cells, cell_groups, facet_groups = refine(points, cells, cell_groups, facet_groups)
        mesh = Mesh(points, cells, cell_groups=cell_groups, facet_groups=facet_groups)
        mesh._label, mesh._group_names = self._label, self._group_names
        return mesh

    def __repr__(self) -> str:
        groups = {"cell": self.cell_groups, "facet": self.facet_groups}
        listed = "".join(f"; {kind} groups: {', '.join(map(str, names))}" for kind, names in groups.items() if names)
        return f"<Mesh: {len(self.cells):,} {CELLS[self._d]} cells, {len(self.points):,} points{listed}>"

    @property
    def _d(self) -> int:
        return self._points.shape[1]

    @cached_property
    def _topology(self) -> Topology:
        return Topology(self.points, self.cells)

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self._topology)

    def _check_cells(self) -> None:
        cells, d = self.cells, self._d
        if cells.ndim != 2 or cells.shape[1] != d + 1 or not len(cells):
            hint = " For a plane mesh, pass points[:, :2]." * (d == 3 and cells.shape[1:] == (3,))
            raise ValueError(
                f"points have {d} coordinate(s), so cells must have one or more rows of {d + 1} vertex numbers, "
                f"each a {CELLS[d]}; but its shape is {cells.shape}.{hint}"
            )
        with np.errstate(over="ignore", invalid="ignore"):
            flat = _geometry.degenerate(self.points, cells)
        if len(flat):
            more = f", like {len(flat) - 1} more ({', '.join(map(str, flat[1:6]))})" * (len(flat) > 1)
            raise ValueError(
                f"cell {flat[0]} is degenerate{more}: its vertices {cells[flat[0]].tolist()}, at "
                f"{self.points[cells[flat[0]]].tolist()}, enclose no {_MEASURES[d]}. Remove it, or move a vertex."
            )
        if (first := _rows.first_copies(cells)) is not None:
            copy = np.flatnonzero(first != np.arange(len(cells)))[0]
            raise ValueError(
                f"cells {first[copy]} and {copy} have the same vertices, and would count twice. Remove one."
            )

    def _cell_group(self, name: Any, group: Any) -> np.ndarray:
        if np.shape(group) == (len(self.cells),) and np.asarray(group).dtype == bool:
            group = np.flatnonzero(group)
        numbers = _checks.indices(f'cell group "{name}"', group, len(self.cells), "cell", "cells")
        if numbers.ndim != 1 or np.asarray(group).dtype == bool:
            raise ValueError(f'cell group "{name}" must be a list of cell numbers, or one truth value for each cell.')
        return numbers

    def _facet_group(self, name: Any, group: Any) -> np.ndarray:
        facets = _checks.indices(f'facet group "{name}"', group, len(self.points), "vertex", "points")
        if facets.ndim == 1 and (self._d == 1 or not facets.size):
            facets = facets.reshape(-1, self._d)
        if facets.shape[1:] != (self._d,):
            raise ValueError(
                f'facet group "{name}" must have {self._d} vertex numbers a row, not shape {facets.shape}.'
            )
        return facets

    def _check_facets(self) -> None:
        if self.facet_groups:
            facets = np.vstack(list(self.facet_groups.values()))
            for stray in np.flatnonzero(_rows.sides(self.cells, facets)[2] == 0)[:1]:
                name = next(name for name, group in self.facet_groups.items() if (group == facets[stray]).all(1).any())
                raise ValueError(
                    f'facet group "{name}" holds {facets[stray].tolist()}, which is not a side of any cell.'
                )


def _named(what: str, groups: Any) -> list[tuple[Any, Any]]:
    if groups is None:
        return []
    if not isinstance(groups, Mapping) or not all(isinstance(name, str | Integral) for name in groups):
        raise ValueError(f"{what} must be a dictionary whose keys are names or numbers.")
    return list(groups.items())
