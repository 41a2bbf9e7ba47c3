"""Krylov methods from scipy, preconditioned by pyamg's multigrid or else by the diagonal."""

from importlib.util import find_spec
from typing import Any

import numpy as np
from scipy.sparse import csr_array, diags_array, eye_array, kron

from .._space import Numbering
from .singularity import Attempt, rigid_motions

# By dimension, for P1, P2, ...: the free unknowns from which iteration beats LU. docs/performance.md has the method.
_ITERATE_FROM = {2: (20_000, 20_000, 20_000, 40_000), 3: (3_000, 3_000, 3_000, 6_000, 13_000, 40_000, 100_000, 200_000)}
_TOLERANCE = 1e-13


def is_faster(matrix: csr_array, space: Numbering | None) -> bool:
    """Guess whether iteration beats LU, whose cost grows with the cube of the width of the mesh."""
    from scipy.sparse.csgraph import breadth_first_order

    n = matrix.shape[0]
    if n < _ITERATE_FROM[3][0] or matrix.diagonal().min() <= 0:
        return False
    if space:
        d, degree, scalar = space.element.d, space.element.degree, space.components == 1
    else:
        # Tell the dimension by the widest front of a breadth-first search, and the degree by the length of the rows.
        order, parents = breadth_first_order(matrix, np.diff(matrix.indptr).argmax())
        place = np.empty(n, dtype=int)
        place[order] = np.arange(len(order))
        width = (np.arange(1, len(order)) - place[parents[order[1:]]]).max(initial=0) / np.sqrt(n)
        d, degree, scalar = 3 if width > 15 else 2 if width > 0.5 else 1, 1, matrix.nnz < 12 * n
    sizes = _ITERATE_FROM.get(d, ())
    if degree > len(sizes) or n < sizes[degree - 1]:
        return False
    return d == 3 or (scalar and _has_pyamg() and _symmetric(matrix))


def solvers(matrix: csr_array, scale: np.ndarray, free: np.ndarray, space: Numbering | None) -> tuple[Attempt, Attempt]:
    """Return two functions that solve with diag(scale) A diag(scale): to the last digits, and roughly."""
    from scipy.sparse.linalg import bicgstab, cg

    krylov, diagonal = cg if _symmetric(matrix) else bicgstab, matrix.diagonal()
    preconditioner = None
    if _has_pyamg() and not np.iscomplexobj(matrix) and diagonal.min() > 0 and matrix.nnz < 2**31:
        preconditioner = _multigrid(matrix, scale, free, space)
    steps = 500 if preconditioner else 10_000
    preconditioner = preconditioner or diags_array(1 / np.where(diagonal, diagonal, 1))

    def solve(right: np.ndarray, tolerance: float = _TOLERANCE) -> np.ndarray | None:
        size = abs(right).max() or 1.0  # scipy's tests for a breakdown are absolute
        bound = 1e12 * np.linalg.norm(right / size) * len(right)

        def watch(x: np.ndarray) -> None:
            if not abs(x).max() < bound:
                raise FloatingPointError

        try:
            with np.errstate(all="ignore"):
                x, status = krylov(
                    matrix, right / size, rtol=tolerance, maxiter=steps, M=preconditioner, callback=watch
                )
        except (FloatingPointError, RuntimeError):  # it diverges, or the coarsest matrix is singular
            return None
        return None if status > 0 else x * size  # after a breakdown the caller checks the residual, and restarts

    def roughly(right: np.ndarray) -> np.ndarray | None:
        """A random right side has about 1 / √n of its length along a null vector, so this fails if there is one."""
        tolerance = 1e-3 / np.sqrt(len(right))
        x = solve(right, tolerance)
        return None if x is None or np.linalg.norm(right - matrix @ x) > 10 * tolerance * np.linalg.norm(right) else x

    return solve, roughly


def _multigrid(matrix: csr_array, scale: np.ndarray, free: np.ndarray, space: Numbering | None) -> Any:
    """Return one cycle of smoothed aggregation. A higher degree is first coarsened to P1, where that works well."""
    import pyamg
    from pyamg.relaxation.smoothing import change_smoothers

    levels, coarse = [], _narrow(matrix)
    motions = (rigid_motions(space) if space else np.ones((len(free), 1)))[free]
    kept = free[: len(space.topology.vertices) * space.components] if space and space.element.degree > 1 else free[:0]
    if space and kept.any():
        top = pyamg.MultilevelSolver.Level()
        top.A, top.P = coarse, _narrow(diags_array(1 / scale) @ _from_vertices(space)[free][:, kept])
        top.R = _narrow(top.P.T)
        levels, coarse, motions = [top], _narrow(top.R @ (top.A @ top.P)), motions[: kept.sum()]
    else:
        motions = motions / scale[:, None]
    # The local weighting draws no random numbers, so results repeat and numpy's global generator is left alone.
    smooth = ("jacobi", {"omega": 4 / 3, "weighting": "local"})
    levels += pyamg.smoothed_aggregation_solver(coarse, motions, smooth=smooth, max_coarse=500).levels
    cycle = pyamg.MultilevelSolver(levels, coarse_solver="splu")
    before, after, both = (("gauss_seidel", {"sweep": sweep}) for sweep in ("forward", "backward", "symmetric"))
    change_smoothers(cycle, [before, both], [after, both])
    return cycle.aspreconditioner()


def _from_vertices(space: Numbering) -> csr_array:
    """Return the matrix that takes a piecewise linear function from the vertices to all the nodes."""
    nodes, corners = space.cell_nodes(slice(None)), space.element.d + 1
    holder = np.empty(space.count, dtype=np.int64)
    holder[nodes.ravel()] = np.arange(nodes.size)
    cell, local = np.divmod(holder, nodes.shape[1])
    starts = np.arange(space.count + 1) * corners
    scalar = csr_array((space.element.nodes[local].ravel(), nodes[cell, :corners].ravel(), starts))
    scalar.eliminate_zeros()
    return kron(scalar, eye_array(space.components), format="csr") if space.shape else scalar


def _narrow(matrix: Any) -> csr_array:
    """pyamg takes only 32-bit indices."""
    matrix = csr_array(matrix)
    indices, indptr = (part.astype(np.int32, copy=False) for part in (matrix.indices, matrix.indptr))
    return csr_array((matrix.data, indices, indptr), shape=matrix.shape)


def _symmetric(matrix: csr_array) -> bool:
    x = np.random.default_rng(0).standard_normal(matrix.shape[0])
    return bool(abs(matrix @ x - (x @ matrix).conj()).max() < 1e-11)


def _has_pyamg() -> bool:
    return find_spec("pyamg") is not None
