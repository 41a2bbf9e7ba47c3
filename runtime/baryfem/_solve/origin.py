"""Noticing that a matrix and a constraint come from different spaces of the same size.

A matrix is a plain scipy array, which users add, scale and edit, so only its pattern can tell.
"""

from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csr_array

from .._input import warn
from .._space import Numbering

_ROWS = 200
_SAMPLES: WeakKeyDictionary[Numbering, tuple[np.ndarray, np.ndarray]] = WeakKeyDictionary()


def check_origin(matrix: csr_array, space: Numbering) -> None:
    """Warn if many rows both couple nodes that share no cell, and fail to couple some that do."""
    if space not in _SAMPLES:
        _SAMPLES[space] = _sample(space)
    nodes, expected = _SAMPLES[space]
    rows = matrix[nodes * space.components]
    owners = np.arange(len(nodes)).repeat(np.diff(rows.indptr))
    found = np.unique(owners * space.count + rows.indices // space.components)
    length, due, shared = (
        np.bincount(pairs // space.count, minlength=len(nodes))
        for pairs in (found, expected, np.intersect1d(found, expected, assume_unique=True))
    )
    # A row that is only longer may hold a product of matrices, or a coupling of the user's own.
    foreign = (shared < length) & (shared < due) & ((length <= due) | (shared < 0.6 * due))
    if foreign.mean() > 0.25:
        warn(
            "A does not seem to come from the constraint's space: it has the same size, but couples other unknowns. "
            "Pass dirichlet the space that A was assembled on."
        )


def _sample(space: Numbering) -> tuple[np.ndarray, np.ndarray]:
    """Return some nodes, and their neighbours as (place among them) × space.count + neighbour."""
    # Rows on the boundary may have been replaced by the user.
    nodes = np.delete(np.arange(space.count), space.facet_nodes(None))
    nodes = nodes if len(nodes) > 3 else np.arange(space.count)
    nodes = np.random.default_rng(0).choice(nodes, min(len(nodes), _ROWS), replace=False)
    place, held = np.full(space.count, -1, dtype=np.int16), space.cell_nodes(slice(None))
    place[nodes] = np.arange(len(nodes))
    cells, local = np.nonzero(place.take(held) >= 0)
    return nodes, np.unique(place[held[cells, local], None].astype(np.int64) * space.count + held[cells])
