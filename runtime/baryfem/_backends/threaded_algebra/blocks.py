"""Splitting a matrix at its diagonal blocks, eliminating those, and sweeping over them."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from numpy import uint64 as u
from scipy.sparse import csr_array

from ..threads import kernel
from .rows import Array, Rows, arrays, empty, run


def split(A: csr_array, starts: Array) -> tuple[csr_array, ...]:
    lengths = np.empty((3, A.shape[0]), np.int32)
    run(_count_sides, len(starts) - 1, A, starts, lengths)
    parts = tuple(empty(each, A.shape[1]) for each in lengths)
    run(_split, len(starts) - 1, A, starts, *map(arrays, parts))
    return parts


@kernel
def _count_sides(start: int, stop: int, A: Rows, starts: Array, lengths: Array) -> None:
    indptr, indices, data = A
    for block in range(start, stop):
        low, high = starts[block], starts[block + 1]
        for i in range(low, high):
            left = right = stored = 0
            for k in range(u(indptr[i]), u(indptr[i + 1])):
                stored += data[k] != 0
                left += (data[k] != 0) & (indices[k] < low)
                right += (data[k] != 0) & (indices[k] >= high)
            lengths[0, i], lengths[1, i], lengths[2, i] = left, stored - left - right, right


@kernel
def _split(start: int, stop: int, A: Rows, starts: Array, L: Rows, D: Rows, U: Rows) -> None:
    (indptr, indices, data), (_, Lj, Lx), (_, Dj, Dx), (_, Uj, Ux) = A, L, D, U
    left, middle, right = u(L[0][starts[start]]), u(D[0][starts[start]]), u(U[0][starts[start]])
    for block in range(start, stop):
        low, high = starts[block], starts[block + 1]
        for k in range(u(indptr[low]), u(indptr[high])):
            j, value = indices[k], data[k]
            if value == 0:
                continue
            if j < low:
                Lj[left], Lx[left], left = j, value, left + u(1)
            elif j >= high:
                Uj[right], Ux[right], right = j, value, right + u(1)
            else:
                Dj[middle], Dx[middle], middle = j, value, middle + u(1)


def eliminate(A: csr_array, rows: Array, starts: Array, kept: Array) -> tuple[csr_array, csr_array] | None:
    places = np.full(A.shape[0], -1, np.int32)  # among the kept unknowns and then the rows
    places[np.concatenate([kept, rows])] = np.arange(len(kept) + len(rows))
    sizes, lengths = np.diff(starts), np.zeros(A.shape[0], np.int32)
    run(_count_neighbours, len(sizes), A, rows, starts, places, len(kept), lengths)
    if lengths.min() < 0:
        return None
    lengths[kept] = 1
    inverse, E = empty(sizes.repeat(sizes), len(rows)), empty(lengths, len(kept))
    E.indices[E.indptr[kept]], E.data[E.indptr[kept]] = np.arange(len(kept)), 1
    room = int(sizes.max(initial=0)) * int(sizes.max(initial=0) + lengths.max() + 16)
    run(_eliminate, len(sizes), A, rows, starts, places, len(kept), room, arrays(inverse), arrays(E))
    return inverse, E


@kernel
def _count_neighbours(
    start: int, stop: int, A: Rows, rows: Array, starts: Array, places: Array, kept: int, lengths: Array
) -> None:
    """Count the kept unknowns that each block is coupled to, or give −1 if it is coupled to another block."""
    indptr, indices, data = A
    seen = np.full(kept, -1, np.int32)
    for block in range(start, stop):
        count, coupled = 0, False
        for i in range(starts[block], starts[block + 1]):
            for k in range(u(indptr[rows[i]]), u(indptr[rows[i] + 1])):
                place = places[u(indices[k])]
                if place >= kept:
                    if not starts[block] <= place - kept < starts[block + 1]:
                        coupled |= data[k] != 0
                elif place >= 0:
                    count += seen[u(place)] != block
                    seen[u(place)] = block
        for i in range(starts[block], starts[block + 1]):
            lengths[rows[i]] = -1 if coupled else count


@kernel
def _eliminate(
    start: int, stop: int, A: Rows, rows: Array, starts: Array, places: Array, kept: int, room: int,
    inverse: Rows, E: Rows,
) -> None:  # fmt: skip
    """Gauss-Jordan elimination turns a block's dense rows [D, B] into [D⁻¹, D⁻¹ B], in place."""
    (indptr, indices, data), (Ip, Ij, Ix), (Ep, Ej, Ex) = A, inverse, E
    slots, dense, pivot_row = np.full(kept, -1, np.int32), np.empty(room), np.empty(room)
    for block in range(start, stop):
        low, n = starts[block], u(starts[block + 1] - starts[block])
        begin = fresh = Ep[rows[low]]
        count = u(Ep[rows[low] + 1] - begin)
        width = n + count if n < 8 else (n + count + u(15)) & ~u(15)  # whole vectors, with no scalar remainder
        dense[: n * width] = 0
        for i in range(n):
            row = rows[u(low) + i]
            for k in range(u(indptr[row]), u(indptr[row + 1])):
                place = places[u(indices[k])]
                if 0 <= place < kept:
                    if not begin <= slots[u(place)] < fresh:
                        slots[u(place)], Ej[u(fresh)] = fresh, place
                        fresh += 1
                    dense[i * width + n + u(slots[u(place)] - begin)] = data[k]
                elif u(place - kept - low) < n:
                    dense[i * width + u(place - kept - low)] = data[k]
        for p in range(n):
            reciprocal, dense[p * width + p] = 1 / dense[p * width + p], 1
            for j in range(width):
                pivot_row[j] = dense[p * width + j] = dense[p * width + j] * reciprocal
            for i in range(n):
                if i != p:
                    factor, dense[i * width + p] = dense[i * width + p], 0
                    for j in range(width):
                        dense[i * width + j] -= factor * pivot_row[j]
        for i in range(n):
            own, other = u(Ip[u(low) + i]), u(Ep[rows[u(low) + i]])
            for j in range(n):
                Ij[own + j], Ix[own + j] = u(low) + j, dense[i * width + j]
            for j in range(count):
                Ej[other + j], Ex[other + j] = Ej[u(begin) + j], -dense[i * width + n + j]


