"""One numbering of the unknowns of all ranks, and PETSc's matrices and vectors in it.

A node that several ranks have is owned by the lowest. Each rank's own nodes are consecutive.
"""

from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array, issparse

from .._input import numbers
from .._mesh import Seams, seams_of
from .._solve import blocks_of
from .._space import Numbering, Space, numbering_of
from ._world import MPI, PETSc, agree, together, world


@dataclass(frozen=True)
class Unknowns:
    numbers: np.ndarray  # (size,): of this rank's unknowns among all
    own: np.ndarray  # those that it owns, in the order of their numbers
    mapping: Any  # `numbers`, for PETSc
    components: int

    def vector(self, values: np.ndarray | None = None) -> Any:
        """Return the sum of the ranks' vectors, or zeros."""
        vector = PETSc.Vec().createMPI((len(self.own), None), self.components, PETSc.COMM_WORLD)
        vector.setLGMap(self.mapping)
        if values is not None:
            vector.setValues(self.numbers, values, addv=True)
            vector.assemble()
        return vector

    def local(self, vector: Any) -> np.ndarray:
        """Return a global vector's values at this rank's unknowns."""
        values = PETSc.Vec().createSeq(len(self.numbers), comm=PETSc.COMM_SELF)
        wanted = PETSc.IS().createGeneral(self.numbers, PETSc.COMM_SELF)
        scatter = PETSc.Scatter().create(vector, wanted, values, None)
        scatter.scatter(vector, values)
        result = values.array.real.copy()
        for item in (scatter, wanted, values):
            item.destroy()
        return result

    def matrix(self, A: csr_array) -> Any:
        """Return the sum of the ranks' matrices."""
        arrays = A.indptr.astype(PETSc.IntType), A.indices.astype(PETSc.IntType), A.data.astype(PETSc.ScalarType)
        part = PETSc.Mat().createAIJWithArrays(A.shape, arrays, self.components, PETSc.COMM_SELF)
        parts = PETSc.Mat().create(PETSc.COMM_WORLD)
        parts.setSizes([(len(self.own), None)] * 2, self.components)
        parts.setType("is")
        parts.setLGMap(self.mapping, self.mapping)
        parts.setISLocalMat(part)
        parts.assemble()
        whole = parts.convert("aij", PETSc.Mat())
        parts.destroy()
        part.destroy()  # or petsc4py would keep its arrays for ever
        whole.setLGMap(self.mapping, self.mapping)
        return whole


_KNOWN: WeakKeyDictionary[Numbering, Unknowns] = WeakKeyDictionary()


def to_petsc(space: Space, assembled: Any) -> Any:
    """Return PETSc's global Mat or Vec: the sum of what the ranks assembled on their parts."""
    with together("to_petsc"):
        numbering, _ = part_space(space)
        square = issparse(assembled) or (isinstance(assembled, list | tuple | np.ndarray) and np.ndim(assembled) == 2)
        checked = local_matrix(numbering, assembled) if square else local_vector(numbering, assembled)
    agree("the kind of to_petsc's argument", "a matrix" if square else "a vector")
    unknowns = unknowns_of(space)
    return unknowns.matrix(checked) if square else unknowns.vector(checked)


def part_space(space: Space) -> tuple[Numbering, Seams]:
    """Check that a user's argument is a space on a part."""
    numbering = numbering_of(space)
    if not (seams := seams_of(space.mesh)):
        raise ValueError("the space is on a whole mesh. Make it on a part: Space(distributed.scatter(mesh), degree).")
    return numbering, seams


def local_matrix(space: Numbering, A: Any) -> csr_array:
    if issparse(A) and A.shape[0] != A.shape[1]:
        raise ValueError("a matrix between two spaces is not supported on many ranks. Assemble without test=.")
    system = blocks_of("A", A)
    if system.nested:
        raise ValueError("a system of blocks is not supported on many ranks. Use one space, with several components.")
    return _fitting("A", system.matrix, space, 2)


def local_vector(space: Numbering, b: Any) -> np.ndarray:
    return _fitting("b", numbers("b", b), space, 1)


def _fitting(what: str, array: Any, space: Numbering, axes: int) -> Any:
    if np.iscomplexobj(array):
        raise ValueError(f"{what} is complex, which is not supported on many ranks. Solve on one machine.")
    if array.shape != (space.size,) * axes:
        raise ValueError(f"{what} has the shape {array.shape}, but this rank's space has {space.size} unknowns.")
    return array


def unknowns_of(space: Space) -> Unknowns:
    numbering, seams = part_space(space)
    element, (origin, times) = numbering.element, seams.origin
    spacing = "equispaced" if element.equispaced else "lobatto"
    agree("the space", f"{spacing} P{element.degree} × {space.components} on mesh {origin}, refined {times} times")
    if not world.allreduce(numbering in _KNOWN, MPI.LAND):
        _KNOWN[numbering] = _numbered(numbering, seams)
    return _KNOWN[numbering]


def _numbered(space: Numbering, seams: Seams) -> Unknowns:
    topology, weights, m = space.topology, space.element.multi_indices, space.components
    shared = seams.shared[topology.vertices][topology.simplices]
    cells = np.flatnonzero(shared.any(axis=1))
    cell, local = np.nonzero(~(~shared[cells] @ (weights.T > 0)))  # the nodes that lie between shared vertices only
    nodes, first = np.unique(space.cell_nodes(cells)[cell, local], return_index=True)
    corners = topology.vertices[topology.simplices[cells[cell[first]]]]
    labels = np.einsum("nv,nvk->nk", weights[local[first]].astype(np.uint64), seams.labels[corners])

    owned = np.ones(space.count, dtype=bool)
    owned[nodes] = _least(labels, np.full(len(nodes), world.rank)) == world.rank
    # The order of the cells keeps neighbours close in memory.
    place = np.empty(space.count, dtype=np.int64)
    place[space.table.ravel()] = np.arange(space.table.size)
    own = np.flatnonzero(owned)[np.argsort(place[owned])]
    counts = world.allgather(len(own))
    if sum(counts) * m > np.iinfo(PETSc.IntType).max:
        raise ValueError(f"{sum(counts) * m:,} unknowns need a PETSc that is configured --with-64-bit-indices.")
    numbers = np.full(space.count, sum(counts))
    numbers[own] = sum(counts[: world.rank]) + np.arange(len(own))
    numbers[nodes] = _least(labels, numbers[nodes])
    mapping = PETSc.LGMap().create(numbers.astype(PETSc.IntType), m, PETSc.COMM_WORLD)
    return Unknowns(space.unknowns(numbers).ravel().astype(PETSc.IntType), space.unknowns(own).ravel(), mapping, m)


def _least(labels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Return the least value that any rank has for each of some labels. A label itself names the rank that compares."""
    judge = (labels[:, 0] >> 32).astype(np.int64) % world.size
    order = np.argsort(judge, kind="stable")
    rows = np.column_stack([labels.view(np.int64), values])[order]
    received = world.alltoall(np.split(rows, judge[order].searchsorted(np.arange(1, world.size))))
    rows = np.vstack(received)
    ranking = np.lexsort(rows.T[::-1])
    leads = np.append(True, np.diff(rows[ranking, :2], axis=0).any(axis=1))[: len(rows)]
    least = np.empty(len(rows), dtype=np.int64)
    least[ranking] = rows[ranking[leads], 2][leads.cumsum() - 1]
    answers = np.empty_like(values)
    answers[order] = np.concatenate(
        world.alltoall(np.split(least, np.cumsum([len(r) for r in received[:-1]], dtype=int)))
    )
    return answers
