"""The one mechanism behind every form: gather each cell's inputs, run a kernel, and add up the results."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._backends import Input, Kernel, runner_for
from .._input import check_memory, within_memory
from .._mesh import Mesh, Patch, by_vertex_order, topology_of
from .._space import Numbering

_NUMBERS_AT_ONCE = 2**21  # in the arrays that are made for some cells
_ADVICE = "Use fewer cells or components, or a lower degree."


@dataclass(frozen=True)
class Sampled:
    """An input that is made for some cells at a time."""

    make: Callable[[Patch], Input]
    size: int
    complex: bool


@dataclass(frozen=True)
class Job:
    patch: Patch
    kernel: Kernel
    inputs: Sequence[Input | Sampled]

    @property
    def complex(self) -> bool:
        return self.kernel.complex or any(
            x.complex if isinstance(x, Sampled) else np.iscomplexobj(x.values) for x in self.inputs
        )

    def runner(self, dtype: type) -> Any:
        return runner_for(len(self.patch.cells) * (prod(self.kernel.shape) + self.kernel.work // 4), dtype is float)

    def chunks(self, more: int = 0) -> Iterator[tuple[np.ndarray, list[Input]]]:
        """Yield some cells, and their inputs. The caller makes `more` numbers for each."""
        cells = self.patch.cells
        size = more + sum(x.size for x in self.inputs if isinstance(x, Sampled))
        step = max(_NUMBERS_AT_ONCE // size if size else len(cells), 1)
        for start in range(0, len(cells), step):
            part = replace(self.patch, cells=cells[start : start + step])
            yield part.cells, [x.make(part) if isinstance(x, Sampled) else x for x in self.inputs]


def vertices_of(patch: Patch) -> Input:
    """Return the vertices of straight cells, or the nodes of the maps of curved ones."""
    topology = topology_of(patch.mesh)
    if patch.curved and topology.curves:
        return nodes_of(patch, topology.curves.element.nodes)
    return Input((topology.d + 1, topology.coordinates.shape[1]), topology.coordinates, topology.simplices)


def nodes_of(patch: Patch, barycentric: np.ndarray) -> Input:
    """Return where some points of each cell lie. The mesh keeps them for the next form."""
    topology, key = topology_of(patch.mesh), (barycentric.tobytes(), patch.curved)
    cells, rows = (topology.everything,) * 2
    if patch.curved and topology.curves:
        cells, rows = topology.curves.cells, topology.curve_rows
    if key not in topology.kept:
        topology.kept[key] = topology.places(cells, barycentric).reshape(len(cells), -1)
    return Input((len(barycentric), topology.coordinates.shape[1]), topology.kept[key], rows[:, None])


def check_size(test: Numbering, trial: Numbering) -> None:
    """Refuse a matrix that cannot fit, before a kernel is made for it. Each row has at least one cell's entries."""
    check_memory("the matrix", 12 * test.size * len(trial.element.nodes) * trial.components, _ADVICE)


def matrix(jobs: Sequence[Job], test: Numbering, trial: Numbering, out: csr_array | None) -> csr_array:
    """Return the sum of the cells' matrices. If that fails, `out` is left as it was."""
    if not test.size:
        return csr_array((0, 0)) if out is None else out
    pattern, dtype = test.pattern(trial), _dtype(jobs)
    with within_memory(
        f"a matrix of {pattern.entries:,} entries", pattern.entries * (4 + np.dtype(dtype).itemsize), _ADVICE
    ):
        if out is not None:
            pattern.check(out, dtype)
        risky = any(job.kernel.fallible or any(isinstance(x, Sampled) for x in job.inputs) for job in jobs)
        data = np.empty(pattern.entries, dtype) if out is None or risky or out.dtype != dtype else out.data
        whole = len(jobs) == 1 and len(jobs[0].patch.cells) == len(test.mesh.cells)
        if not whole:
            data[:] = 0
        for job in jobs:
            for cells, inputs in job.chunks():
                if not job.runner(dtype).scatter(job.kernel, inputs, cells, pattern.layout, data, whole):
                    total([job])  # which names the cell
                    raise ValueError("the entries of the matrix are too large for double precision. Scale the form.")
        if out is None:
            return pattern.matrix(data)
        if data is not out.data:
            out.data[:] = data
        return out


def vector(jobs: Sequence[Job], test: Numbering) -> np.ndarray:
    result: np.ndarray = np.zeros(test.size, _dtype(jobs))
    for cells, values in _local(jobs):
        nodes = test.table.take(cells, axis=0)
        np.add.at(result, (test.unknowns(nodes) if test.shape else nodes).ravel(), values.ravel())
    return result


def total(jobs: Sequence[Job]) -> Any:
    return _dtype(jobs)(sum(values.sum() for _, values in _local(jobs)))


def each_cell(jobs: Sequence[Job], mesh: Mesh, spaces: Sequence[Numbering]) -> np.ndarray:
    """Return the cells' own results, in the order of `mesh.cells` and of `cell_nodes`."""
    shape = (len(mesh.cells), *(len(space.element.nodes) * space.components for space in spaces))
    with within_memory("the result of every cell", 8 * prod(shape), _ADVICE):
        result: np.ndarray = np.zeros(shape, _dtype(jobs))
    listed = [space.element.multi_indices[np.argsort(space.element.order)] for space in spaces]
    for cells, values in _local(jobs):
        for some, vertices in by_vertex_order(mesh, cells):
            nodes = (space.element.positions(a[:, np.argsort(vertices)]) for space, a in zip(spaces, listed))
            orders = (space.unknowns(order).ravel() for space, order in zip(spaces, nodes))
            result[topology_of(mesh).cells[some]] += values[np.ix_(np.searchsorted(cells, some), *orders)]
    return result


def _local(jobs: Sequence[Job]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield some cells, and the result of each."""
    dtype = _dtype(jobs)
    for job in jobs:
        for cells, inputs in job.chunks(prod(job.kernel.shape)):
            values: np.ndarray = np.empty((len(cells), *job.kernel.shape), dtype)
            job.runner(dtype).local(job.kernel, inputs, cells, values)
            if not np.isfinite(values).all():
                mesh, bad = job.patch.mesh, ~np.isfinite(values).reshape(len(cells), -1).all(axis=1)
                cell = topology_of(mesh).cells[cells[bad]].min()
                centre = mesh.points[mesh.cells[cell]].mean(axis=0).tolist()
                raise ValueError(
                    f"the form is NaN or infinite on cell {cell}, near {centre}. Look for a root or a logarithm of "
                    "a negative number, as in an inverted cell, or for a division by zero."
                )
            yield cells, values


def _dtype(jobs: Sequence[Job]) -> type:
    return complex if any(job.complex for job in jobs) else float
