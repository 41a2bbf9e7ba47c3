"""The kernels of `plain`, compiled by numba.

Each thread owns whole rows and gathers into them in a fixed order: there are no atomics, and the bits do not depend on
the number of threads. The length of a tuple is known to the compiler, so short loops run over tuples and are unrolled.
Indices are cast to unsigned (`u`), which spares the test for a negative one.
"""

from math import factorial

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem
from numpy import uint64 as u

from .layout import Layout, Nodes
from .threads import in_parallel, kernel

Array = np.ndarray
Fixed = tuple[int, ...]


@kernel
def group(keys: Array, count: int) -> tuple[Array, Array]:
    starts = np.zeros(count + 2, dtype=keys.dtype)
    for key in keys:
        starts[u(key + 2)] += 1
    for key in range(count):
        starts[key + 2] += starts[key + 1]
    order = np.empty(len(keys), dtype=keys.dtype)
    for item in range(len(keys)):
        slot = u(keys[item] + 1)
        order[u(starts[slot])] = item
        starts[slot] += 1
    return starts[:-1], order


def sorted_ranks(cells: Array, rank: Array) -> Array:
    ranks = np.empty(cells.shape, dtype=rank.dtype)
    in_parallel(_sorted_ranks, len(cells), (0,) * cells.shape[1], cells, rank, ranks)
    return ranks


@kernel
def _sorted_ranks(start: int, stop: int, corners: Fixed, cells: Array, rank: Array, ranks: Array) -> None:
    for c in range(u(start), u(stop)):
        for v in range(len(corners)):
            corners = tuple_setitem(corners, v, rank[u(cells[c, v])])
        for own in corners:
            below = 0
            for other in corners:
                below += other < own
            ranks[c, u(below)] = own


def number_pairs(first: Array, second: Array, count: int) -> tuple[Array, int]:
    return _number_pairs(first, second, count, group(second, int(second.max()) + 1)[1])


@kernel
def _number_pairs(first: Array, second: Array, count: int, by_second: Array) -> tuple[Array, int]:
    """Meeting the pairs in the order of `second` puts those that share a `first` in order, with no sorting."""
    numbers = np.empty(len(first), dtype=first.dtype)
    latest, distinct = np.full(count, -1, dtype=first.dtype), np.zeros(count + 1, dtype=first.dtype)
    for item in by_second:
        a, b = u(first[u(item)]), second[u(item)]
        distinct[a + u(1)] += latest[a] != b
        latest[a], numbers[u(item)] = b, distinct[a + u(1)] - 1
    for e in range(count):
        distinct[e + 1] += distinct[e]
    for item in range(len(first)):
        numbers[item] += distinct[u(first[item])]
    return numbers, distinct[count]


