"""A mesh of intervals, triangles or tetrahedra, with named groups of cells and of facets."""

from collections.abc import Mapping
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._backends import degenerate_cells
from .._element import CELLS
from .._input import frozen, index_array, reals, whole_number, within_memory
from .grids import BYTES_A_CELL, grid
from .groups import Groups
from .location import Locator
from .refinement import refine
from .rows import first_copies
from .topology import Topology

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
        coordinates = reals("points", points)
        if coordinates.ndim not in (1, 2) or (coordinates.ndim == 2 and coordinates.shape[1] not in CELLS):
            raise ValueError(
                f"points must have one row a point, of 1, 2 or 3 coordinates, not shape {coordinates.shape}."
            )
        self._points = frozen(np.array(coordinates[:, None] if coordinates.ndim == 1 else coordinates, order="C"))
        self._cells = index_array("cells", cells, len(self._points), "vertex", "points")
        self._check_cells()
        self.cell_groups, self.facet_groups = cell_groups, facet_groups
        self._label = "the mesh"  # in messages
        self._group_names: dict[tuple[str, int], str] = {}  # ("cell" or "facet", a file's number for a group): its name

    @classmethod
    def interval(cls, n: int, *, x: ArrayLike = (0, 1)) -> "Mesh":
        """Return n equal cells, with the facet groups left and right."""
        with grid({"n": n}, [x]) as (points, cells, sides):
            return cls(points, cells, facet_groups=sides)

    @classmethod
    def rectangle(cls, nx: int, ny: int, *, x: ArrayLike = (0, 1), y: ArrayLike = (0, 1)) -> "Mesh":
        """Return nx × ny rectangles cut in two, with the facet groups left, right, bottom and top."""
        with grid({"nx": nx, "ny": ny}, [x, y]) as (points, cells, sides):
            return cls(points, cells, facet_groups=sides)

    @classmethod
    def box(
        cls, nx: int, ny: int, nz: int, *, x: ArrayLike = (0, 1), y: ArrayLike = (0, 1), z: ArrayLike = (0, 1)
    ) -> "Mesh":
        """Return nx × ny × nz bricks cut in six, with left, right (x), bottom, top (y), front and back (z)."""
        with grid({"nx": nx, "ny": ny, "nz": nz}, [x, y, z]) as (points, cells, sides):
            return cls(points, cells, facet_groups=sides)

    @property
    def points(self) -> np.ndarray:
        """The coordinates, (N, d). Read-only, since spaces keep the geometry: to move a mesh, make a new one."""
        return self._points

    @property
    def cells(self) -> np.ndarray:
        """The vertex numbers, (C, d + 1). Read-only."""
        return self._cells

    @property
    def cell_groups(self) -> dict[Any, np.ndarray]:
        """{name: cell numbers}. A group that is added or replaced is checked, as in the constructor."""
        return self._cell_groups

    @cell_groups.setter
    def cell_groups(self, groups: Mapping[Any, ArrayLike] | None) -> None:
        self._cell_groups = Groups("cell", self.cells, len(self.points), groups)

    @property
    def facet_groups(self) -> dict[Any, np.ndarray]:
        """{name: (F, d) vertex numbers}, likewise."""
        return self._facet_groups

    @facet_groups.setter
    def facet_groups(self, groups: Mapping[Any, ArrayLike] | None) -> None:
        self._facet_groups = Groups("facet", self.cells, len(self.points), groups)

    @cached_property
    def h(self) -> float:
        """The length of the longest edge."""
        ends = combinations(self.cells.T, 2)
        return max(float(np.linalg.norm(self.points[a] - self.points[b], axis=1).max()) for a, b in ends)

    def refined(self, times: int = 1) -> "Mesh":
        """Return the mesh with every edge halved `times` times, and the same groups."""
        if isinstance(times, np.ndarray | list | tuple | str) or callable(times):
            raise ValueError(
                "refinement is uniform: refined(times) splits every cell, and takes no choice of cells. "
                "For a finer mesh in one place, set the sizes in the mesh generator."
            )
        count = len(self.cells) << min(self._d * whole_number("times", times, 0), 128)
        with within_memory(f"refining {times} times", count * BYTES_A_CELL[self._d], "Refine fewer times."):
            points, cells, cell_groups, facet_groups = self.points, self.cells, self.cell_groups, self.facet_groups
            for _ in range(times):
                points, cells, cell_groups, facet_groups = refine(points, cells, cell_groups, facet_groups)
            mesh = Mesh(points, cells, cell_groups=cell_groups, facet_groups=facet_groups)
        set_source(mesh, self._label, self._group_names)
        return mesh

    def __setstate__(self, state: dict[str, Any]) -> None:
        """numpy makes copied and unpickled arrays writable."""
        self.__dict__.update(state)
        frozen(self._points)
        frozen(self._cells)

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
            flat = degenerate_cells(self.points, cells)
        if len(flat):
            more = f", like {len(flat) - 1} more ({', '.join(map(str, flat[1:6]))})" * (len(flat) > 1)
            raise ValueError(
                f"cell {flat[0]} is degenerate{more}: its vertices {cells[flat[0]].tolist()}, at "
                f"{self.points[cells[flat[0]]].tolist()}, enclose no {_MEASURES[d]}. Remove it, or move a vertex."
            )
        if (first := first_copies(cells)) is not None:
            copy = np.flatnonzero(first != np.arange(len(cells)))[0]
            raise ValueError(
                f"cells {first[copy]} and {copy} have the same vertices, and would count twice. Remove one."
            )


def dimension_of(mesh: Mesh) -> int:
    return mesh._d


def topology_of(mesh: Mesh) -> Topology:
    return mesh._topology


def locate(mesh: Mesh, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return a cell, in the order of assembly, for each of (P, d) points, or -1; and the barycentric coordinates."""
    return mesh._locator.locate(points)


def set_source(mesh: Mesh, label: str, group_names: dict[tuple[str, int], str]) -> None:
    """Record how messages name the mesh, and the names that a file's numbers for groups stand for."""
    mesh._label, mesh._group_names = label, group_names
