"""Products of a sparse matrix with a vector, and with another matrix."""

import numpy as np
from numpy import uint64 as u
from scipy.sparse import csr_array

from ..threads import kernel
from .rows import Array, Rows, arrays, empty, run


def product(A: csr_array, x: Array, rows: int | None = None) -> Array:
    y = np.empty(A.shape[0] if rows is None else rows)
    run(_product, len(y), A, x, y)
    return y


@kernel
def _product(start: int, stop: int, A: Rows, x: Array, y: Array) -> None:
    indptr, indices, data = A
    for i in range(u(start), u(stop)):
        k, end, even, odd = u(indptr[i]), u(indptr[i + u(1)]), 0.0, 0.0
        while k + u(1) < end:  # two sums, so that each addition need not wait for the last
            even += data[k] * x[u(indices[k])]
            odd += data[k + u(1)] * x[u(indices[k + u(1)])]
            k += u(2)
        y[i] = even + odd + (data[k] * x[u(indices[k])] if k < end else 0.0)


def survey(A: csr_array, x: Array) -> tuple[Array, ...]:
    found = np.zeros((3, A.shape[0]))
    run(_survey, A.shape[0], A, x, found)
    return tuple(found)


@kernel
def _survey(start: int, stop: int, A: Rows, x: Array, found: Array) -> None:
    indptr, indices, data = A
    for i in range(u(start), u(stop)):
        total = size = 0.0
        for k in range(u(indptr[i]), u(indptr[i + u(1)])):
            total += data[k] * x[u(indices[k])]
            size += abs(data[k]) * x[u(indices[k])]
            if u(indices[k]) == i:
                found[2, i] = data[k]
        found[0, i], found[1, i] = total, size


def multiply(A: csr_array, B: csr_array, rows: Array | None = None) -> csr_array:
    """The nodes of an entity have rows with the same columns. Such rows of B are added densely, and then spread."""
    rows = np.arange(A.shape[0]) if rows is None else rows
    repeats, lengths = np.zeros(B.shape[0] + 1, bool), np.empty(len(rows), np.int32)
    run(_find_repeats, B.shape[0], B, repeats)
    run(_count_products, len(rows), A, rows, arrays(B), B.shape[1], repeats, lengths)
    C = empty(lengths, B.shape[1])
    run(_multiply, len(rows), A, rows, arrays(B), B.shape[1], repeats, arrays(C))
    return C


@kernel
def _find_repeats(start: int, stop: int, B: Rows, repeats: Array) -> None:
    for j in range(max(start, 1), stop):
        repeats[j] = _repeats(B[0], B[1], j)


@kernel
def _repeats(indptr: Array, indices: Array, row: int) -> bool:
    """Return whether a row has the columns of the one before."""
    begin, length = u(indptr[row]), u(indptr[row + 1] - indptr[row])
    differ = length ^ u(indptr[row] - indptr[row - 1])
    for k in range(begin, begin if differ else begin + length):
        differ |= u(indices[k] ^ indices[k - length])
    return differ == 0


@kernel
def _count_products(
    start: int, stop: int, A: Rows, rows: Array, B: Rows, width: int, repeats: Array, lengths: Array
) -> None:
    (indptr, indices, _), (begins, columns, _), seen = A, B, np.full(width, -1, np.int32)
    for i in range(start, stop):
        if i > start and rows[i] == rows[i - 1] + 1 and _repeats(indptr, indices, rows[i]):
            lengths[i] = lengths[i - 1]
            continue
        count, last = 0, -2
        for k in range(u(indptr[rows[i]]), u(indptr[rows[i] + 1])):
            j = indices[k]
            if not repeats[u(j)] & (j == last + 1):
                for q in range(u(begins[u(j)]), u(begins[u(j + 1)])):
                    count += seen[u(columns[q])] != i
                    seen[u(columns[q])] = i
            last = j
        lengths[i] = count


@kernel
def _multiply(start: int, stop: int, A: Rows, rows: Array, B: Rows, width: int, repeats: Array, C: Rows) -> None:
    (indptr, indices, data), (begins, columns, values), (Cp, Cj, Cx) = A, B, C
    seen, found, sums, dense = (
        np.full(width, -1, np.int32),
        np.empty(width + 1, np.int32),
        np.zeros(width),
        np.zeros(width),
    )
    for i in range(start, stop):
        count, end, running = u(0), u(indptr[rows[i] + 1]), False
        for k in range(u(indptr[rows[i]]), end):
            j, a = u(indices[k]), data[k]
            first, length = u(begins[j]), u(begins[j + u(1)] - begins[j])
            if length > 3 and repeats[j + u(1)] and k + u(1) < end and u(indices[k + u(1)]) == j + u(1):
                running = True
                for q in range(length):
                    dense[q] += a * values[first + q]
                continue
            for q in range(length):  # no branch here, since none could be predicted
                column = u(columns[first + q])
                sums[column] += a * values[first + q]
                found[count] = column
                count += u(seen[column] != i)
                seen[column] = i
            if running:
                running = False
                for q in range(length):
                    sums[u(columns[first + q])] += dense[q]
                    dense[q] = 0
        for q in range(count):
            Cj[u(Cp[i]) + q], Cx[u(Cp[i]) + q], sums[u(found[q])] = found[q], sums[u(found[q])], 0
