"""The basis in floating point. Generated Python modules carry a copy of these functions, so they use numpy alone."""

import numpy as np
from numpy.typing import ArrayLike


def _barycentric(points: ArrayLike, vertices: np.ndarray) -> np.ndarray:
    """Return λ at the points, (m, d + 1)."""
    x, d = np.asarray(points, dtype=float), vertices.shape[1]
    if x.ndim < 2 and (d == 1 or x.size == d):
        x = x.reshape(-1, d)
    if x.ndim != 2 or x.shape[1] != d:
        raise ValueError(f"points must have shape (m, {d}), not {x.shape}.")
    rest = (x - vertices[0]) @ np.linalg.inv(vertices[1:] - vertices[0])
    return np.column_stack([1 - rest.sum(axis=1), rest])


def _products(lam: np.ndarray, multi_indices: np.ndarray) -> np.ndarray:
    """Return φ_a = ∏_m ∏_{j<a_m} (k λ_m − j)/(j + 1) for each multi-index a, (m, n)."""
    k = multi_indices.max()
    factors = np.ones((*lam.shape, k + 1))
    factors[..., 1:] = np.cumprod((k * lam[..., None] - np.arange(k)) / np.arange(1, k + 1), axis=-1)
    return factors[:, np.arange(lam.shape[1]), multi_indices].prod(axis=-1)


def _product_gradients(lam: np.ndarray, multi_indices: np.ndarray, vertices: np.ndarray) -> np.ndarray:
    """Return the gradients of those, (m, n, d), by the product rule, which does not divide by zero at a node."""
    k, corners = multi_indices.max(), np.arange(lam.shape[1])
    factors, slopes = np.ones((*lam.shape, k + 1)), np.zeros((*lam.shape, k + 1))
    for j in range(k):
        factors[..., j + 1] = factors[..., j] * (k * lam - j) / (j + 1)
        slopes[..., j + 1] = (slopes[..., j] * (k * lam - j) + k * factors[..., j]) / (j + 1)
    factors, slopes = factors[:, corners, multi_indices], slopes[:, corners, multi_indices]
    partial = np.stack([np.where(corners == m, slopes, factors).prod(axis=-1) for m in corners], axis=-1)
    return (partial[..., 1:] - partial[..., :1]) @ np.linalg.inv(vertices[1:] - vertices[0]).T


def _orthogonal(lam: np.ndarray, multi_indices: np.ndarray) -> np.ndarray:
    """Return Dubiner's orthogonal polynomials, of degree a_m in direction m, (m, n)."""
    values = np.ones((len(lam), len(multi_indices)))
    for m in range(1, lam.shape[1]):
        # s^n P_n(x/s) for the Jacobi polynomials of weight (1 − x)^alpha, by their recurrence.
        s = lam[:, : m + 1].sum(axis=1, keepdims=True)
        x = 2 * lam[:, [m]] - s
        alpha = 2.0 * multi_indices[:, 1:m].sum(axis=1) + m - 1
        before, jacobi = np.ones_like(values), ((alpha + 2) * x + alpha * s) / 2
        for n in range(1, multi_indices.max() + 1):
            values *= np.where(multi_indices[:, m] == n, jacobi, 1.0)
            c = 2 * n + alpha
            ahead = (c + 1) * (c * (c + 2) * x + alpha**2 * s) * jacobi - 2 * n * (n + alpha) * (c + 2) * s**2 * before
            before, jacobi = jacobi, ahead / (2 * (n + 1) * (n + alpha + 1) * c)
    return values


def _cardinal(lam: np.ndarray, nodes: np.ndarray, multi_indices: np.ndarray) -> np.ndarray:
    """Return the polynomials that are 1 at one of the barycentric `nodes` and 0 at the others, (m, n)."""
    at_nodes = _orthogonal(nodes, multi_indices)
    size = np.linalg.norm(at_nodes, axis=0)
    return np.linalg.solve((at_nodes / size).T, (_orthogonal(lam, multi_indices) / size).T).T