def sweeper(T: csr_array, inverse: csr_array, starts: Array, slabs: Array, forward: bool) -> Callable[[Array], Array]:
    """Consecutive slabs that T does not couple are swept at the same time."""
    groups: list[list[tuple[int, int]]] = []
    for slab in list(pairwise(slabs))[:: 1 if forward else -1]:
        if groups:
            columns, done = T.indices[slice(*T.indptr[starts[list(slab)]])], starts[np.ravel(groups[-1])]
        if not groups or ((columns >= done.min()) & (columns < done.max())).any():
            groups.append([])
        groups[-1].append(slab)
    jobs, largest = [np.array(group) for group in groups], int(np.diff(starts).max())

    def sweep(r: Array) -> Array:
        x = np.empty(len(r))
        for job in jobs:
            arguments = job, forward, starts, largest, arrays(inverse), r, x
            run(_sweep, len(job), T, *arguments) if len(job) > 1 else _sweep(0, 1, arrays(T), *arguments)
        return x

    return sweep


@kernel
def _sweep(
    start: int, stop: int, T: Rows, slabs: Array, forward: bool, starts: Array, largest: int, inverse: Rows,
    r: Array, x: Array,
) -> None:  # fmt: skip
    """A backward sweep reads every array backwards, even within a row: the processor fetches ahead in one direction."""
    (indptr, indices, data), (Ip, _, Ix) = T, inverse
    rest, step = np.empty(largest), 1 if forward else -1
    for slab in range(start, stop):
        first, last = slabs[slab, 0], slabs[slab, 1]
        for turn in range(last - first):
            block = first + turn if forward else last - 1 - turn
            n = starts[u(block + 1)] - starts[u(block)]
            lead = starts[u(block)] if forward else starts[u(block + 1)] - 1
            for i in range(n):
                row = u(lead + step * i)
                total, k = r[row], indptr[row] if forward else indptr[row + u(1)] - 1
                for _entry in range(indptr[row + u(1)] - indptr[row]):
                    total -= data[u(k)] * x[u(indices[u(k)])]
                    k += step
                rest[u(i)] = total
            k = Ip[u(lead)] + (0 if forward else n - 1)
            if n == 1:
                x[u(lead)] = Ix[u(k)] * total
                continue
            for i in range(n):
                total = 0.0
                for j in range(n):
                    total += Ix[u(k)] * rest[u(j)]
                    k += step
                x[u(lead + step * i)] = total
