"""The kernels in numpy. These are the definitions that the threaded back end must agree with."""

from math import factorial

import numpy as np

from .. import _geometry
from .layout import Layout, Nodes


def group(keys: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Return where each key's stretch begins, (count + 1,), and the stable order that sorts keys below `count`."""
    starts = np.zeros(count + 1, dtype=keys.dtype)
    np.cumsum(np.bincount(keys, minlength=count), out=starts[1:])
    return starts, _order(keys, count).astype(keys.dtype)


def _order(keys: np.ndarray, span: int) -> np.ndarray:
    """Return the stable order of keys below `span`. Sorting values is faster, so the position rides in the low bits."""
    bits = len(keys).bit_length()
    if span >> (63 - bits):
        return np.argsort(keys, kind="stable")
    packed = np.left_shift(keys, bits, dtype=np.int64)
    packed |= np.arange(len(keys))
    packed.sort()
    packed &= (1 << bits) - 1
    return packed


def _distinct(keys: np.ndarray, span: int) -> tuple[np.ndarray, np.ndarray]:
    """Return where each distinct key first stands, by ascending key, and the number of each key among those."""
    order = _order(keys, span)
    ordered, new = keys.take(order), np.ones(len(keys), dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=new[1:])
    firsts, numbers = np.flatnonzero(new), np.empty(len(keys), dtype=np.int64)
    numbers[order] = np.cumsum(new) - 1
    return order.take(firsts), numbers


def sorted_ranks(cells: np.ndarray, rank: np.ndarray) -> np.ndarray:
    """Return the ranks of each cell's vertices, ascending."""
    return np.sort(rank.take(cells), axis=1)


def number_pairs(first: np.ndarray, second: np.ndarray, count: int) -> tuple[np.ndarray, int]:
    """Number the distinct pairs in ascending order. Return each pair's number and how many there are; first < count."""
    span = int(second.max()) + 1
    distinct, numbers = _distinct(first.astype(np.int64) * span + second, count * span)
    return numbers.astype(first.dtype), len(distinct)


def shapes(points: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return |T|, and |T| ∇λ_m · ∇λ_n for m ≤ n."""
    d = points.shape[1]
    measures, metric = np.empty(len(cells)), np.empty((len(cells), d * (d + 1) // 2))
    for block in _geometry.blocks(len(cells)):
        edges = _geometry.edges(points, cells[block])
        measures[block], slopes = abs(_geometry.determinants(edges)) / factorial(d), _geometry.gradients(edges)
        for column, (m, n) in enumerate(zip(*np.triu_indices(d))):
            metric[block, column] = measures[block] * (slopes[m] * slopes[n]).sum(axis=0)
    return measures, metric


def couple(nodes: Nodes, starts: np.ndarray, incident: np.ndarray, offsets: np.ndarray) -> np.ndarray:
    """Fill in Layout.offsets, and return Layout.lengths: an entity's row holds each neighbour once, in order."""
    count, local = len(nodes.first), len(nodes.sizes)
    lengths, span = np.empty(count, dtype=np.int64), int(nodes.first.max()) + 1
    for block in _geometry.blocks(count, 8 * local * len(incident) // count):
        items = incident[starts[block.start] : starts[block.stop]]
        rows = np.repeat(np.arange(block.stop - block.start), np.diff(starts[block.start : block.stop + 1]))
        columns = nodes.first.take(nodes.entities.take(items // local, axis=0))
        pairs, which = _distinct((rows[:, None] * span + columns).ravel(), (block.stop - block.start) * span)
        item, entity = np.divmod(pairs, local)
        before = np.concatenate([[0], np.cumsum(nodes.sizes.take(entity))])
        row_begins = before[np.searchsorted(rows.take(item), np.arange(block.stop - block.start + 1))]
        offsets[items] = before.take(which).reshape(-1, local) - row_begins[rows, None]
        lengths[block] = np.diff(row_begins)
    return lengths


def cell_nodes(nodes: Nodes, cells: np.ndarray | slice) -> np.ndarray:
    """Return the nodes of some cells, (cells, n)."""
    return nodes.first.take(nodes.entities[cells]).take(nodes.owner, axis=1) + nodes.within


def places(nodes: Nodes, layout: Layout, cells: np.ndarray | slice) -> np.ndarray:
    """Return where entry (i, j) of each cell's matrix lies in the data of the whole, (cells, n, n)."""
    local, entities = len(nodes.sizes), nodes.entities[cells].take(nodes.owner, axis=1)
    rows = layout.begins.take(entities) + nodes.within * layout.lengths.take(entities)
    offsets = layout.offsets.reshape(-1, local * local)[cells].take(nodes.owner[:, None] * local + nodes.owner, axis=1)
    found = offsets + nodes.within
    found += rows[:, :, None]
    return found


def columns(nodes: Nodes, layout: Layout, indices: np.ndarray) -> None:
    """Write the column of every entry."""
    for block in _geometry.blocks(len(nodes.entities), 2 * len(nodes.owner) ** 2):
        indices[places(nodes, layout, block)] = cell_nodes(nodes, block).astype(indices.dtype)[:, None, :]


def fill(
    nodes: Nodes, layout: Layout, scale: np.ndarray, factors: np.ndarray, tables: np.ndarray, data: np.ndarray
) -> None:
    """Write the sum over cells c of scale[c] Σ_f factors[c, f] tables[f]."""
    data[:] = 0
    for block in _geometry.blocks(len(nodes.entities), 2 * len(nodes.owner) ** 2):
        matrices = (scale[block, None] * factors[block]) @ tables.reshape(len(tables), -1)
        np.add.at(data, places(nodes, layout, block).ravel(), matrices.ravel())
