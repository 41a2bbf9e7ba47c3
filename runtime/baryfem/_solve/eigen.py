"""Eigenpairs of K u = λ M u under constraints, by inverting K − σ M on what they leave."""

from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from .._input import reals, whole_number
from .blocks import blocks_of
from .constraints import Constraint
from .reduction import Reduction
from .solve import Bordered

_DENSE = 200  # unknowns, up to which all eigenpairs are found


def eigenpairs(K: Any, M: Any, *constraints: Constraint, count: int = 6, near: float = 0) -> tuple[np.ndarray, Any]:
    """Return the `count` eigenvalues nearest to `near`, ascending, and their M-orthonormal vectors, (size, count).

    K and M are symmetric, and M has no negative eigenvalue. The vectors are zero where values are prescribed.
    """
    from scipy.linalg import eigh

    system, count, target = blocks_of("K", K), whole_number("count", count), reals("near", near)
    weights = blocks_of("M", M, system.sizes)
    if weights.matrix.shape != system.matrix.shape or target.ndim:
        raise ValueError(
            f"M must have K's shape {system.matrix.shape}, not {weights.matrix.shape}, and near must be one number."
        )
    reduction = Reduction(system, constraints)
    K, M = reduction.matrix(system.matrix).sliced, reduction.matrix(weights.matrix).sliced
    for name, matrix in {"K": K, "M": M}.items():
        if matrix.nnz and abs(matrix - matrix.conj().T).max() > 1e-10 * abs(matrix).max():
            raise ValueError(
                f"{name} is not symmetric, so the eigenvalues may be complex. Use scipy.sparse.linalg.eigs."
            )
    if (masses := M.diagonal().real).min(initial=0) < 0:
        raise ValueError("M has a negative diagonal entry, but it must be a mass matrix. Change the signs of K and M.")
    heavy = np.flatnonzero(masses)
    if count > len(heavy) - len(reduction.means):
        raise ValueError(
            f"count is {count}, but the constraints leave only {len(heavy) - len(reduction.means)} eigenvalues."
        )

    # At an eigenvalue, as 0 is for a free body, K − σ M has no inverse. Then σ moves a little aside.
    largest = np.median(abs(K.diagonal()[heavy]) / masses[heavy]) or 1.0
    for step in (0, 1e-9, 1e-6):
        shift = float(target - step * max(largest, abs(target)))
        method = "auto" if target <= 0 and not step else "direct"  # no iteration suits a shift among the eigenvalues
        try:
            shifted = reduction.matrix(system.matrix - shift * weights.matrix if shift else system.matrix)
            inverse = Bordered(shifted, reduction, system.starts, method, solves=20 + 4 * count)
            if inverse.condition < 1e11 or step:
                break
        except LinAlgError:
            if step == 1e-6:
                raise
    basis = _span(inverse, K, M, heavy, shift, min(count + 2 + count // 4, len(heavy)))
    if basis.shape[1] < count:
        raise ValueError(f"count is {count}, but the problem has only {basis.shape[1]} finite eigenvalues.")
    values, mixes = eigh(*(basis.conj().T @ (matrix @ basis) for matrix in (K, M)))
    chosen = np.sort(np.argsort(abs(values - target), kind="stable")[:count])
    vectors = basis @ mixes[:, chosen]
    peaks = vectors[abs(vectors).argmax(axis=0), np.arange(count)]
    return values[chosen], system.split(reduction.spread(vectors * (abs(peaks) / peaks)))


def _span(inverse: Bordered, K: Any, M: Any, heavy: np.ndarray, shift: float, count: int) -> np.ndarray:
    """Return eigenvectors for about `count` of the eigenvalues nearest to the shift."""
    from scipy.sparse.linalg import LinearOperator, eigsh

    if len(heavy) > max(_DENSE, 3 * count):
        operator = LinearOperator(K.shape, lambda x: inverse(x.ravel()), dtype=np.result_type(K.dtype, M.dtype))
        start = inverse(M @ np.random.default_rng(0).standard_normal(K.shape[0]))
        return eigsh(K.astype(operator.dtype), count, M.astype(operator.dtype), sigma=shift, OPinv=operator, v0=start)[
            1
        ]
    # With M = L Lᴴ, the eigenvalues of Lᴴ (K − σ M)⁻¹ L are 1 / (λ − σ).
    weights, directions = np.linalg.eigh(M[heavy][:, heavy].toarray())
    root = np.zeros((K.shape[0], len(heavy)), directions.dtype)
    root[heavy] = directions * np.sqrt(np.maximum(weights, 0))
    images = np.column_stack([inverse(column) for column in root.T])
    nearness, mixes = np.linalg.eigh(root.conj().T @ images)
    chosen = [k for k in np.argsort(-abs(nearness))[:count] if abs(nearness[k]) > 1e-14 * abs(nearness).max()]
    return images @ mixes[:, chosen] / nearness[chosen]
