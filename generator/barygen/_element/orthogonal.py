"""Dubiner's orthogonal polynomials in exact arithmetic. With V their values at the nodes, M⁻¹ = V diag(1 / ∫ ψ²) Vᵀ."""

from collections.abc import Sequence
from functools import cache
from math import prod

import numpy as np

from .._cell import MultiIndex
from .._exact import Rationals


def orthogonal_values(points: Rationals, indices: Sequence[MultiIndex], bits: int | None = None) -> Rationals:
    """Return ψ_a = ∏_m s^n P_n(2 λ_m / s − 1) at barycentric points, (q, a): exactly, or to some binary places.

    There s = λ_0 + ... + λ_m, n = a_m, and P_n is Jacobi's polynomial for the weight (1 − x)^α.
    """
    lam, k = points.numerators, sum(indices[0])
    one = points.denominator**k if bits is None else 1 << bits

    @cache
    def jacobi(m: int, alpha: int, n: int) -> np.ndarray:
        """Return s^n P_n times `one`."""
        s, unit = lam[:, : m + 1].sum(axis=1), points.denominator
        x, c = 2 * lam[:, m] - s, 2 * n - 2 + alpha
        if n < 2:
            return ((alpha + 2) * x + alpha * s) * one // (2 * unit) if n else s * 0 + one
        ahead = (c + 1) * (c * (c + 2) * x + alpha**2 * s) * unit * jacobi(m, alpha, n - 1)
        behind = 2 * (n - 1) * (n - 1 + alpha) * (c + 2) * s * s * jacobi(m, alpha, n - 2)
        return (ahead - behind) // (2 * n * (n + alpha) * c * unit**2)

    columns = [prod(jacobi(m, _alpha(a, m), a[m]) for m in range(1, len(a))) // one ** (len(a) - 2) for a in indices]
    return Rationals(np.array(columns, dtype=object).T, one)


def inverse_norms(indices: Sequence[MultiIndex]) -> np.ndarray:
    """Return 1 / ∫ ψ_a² over the unit cell."""
    return np.array([prod(2 * a[m] + _alpha(a, m) + 1 for m in range(1, len(a))) for a in indices], dtype=object)


def _alpha(a: MultiIndex, m: int) -> int:
    return 2 * sum(a[1:m]) + m - 1
