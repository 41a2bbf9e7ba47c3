"""Rates of convergence, from errors on a sequence of meshes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._input import reals


@dataclass(frozen=True, eq=False, repr=False)
class Convergence:
    _h: np.ndarray
    _errors: dict[str, np.ndarray]

    @property
    def rates(self) -> dict[str, np.ndarray]:
        """For each error, log(e_i / e_{i+1}) / log(h_i / h_{i+1}): one fewer than there are meshes. NaN at a zero."""
        logs = {name: np.log(np.where(error > 0, error, np.nan)) for name, error in self._errors.items()}
        return {name: np.diff(log) / np.diff(np.log(self._h)) for name, log in logs.items()}

    def __repr__(self) -> str:
        columns = [["h", *(f"{h:.4e}" for h in self._h)]]
        for name, rates in self.rates.items():
            columns.append([name, *(f"{error:.4e}" for error in self._errors[name])])
            columns.append(["rate", "", *("" if np.isnan(rate) else f"{rate:.2f}" for rate in rates)])
        padded = [[entry.rjust(max(map(len, column))) for entry in column] for column in columns]
        return "\n".join("  ".join(row).rstrip() for row in zip(*padded))


def convergence(h: ArrayLike, **errors: ArrayLike) -> Convergence:
    """Return a table of errors against mesh sizes, with `.rates[name]`.

    >>> convergence([0.2, 0.1], L2=[4e-2, 1e-2])
             h          L2  rate
    2.0000e-01  4.0000e-02
    1.0000e-01  1.0000e-02  2.00
    """
    sizes = reals("h", h).copy()
    if sizes.ndim != 1 or not sizes.size or (sizes <= 0).any() or not np.diff(sizes).all():
        raise ValueError("h must be a list of positive mesh sizes, each different from the one before.")
    if not errors:
        raise ValueError("name at least one list of errors, as in convergence(h, L2=errors).")
    columns = {name: reals(name, error).copy() for name, error in errors.items()}
    for name, error in columns.items():
        if error.shape != sizes.shape or (error < 0).any():
            raise ValueError(f"{name} must hold one error, not negative, for each of the {len(sizes)} values of h.")
    return Convergence(sizes, columns)


def columns_of(table: Convergence) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return the mesh sizes, and the errors by name."""
    return table._h, table._errors
