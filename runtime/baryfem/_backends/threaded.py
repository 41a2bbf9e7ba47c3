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
from .threads import in_parallel, kernel, prefetch

Array = np.ndarray
Fixed = tuple[int, ...]
_UNROLLED = 45  # elements of more nodes share one compiled loop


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
    ascending[nodes.first[: nodes.vertices]] = np.arange(nodes.vertices)
    lengths = np.zeros(len(ascending), dtype=offsets.dtype)
    arrays = nodes.sizes, nodes.entities.ravel(), ascending, starts, incident, offsets.ravel(), lengths
    _couple((0,) * len(nodes.sizes), nodes.vertices, *arrays)
    return lengths.astype(np.int64)


@kernel
def _couple(
    each: Fixed, vertices: int,
    sizes: Array, entities: Array, ascending: Array, starts: Array, incident: Array, offsets: Array, lengths: Array,
) -> None:  # fmt: skip
    """Append each entity in turn, as a column, to the rows of its neighbours. They come out sorted, with no sorting."""
    local = u(len(each))
    for turn in range(len(ascending)):
        if turn + 12 < vertices:  # these come in the user's order, which may jump about in ours
            prefetch(starts, u(ascending[turn + 12]))
            prefetch(incident, u(starts[u(ascending[turn + 6])]))
            soon = ascending[turn + 2]
            for p in range(u(starts[u(soon)]), u(starts[u(soon + 1)])):
                prefetch(entities, u(incident[p]))
                prefetch(offsets, u(incident[p]) * local)
        first, last = u(starts[u(ascending[turn])]), u(starts[u(ascending[turn] + 1)])
        size = sizes[u(incident[first]) % local]
        for p in range(first, last):
            top, j = u(incident[p]) // local * local, u(incident[p]) % local
            for i in range(local):
                offsets[(top + i) * local + j] = lengths[u(entities[top + i])]
        # A second pass, so that a row which meets the entity in several cells grows only once.
        for p in range(first, last):
            top, j = u(incident[p]) // local * local, u(incident[p]) % local
            for i in range(local):
                lengths[u(entities[top + i])] = offsets[(top + i) * local + j] + size


@kernel
def _ahead(incident: Array, p: np.uint64) -> np.uint64:
    """Return an item that will soon be needed."""
    return u(incident[min(p + u(16), u(len(incident) - 1))])


def columns(nodes: Nodes, layout: Layout, indices: Array) -> None:
    in_parallel(_columns, len(nodes.first), *_arguments(nodes, layout), nodes.entities, nodes.first, indices)


def fill(nodes: Nodes, layout: Layout, scale: Array, factors: Array, tables: Array, data: Array) -> None:
    terms = (0.0,) * len(tables), np.cumsum(nodes.sizes) - nodes.sizes, scale, factors.ravel(), tables.ravel()
    in_parallel(_fill, len(nodes.first), *_arguments(nodes, layout), *terms, data)


def _arguments(nodes: Nodes, layout: Layout) -> tuple[Fixed | Array, ...]:
    lengths = (0,) * len(nodes.sizes), (0,) * (len(nodes.owner) if len(nodes.owner) <= _UNROLLED else 1)
    return *lengths, nodes.sizes, nodes.owner, nodes.within, *layout._replace(offsets=layout.offsets.ravel())


@kernel
def _columns(
    start: int, stop: int, each: Fixed, unrolled: Fixed, sizes: Array, owner: Array, within: Array,
    starts: Array, incident: Array, offsets: Array, lengths: Array, begins: Array,
    entities: Array, first: Array, indices: Array,
) -> None:  # fmt: skip
    local, n = u(len(each)), u(len(unrolled) if len(unrolled) > 1 else len(owner))
    for e in range(u(start), u(stop)):
        begin, length = u(begins[e]), u(lengths[e])
        prefetch(indices, u(begins[min(e + u(8), u(stop - 1))]))
        for p in range(u(starts[e]), u(starts[e + u(1)])):
            item = u(incident[p])
            prefetch(offsets, _ahead(incident, p) * local)
            for j in range(n):
                entity, step = (j, u(0)) if n == local else (u(owner[j]), u(within[j]))
                node = u(first[u(entities[item // local, entity])])
                indices[begin + u(offsets[item * local + entity]) + step] = node + step
        for i in range(1, 1 if n == local else sizes[u(incident[u(starts[e])]) % local]):
            for k in range(length):
                indices[begin + u(i) * length + k] = indices[begin + k]


@kernel
def _fill(
    start: int, stop: int, each: Fixed, unrolled: Fixed, sizes: Array, owner: Array, within: Array,
    starts: Array, incident: Array, offsets: Array, lengths: Array, begins: Array,
    weights: tuple[float, ...], first_rows: Array, scale: Array, factors: Array, tables: Array, data: Array,
) -> None:  # fmt: skip
    local, n = u(len(each)), u(len(unrolled) if len(unrolled) > 1 else len(owner))
    terms, entries, targets = u(len(weights)), np.empty(n * n), np.empty(n, dtype=np.uint64)
    for e in range(u(start), u(stop)):
        begin, length = u(begins[e]), u(lengths[e])
        rows = u(1) if n == local else u(sizes[u(incident[u(starts[e])]) % local])
        prefetch(data, u(begins[min(e + u(8), u(stop - 1))]))
        for k in range(rows * length):
            data[begin + k] = 0
        for p in range(u(starts[e]), u(starts[e + u(1)])):
            item, soon = u(incident[p]), _ahead(incident, p)
            prefetch(offsets, soon * local)
            prefetch(factors, soon // local * terms)
            c, top = item // local, u(first_rows[item % local]) * n
            for f in range(len(weights)):
                weights = tuple_setitem(weights, f, scale[c] * factors[c * terms + u(f)])
            for k in range(rows * n):
                entry = 0.0
                for f in range(len(weights)):
                    entry += weights[f] * tables[u(f) * n * n + top + k]
                if n == local:  # each entity has one node, as up to P2
                    data[begin + u(offsets[item * local + k])] += entry
                else:  # first all the arithmetic, in a loop that the compiler vectorises
                    entries[k] = entry
            if n != local:
                for j in range(n):
                    targets[j] = begin + u(offsets[item * local + u(owner[j])]) + u(within[j])
                for i in range(rows):
                    for j in range(n):
                        data[targets[j] + i * length] += entries[i * n + j]
