"""Whether iterating is still cheaper than factorising.

Costs are nanoseconds on the machine of docs/performance.md. Only their ratios matter. They are counted and never timed,
so that a system always takes the same path and gives the same bits.
"""

from functools import cached_property

import numpy as np

from .._input import memory_limit
from .restricted import Restricted

_PATIENCE = 0.2  # of a factorisation's cost: until that is spent, slow progress may be only a plateau
_SAMPLE = 30_000  # rows, at most


class Budget:
    """`solves` is how many right sides are expected. Past that, as many again are expected as there have been."""

    def __init__(self, matrix: Restricted, solves: int) -> None:
        self._matrix, self._expected, self.solved = matrix, solves, 0
        self._setup = 0.0
        self._history = [(0.0, 0.0)]  # the cost so far, and the digits that it has gained
        self._entries = matrix.whole.nnz * (matrix.size / len(matrix.free)) ** 2
        self._least = 1_400 * matrix.size + 70 * self._entries  # for a factorisation that fills nothing in

    def repays_starting(self, multigrid: bool) -> bool:
        """Compare with an iteration that goes well."""
        matrix, space = self._matrix, self._matrix.space
        linear = space.nodes.vertices * space.components if space else matrix.size  # the unknowns that pyamg sees
        self._setup = 8e6 + matrix.algebra.SETUP_COST * self._entries + 500 * matrix.size + 1_500 * linear
        self._setup /= 1 if multigrid else 8
        solve = 15 * self._entries + 500 * matrix.size
        return self._repays(self._setup + (0.5 + self._expected) * solve, self._expected)

    def repays_going_on(self, cost: float, gained: float, lacking: float, full: float, probing: bool) -> bool:
        """Record some steps, and judge by the later half of all so far.

        They have `gained` some digits, and more are still `lacking`. A right side of the user's needs `full` digits.
        """
        spent, digits = self._history[-1][0] + cost, self._history[-1][1] + gained
        self._history.append((spent, digits))
        if len(self._history) < 5:
            return True
        before, had = self._history[len(self._history) // 2]
        later = max(self._expected - self.solved, self.solved, 1) - (not probing)
        # The error falls in fits and starts, so a few idle steps count for little against the mean of all.
        price = min((spent - before) / (digits - had + 1e-9), 2 * spent / (digits + 1e-9))
        ahead = (lacking + later * full) * price
        return self._repays(min(ahead, (self._setup + spent) / _PATIENCE), later)

    def _repays(self, cost: float, solves: int) -> bool:
        return cost < self._least or cost < self._factors[0] + solves * self._factors[1]

    @cached_property
    def _factors(self) -> tuple[float, float]:
        """Estimate the cost of SuperLU's factorisation, and of a solve with it. The constants are a fit."""
        pieces, separators = _dissection(self._matrix)
        squares, cubes = (pieces @ separators**power for power in (2, 3))
        fill = self._entries + 2.6 * squares
        if 24 * fill > memory_limit() or fill > 2**31:  # SuperLU counts in 32 bits
            return np.inf, np.inf
        return self._least + 125 * squares + 0.45 * cubes, 1.1 * fill + 45 * self._matrix.size


def _dissection(matrix: Restricted) -> tuple[np.ndarray, np.ndarray]:
    """If the unknowns were halved again and again, return the number of pieces at each stage, and the size of a cut.

    A breadth-first search from a far corner grows a piece of every size, whose rim stands for the cut.
    """
    from scipy.sparse.csgraph import breadth_first_order

    A = matrix.whole
    lengths = np.diff(A.indptr)
    order = np.empty(0, dtype=int)
    for start in np.flatnonzero(matrix.free)[(matrix.size * np.array([0.5, 0.9, 0.1, 0.7, 0.3])).astype(int)]:
        if len(order) < matrix.size / 4:  # of several bodies, find a large one
            order = max(order, breadth_first_order(A, start, return_predecessors=False), key=len)
    corner = order[-1 - np.argmax(lengths[order[::-1]] > 1)]  # a row of the identity leads nowhere
    order = breadth_first_order(A, corner, return_predecessors=False)
    if not len(order := order[matrix.free[order]]):
        return np.empty(0), np.empty(0)
    place = np.full(len(lengths), -1, dtype=A.indices.dtype)
    place[order] = np.arange(len(order))
    sample = np.geomspace(1, len(order), _SAMPLE).round().astype(int) - 1
    sample = sample[np.diff(sample, prepend=-1) > 0]
    rows, weights = A[order[sample]], np.diff(sample, prepend=-1)
    farthest = np.maximum(sample, np.maximum.reduceat(place[rows.indices], rows.indptr[:-1]))
    rims = np.cumsum(np.bincount(sample, weights, len(order)) - np.bincount(farthest, weights, len(order)))
    sizes = len(order) >> np.arange(1, len(order).bit_length())
    sizes = sizes[sizes > lengths.mean()]
    # A rim is ragged while a layer of cells is half done, so take the least nearby.
    return matrix.size / sizes, np.array([rims[2 * size // 3 : 4 * size // 3].min() for size in sizes], dtype=float)