def shapes(points: Array, cells: Array) -> tuple[Array, Array]:
    d = points.shape[1]
    measures, metric = np.empty(len(cells)), np.empty((len(cells), d * (d + 1) // 2))
    in_parallel(_shapes, len(cells), (0,) * d, float(factorial(d)), points, cells, measures, metric)
    return measures, metric


@kernel
def _shapes(
    start: int, stop: int, axes: Fixed, ratio: float, points: Array, cells: Array, measures: Array, metric: Array
) -> None:
    d = len(axes)
    e, cofactors = np.zeros((3, 3)), np.empty((3, 3))
    e[1, 1] = e[2, 2] = 1  # padded with the identity, so that one formula serves every dimension
    for c in range(u(start), u(stop)):
        for m in range(d):
            for x in range(d):
                e[m, x] = points[u(cells[c, m + 1]), x] - points[u(cells[c, 0]), x]
        det = 0.0
        for m in range(d):
            for x in range(d):
                p, q, y, z = (m + 1) % 3, (m + 2) % 3, (x + 1) % 3, (x + 2) % 3
                cofactors[m, x] = e[p, y] * e[q, z] - e[p, z] * e[q, y]
        for x in range(d):
            det += e[0, x] * cofactors[0, x]
        measures[c], scale, column = abs(det) / ratio, 1 / (abs(det) * ratio), 0
        for m in range(d):
            for n in range(m, d):
                product = 0.0
                for x in range(d):
                    product += cofactors[m, x] * cofactors[n, x]
                metric[c, column] = scale * product
                column += 1


def couple(nodes: Nodes, starts: Array, incident: Array, offsets: Array) -> Array:
    ascending = np.arange(len(nodes.first), dtype=nodes.first.dtype)
    vertices = nodes.first[: nodes.vertices]
    ascending[vertices] = np.arange(len(vertices))
    lengths = np.zeros(len(ascending), dtype=offsets.dtype)
    _couple(tuple(nodes.sizes), nodes.entities, ascending, starts, incident, offsets.reshape(-1), lengths)
    return lengths.astype(np.int64)


@kernel
def _couple(
    sizes: Fixed, entities: Array, ascending: Array, starts: Array, incident: Array, offsets: Array, lengths: Array
) -> None:
    """Append each entity in turn, as a column, to the rows of its neighbours. They come out sorted, with no sorting."""
    local = u(len(sizes))
    for e in ascending:
        items = range(u(starts[u(e)]), u(starts[u(e + 1)]))
        for p in items:
            c, j = divmod(u(incident[p]), local)
            for i in range(local):
                offsets[(c * local + i) * local + j] = lengths[u(entities[c, i])]
        # A second pass, so that a row which meets the entity in several cells grows only once.
        for p in items:
            c, j = divmod(u(incident[p]), local)
            for i in range(local):
                lengths[u(entities[c, i])] = offsets[(c * local + i) * local + j] + sizes[j]


def columns(nodes: Nodes, layout: Layout, indices: Array) -> None:
    in_parallel(_columns, len(nodes.first), tuple(nodes.sizes), nodes.entities, nodes.first, *layout, indices)


@kernel
def _columns(
    start: int, stop: int, sizes: Fixed, entities: Array, first: Array,
    starts: Array, incident: Array, offsets: Array, lengths: Array, begins: Array, indices: Array,
) -> None:  # fmt: skip
    local = len(sizes)
    for e in range(u(start), u(stop)):
        begin, length = u(begins[e]), u(lengths[e])
        for p in range(u(starts[e]), u(starts[e + u(1)])):
            item = u(incident[p])
            for j in range(local):
                at, node = begin + u(offsets[item, j]), first[u(entities[item // u(local), j])]
                indices[at] = node
                for k in range(1, sizes[j]):
                    indices[at + u(k)] = node + k
        for i in range(1, sizes[u(incident[u(starts[e])]) % u(local)]):
            for k in range(length):
                indices[begin + u(i) * length + k] = indices[begin + k]


def fill(nodes: Nodes, layout: Layout, scale: Array, factors: Array, tables: Array, data: Array) -> None:
    n = len(nodes.owner)
    fixed = tuple(nodes.sizes), (0.0,) * len(tables), (0,) * n
    first_rows = np.cumsum(nodes.sizes) - nodes.sizes
    by_term = np.ascontiguousarray(tables).reshape(-1)
    arrays = first_rows, nodes.owner, nodes.within, *layout, scale, np.ascontiguousarray(factors), by_term, data
    in_parallel(_fill, len(nodes.first), *fixed, *arrays)


@kernel
def _fill(
    start: int, stop: int, sizes: Fixed, weights: tuple[float, ...], unrolled: Fixed,
    first_rows: Array, owner: Array, within: Array,
    starts: Array, incident: Array, offsets: Array, lengths: Array, begins: Array,
    scale: Array, factors: Array, tables: Array, data: Array,
) -> None:  # fmt: skip
    local = u(len(sizes))
    n = u(len(unrolled) if len(unrolled) > 1 else len(owner))
    entries, targets = np.empty(n * n), np.empty(n, dtype=np.uint64)
    for e in range(u(start), u(stop)):
        begin, length = u(begins[e]), u(lengths[e])
        rows = u(sizes[u(incident[u(starts[e])]) % local])
        for k in range(rows * length):
            data[begin + k] = 0
        for p in range(u(starts[e]), u(starts[e + u(1)])):
            item = u(incident[p])
            c, top = item // local, u(first_rows[item % local]) * n
            for f in range(len(weights)):
                weights = tuple_setitem(weights, f, scale[c] * factors[c, f])
            if n == local:  # each entity has one node, and the shortest loop is the fastest
                for j in range(n):
                    entry = 0.0
                    for f in range(len(weights)):
                        entry += weights[f] * tables[u(f) * n * n + top + j]
                    data[begin + u(offsets[item, j])] += entry
                continue
            for k in range(rows * n):
                entry = 0.0
                for f in range(len(weights)):
                    entry += weights[f] * tables[u(f) * n * n + top + k]
                entries[k] = entry
            for j in range(n):
                targets[j] = begin + u(offsets[item, u(owner[j])]) + u(within[j])
            for i in range(rows):
                for j in range(n):
                    data[targets[j] + i * length] += entries[i * n + j]
