"""Numbering and sparsity patterns, in numpy. These are the definitions that the threaded back end must agree with.

They sort long arrays by transposing a sparse matrix, which takes linear time. The speed of `numpy.sort` depends on the
processor, by a factor of several.
"""

import numpy as np
from scipy.sparse import csr_array

from .geometry import blocks
from .layout import Layout, Nodes

_ROWS_AT_ONCE = 384  # `couple` spreads these over a dense table, whose size grows with the square


def group(keys: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return where each key's stretch begins, (count + 1,), and the stable order that sorts keys below `count`."""
    by_key = _marks(keys, np.arange(len(keys) + 1, dtype=keys.dtype), count).tocsc()
    return by_key.indptr.astype(keys.dtype, copy=False), by_key.indices.astype(keys.dtype, copy=False)


def _marks(columns: np.ndarray, starts: np.ndarray, width: int) -> csr_array:
    """Return the matrix whose row r is true in columns[starts[r] : starts[r + 1]]."""
    return csr_array((np.ones(len(columns), dtype=bool), columns, starts), shape=(len(starts) - 1, width))


def sorted_ranks(cells: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Return the ranks of each cell's vertices, ascending."""
    return np.sort(rank.take(cells), axis=1)


def number_pairs(first: np.ndarray, second: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    """Number the distinct pairs in ascending order. Return each pair's number and how many there are; first < count."""
    order = group(second, int(second.max()) + 1)[1]
    order = order.take(group(first.take(order), count)[1])
    new = np.logical_or(*(np.diff(keys.take(order), prepend=-1) for keys in (first, second)))
    numbers = np.empty_like(first)
    numbers[order] = np.cumsum(new, dtype=first.dtype) - 1
    return numbers, int(new.sum())


def couple(nodes: Nodes, columns: Nodes, starts: np.ndarray, incident: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Fill in Layout.offsets, and return Layout.lengths: an entity's row holds each neighbour once, in order."""
    count, local, span = len(nodes.first), len(columns.sizes), int(columns.first.max()) + 1
    held, cells = columns.first.take(columns.entities), incident // len(nodes.sizes)  # an entity goes by its first node
    each_cell = np.arange(0, held.size + 1, local, dtype=starts.dtype)
    neighbours = _marks(cells, starts, len(held)) @ _marks(held.ravel(), each_cell, span)
    neighbours.sort_indices()
    sizes, labels = np.full(span, columns.sizes[0]), np.empty(span, dtype=np.int64)
    for column in np.flatnonzero(columns.sizes != columns.sizes[0]):
        sizes[held[:, column]] = columns.sizes[column]
    lengths = np.empty(count, dtype=np.int64)
    records = offsets.view(f"V{offsets[0].nbytes}")  # a short row moves faster as one item
    for top in range(0, count, _ROWS_AT_ONCE):
        bounds, stretches = (ends[top : top + _ROWS_AT_ONCE + 1] for ends in (neighbours.indptr, starts))
        found, items = neighbours.indices[bounds[0] : bounds[-1]], slice(stretches[0], stretches[-1])
        before = np.concatenate([[0], np.cumsum(sizes.take(found))])
        row_begins, widths = before.take(bounds - bounds[0]), np.diff(bounds)
        lengths[top : top + len(widths)] = np.diff(row_begins)

        # Small labels for the columns that these rows have let each offset be looked up, and not searched for.
        labels[found] = np.arange(len(found))
        table, rows = np.empty(len(widths) * len(found), dtype=offsets.dtype), np.arange(len(widths)) * len(found)
        table[rows.repeat(widths) + labels.take(found)] = before[:-1] - row_begins[:-1].repeat(widths)
        wanted = rows.repeat(local * np.diff(stretches)) + labels.take(held.take(cells[items], axis=0).ravel())
        records.put(incident[items], table.take(wanted).view(records.dtype))
    return lengths


def cell_nodes(nodes: Nodes, cells: np.ndarray | slice) -> np.ndarray:
    """Return the nodes of some cells, (cells, n)."""
    return nodes.first.take(nodes.entities[cells]).take(nodes.owner, axis=1) + nodes.within


def rows_of(array: np.ndarray, ascending: np.ndarray) -> np.ndarray:
    """Return some rows, with no copy if they follow one another."""
    first, count = ascending[0], len(ascending)
    return array[first : first + count] if ascending[-1] - first + 1 == count else array.take(ascending, axis=0)


def places(layout: Layout, cells: np.ndarray) -> np.ndarray:
    """Return where entry (i, j) of each cell's matrix lies in the data of the whole, flat by cell, i and j."""
    rows, columns = layout.rows, layout.columns
    local, (n, m), entities = (
        len(columns.sizes),
        (len(rows.owner), len(columns.owner)),
        rows_of(rows.entities, cells),
    )
    offsets = rows_of(layout.offsets.reshape(len(rows.entities), -1), cells)
    if n * m == offsets.shape[1]:  # each entity has one node, as up to P2
        begins = layout.begins.take(entities)
    else:
        entities = entities.take(rows.owner, axis=1)
        begins = layout.begins.take(entities) + rows.within * layout.lengths.take(entities)
        offsets = offsets.take((rows.owner[:, None] * local + columns.owner).ravel(), axis=1) + np.tile(
            columns.within, n
        )
    found = begins.repeat(m)  # numpy is slow to broadcast along a short axis
    found += offsets.ravel()
    return found


def columns(layout: Layout, indices: np.ndarray) -> None:
    """Write the column of every entry."""
    n, m = len(layout.rows.owner), len(layout.columns.owner)
    for block in blocks(len(layout.rows.entities), 2 * n * m):
        held = cell_nodes(layout.columns, block).astype(indices.dtype)
        indices[places(layout, np.arange(block.start, block.stop))] = held.repeat(n, axis=0).ravel()
