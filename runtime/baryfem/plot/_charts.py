"""Pictures of numbers that have no mesh: a matrix's pattern, and errors against h."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array

from .._assembly import Convergence, columns_of
from .._assembly import convergence as convergence_table
from ._canvas import axes, literal, plt


def sparsity(A: Any, *, ax: Any = None) -> Any:
    """Mark the entries of a matrix that are not zero."""
    matrix, ax = coo_array(A), axes(ax, 1)
    rows, columns = matrix.nonzero()
    side = min(ax.bbox.width, ax.bbox.height) * 72 / ax.figure.dpi / max(matrix.shape)
    ax.plot(columns, rows, "s", markersize=max(0.85 * side, 1), markeredgewidth=0, rasterized=len(rows) > 10_000)
    ax.set(xlim=(-0.5, matrix.shape[1] - 0.5), ylim=(matrix.shape[0] - 0.5, -0.5), aspect="equal")
    ax.set_xlabel(f"{len(rows):,} non-zeros")
    return ax


def convergence(h: Any, *, ax: Any = None, **errors: ArrayLike) -> Any:
    """Draw errors against h on logarithmic axes, with median slopes. `h` may be a `baryfem.convergence` table."""
    table = h if isinstance(h, Convergence) and not errors else convergence_table(h, **errors)
    ax, (sizes, columns) = axes(ax, 1), columns_of(table)
    for name, rates in table.rates.items():
        known = rates[np.isfinite(rates)]
        # The median passes over the coarsest meshes, and the floor that rounding sets.
        slope = f", slope {np.median(known):.2f}" if len(known) else ""
        ax.loglog(sizes, columns[name], "o-", markersize=4, label=literal(name) + slope)
    ax.set(xlabel="h", ylabel="error")
    low, high = ax.get_xlim()
    if high < 100 * low:  # there may be no two powers of ten to label
        ticker = plt.matplotlib.ticker
        narrow = high < 5 * low
        ax.xaxis.set_major_locator(ticker.MaxNLocator(4) if narrow else ticker.LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter("")
    ax.grid(True, color="0.9")
    ax.legend(fontsize="small")
    return ax
