"""What a solver can learn from the elements: which unknowns belong together, and what smooth functions look like."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array

from .._backends import backend_for
from .._space import Numbering

_MOST_SLABS = 16


@dataclass(frozen=True)
class Arrangement:
    """Some unknowns in an order. `starts` cuts them into blocks, and `slabs` cuts the blocks into jobs for threads."""

    unknowns: np.ndarray
    starts: np.ndarray
    slabs: np.ndarray


def one_by_one(unknowns: np.ndarray) -> Arrangement:
    return Arrangement(unknowns, np.arange(len(unknowns) + 1), np.array([0, len(unknowns)]))


def arranged(space: Numbering, free: np.ndarray) -> Arrangement:
    """Return the free unknowns with a block for each vertex, edge, face and cell, and neighbours close in memory."""
    nodes, simplices, count = space.nodes, space.topology.simplices, space.nodes.vertices
    slab = _slabs(space.topology.coordinates, simplices)
    turn = np.empty(count, nodes.first.dtype)
    turn[np.argsort(slab, kind="stable")] = np.arange(count)

    lowest, sizes = np.arange(len(nodes.first), dtype=turn.dtype), np.ones(len(nodes.first), dtype=int)
    sizes[count:] = np.diff(nodes.first[count:], append=space.count)
    for local, entity in list(enumerate(space.element.entities))[space.element.d + 1 :]:
        lowest[nodes.entities[:, local]] = simplices[:, entity[0]]
    order = backend_for(4 * len(lowest)).group(turn[lowest], count)[1]

    sizes, first = sizes[order] * space.components, nodes.first[order].astype(int) * space.components
    ends = sizes.cumsum()
    unknowns = np.arange(space.size) + (first - ends + sizes).repeat(sizes)
    chosen = free[unknowns]
    ends = np.append(0, chosen.cumsum()[ends - 1])
    filled = np.diff(ends) > 0
    cuts = slab[lowest[order[filled]]].searchsorted(np.arange(_MOST_SLABS + 1))
    return Arrangement(unknowns[chosen], np.append(0, ends[1:][filled]), np.unique(cuts))


def _slabs(points: np.ndarray, simplices: np.ndarray) -> np.ndarray:
    """Give each vertex a slab. Slabs are so thick that each touches only the next, and every other one comes first."""
    lengths = np.array([np.ptp(x) for x in points.T])
    x = points[:, np.flatnonzero(lengths > 0.8 * lengths.max())[-1]]  # the vertices are sorted by the last axis
    bins = ((x - x.min()) * (1023 / np.ptp(x))).astype(int)
    cells = np.bincount(bins[simplices[:, 0]], minlength=1024)
    slab = ((cells.cumsum() - cells / 2) * _MOST_SLABS / (len(simplices) + 1)).astype(np.int8)[bins]
    corners = [slab[vertices] for vertices in simplices.T]
    low, high, merged = np.minimum.reduce(corners), np.maximum.reduce(corners), 1
    while (high // merged - low // merged).max() > 1:
        merged *= 2
    slab //= merged
    return slab // 2 + slab % 2 * (_MOST_SLABS // 2)


def interiors(space: Numbering | None, free: np.ndarray) -> Arrangement:
    """Return the free unknowns inside the cells, with a block for each cell. They are the last of the numbering."""
    if not space or space.element.degree <= space.element.d:
        return one_by_one(np.arange(0))
    cells, size = len(space.mesh.cells), space.element.sizes[-1] * space.components
    inside = free[space.size - cells * size :]
    ends = np.append(0, inside.reshape(cells, size).sum(axis=1).cumsum())
    starts = ends[np.diff(ends, prepend=-1) > 0]
    return Arrangement(np.flatnonzero(inside) + (space.size - len(inside)), starts, np.array([0, len(starts) - 1]))


def from_vertices(space: Numbering, unknowns: np.ndarray) -> tuple[csr_array, np.ndarray]:
    """Return the matrix that interpolates P1 at some unknowns, and those of them that are its columns: the vertices.

    Its entries are the nodes' barycentric coordinates, which is the table `interpolation` from P1.
    """
    corners, m = space.element.d + 1, space.components
    nodes, holder = space.table, np.empty(space.count, dtype=np.int64)
    holder[nodes.ravel()] = np.arange(nodes.size)
    cell, local = np.divmod(holder[unknowns // m], nodes.shape[1])
    vertices = unknowns[unknowns < space.nodes.vertices * m]
    number = np.full(space.nodes.vertices * m, -1, dtype=np.int32)
    number[vertices] = np.arange(len(vertices))
    columns = number[nodes[:, :corners].take(cell, axis=0) * m + (unknowns % m)[:, None]]
    weights = space.element.nodes.take(local, axis=0) * (columns >= 0)
    starts = np.arange(len(unknowns) + 1, dtype=np.int32) * corners
    P = csr_array((weights.ravel(), columns.ravel().clip(0), starts), shape=(len(unknowns), max(len(vertices), 1)))
    P.eliminate_zeros()
    return P, vertices


def rigid_motions(space: Numbering, box: np.ndarray | None = None) -> np.ndarray:
    """Return the translations, and the rotations if there are d components, (size, motions).

    They turn about the middle of a box, which is given by two corners. By default it is the mesh's.
    """
    m = space.components
    motions = [np.broadcast_to(axis, (space.count, m)) for axis in np.eye(m)]
    if m == space.axes > 1:
        low, high = (space.topology.coordinates.min(0), space.topology.coordinates.max(0)) if box is None else box
        x = (2 * space.points - low - high) / (high - low).max()
        motions += [motions[a] * x[:, [b]] - motions[b] * x[:, [a]] for a, b in combinations(range(m), 2)]
    return np.column_stack([motion.ravel() for motion in motions])
