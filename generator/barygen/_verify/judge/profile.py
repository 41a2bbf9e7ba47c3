"""Dismissing a large matrix before any exact table is derived, by how the sizes of its entries are spread."""

from functools import lru_cache

import numpy as np

from ..._cell import lexicographic
from ..._element import dubiner, recursive_nodes

_SHARES = np.linspace(0.1, 0.9, 17)
_WRONG = 0.03  # the share of the entries that may be typos


def may_be(values: np.ndarray, tolerances: np.ndarray, d: int, degree: int, lobatto: bool) -> bool:
    """Return whether some multiple of some table of an element has the quantiles of these entries."""
    low, high = (np.quantile(abs(values) + sign * tolerances, _SHARES + sign * _WRONG) for sign in (-1, 1))
    high += 1e-9 * high[-1]
    for sizes in _quantiles(d, degree, lobatto):
        doubt = 1e-3 * sizes + 1e-7 * sizes[-1]
        with np.errstate(divide="ignore", invalid="ignore"):
            if np.nanmax(low / (sizes + doubt), initial=0) <= np.nanmin(high / np.maximum(sizes - doubt, 0)) > 0:
                return True
    return False


@lru_cache(maxsize=32)
def _quantiles(d: int, degree: int, lobatto: bool) -> list[np.ndarray]:
    """The tables are made in floating point here, to a few digits."""
    indices = lexicographic(d, degree)
    nodes, a = recursive_nodes(indices, 60).floats() if lobatto else np.array(indices) / degree, np.array(indices)
    norms = np.prod([2 * a[:, 1 : m + 1].sum(axis=1) + m for m in range(1, d + 1)], axis=0) ** 0.5
    modes = np.linalg.inv(vandermonde := dubiner(nodes, a) * norms)
    steps = 1e-6 * (np.eye(d + 1)[1:] - np.eye(d + 1)[0])
    slopes = [(dubiner(nodes + step, a) - dubiner(nodes - step, a)) * norms @ modes for step in steps]
    mass, first, last = modes.T @ modes, modes @ slopes[0], modes @ slopes[-1]
    cross, laplace = first.T @ last, sum((modes @ slope).T @ (modes @ slope) for slope in slopes)
    tables = (
        mass,
        vandermonde @ vandermonde.T,
        slopes[0],
        modes.T @ first,
        first.T @ first,
        cross,
        cross + cross.T,
        laplace,
    )
    return [np.quantile(abs(table), _SHARES) for table in tables]
