"""Krylov methods that report their progress. Each returns x, or None if `goes_on(steps, error)` ends it first.

They may overwrite b.
"""

from collections.abc import Callable
from itertools import count

import numpy as np

Operator = Callable[[np.ndarray], np.ndarray]
Watch = Callable[[int, float], bool]


def conjugate_gradients(A: Operator, M: Operator, b: np.ndarray, tolerance: float, goes_on: Watch) -> np.ndarray | None:
    """Reduce √(r · M r), which stands for the energy of the error. scipy's method neither tells nor tests that."""
    x, r, p = np.zeros_like(b), b, M(b)
    first = energy = dot(r, p).real
    for steps in count(1):
        q = A(p)
        length = energy / dot(p, q).real
        r -= np.multiply(q, length, out=q)
        x += np.multiply(p, length, out=q)
        del q
        z, previous = M(r), energy
        energy = dot(r, z).real
        if not goes_on(steps, error := np.sqrt(abs(energy / first))):
            return None
        if error <= tolerance:
            break
        p *= energy / previous
        p += z
        del z
    return x


def bicgstab(A: Operator, M: Operator, b: np.ndarray, tolerance: float, goes_on: Watch) -> np.ndarray | None:
    """Reduce ‖r‖. A step here is half of one of the method's, so that it costs what one of conjugate gradients does."""
    from scipy.sparse import linalg

    steps, length = 0, norm(b)

    def watch(x: np.ndarray) -> None:
        nonlocal steps
        if (steps := steps + 2) % 4 == 0 and not goes_on(steps, norm(b - A(x)) / length):
            raise StopIteration

    matrix, preconditioner = (linalg.LinearOperator((len(b), len(b)), f, dtype=b.dtype) for f in (A, M))
    try:  # after a breakdown the caller finds the residual too large, and starts again from there
        return linalg.bicgstab(matrix, b, rtol=tolerance, maxiter=10**9, M=preconditioner, callback=watch)[0]
    except StopIteration:
        return None


def dot(x: np.ndarray, y: np.ndarray) -> np.number:
    """Return xᴴ y without BLAS, whose threads would go on spinning while ours need the cores."""
    return np.einsum("i,i", x.conj(), y)


def norm(x: np.ndarray) -> float:
    return float(np.sqrt(dot(x, x).real))
