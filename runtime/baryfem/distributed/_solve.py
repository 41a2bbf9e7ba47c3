"""Solving under Dirichlet constraints, with PETSc's Krylov methods."""

from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from .._mesh import are_equal
from .._solve import Constraint, numbering_under
from .._space import Numbering, Space
from ._options import options_set, parsed
from ._structure import check_anchored, is_symmetric, motions_of, orthonormal
from ._unknowns import Unknowns, local_matrix, local_vector, part_space, unknowns_of
from ._world import MPI, PETSc, agree, together, world

_COMMON = {"ksp_rtol": "1e-12", "ksp_max_it": "2000"}
_MULTIGRID = {"pc_type": "gamg", "pc_gamg_threshold": "0"}
_GMRES = {"ksp_type": "gmres", "ksp_gmres_restart": "100", "ksp_gmres_modifiedgramschmidt": ""}
_SYMMETRIC = {"ksp_type": "cg", **_MULTIGRID}
_GENERAL = _GMRES | _MULTIGRID | {"mg_levels_ksp_type": "richardson", "mg_levels_pc_type": "sor"}
# Multigrid fails where advection dominates, and on indefinite systems.
_LAST_RESORT = _GMRES | {"pc_type": "asm", "sub_pc_factor_levels": "1", "sub_pc_factor_mat_ordering_type": "rcm"}
_RESIDUAL = 1e-9  # in each row, relative to Σ_j |A_ij| max|u| + |b_i|


def solve(space: Space, A: Any, b: Any, *constraints: Constraint, options: Any = None) -> np.ndarray:
    """Return this rank's space.size values of u, where A and b are the sums of what the ranks assembled.

    options: PETSc's, as {"pc_type": "hypre"} or "-pc_type hypre".
    """
    with together("solve"):
        numbering, _ = part_space(space)
        A, b, given = local_matrix(numbering, A), local_vector(numbering, b), parsed(options)
        for constraint in constraints:
            _check(constraint, numbering)
    agree("the number of constraints", len(constraints))
    agree("options", given)
    unknowns = unknowns_of(space)
    with ExitStack() as stack:  # PETSc's objects are destroyed collectively, so that cannot be left to Python

        def kept(item: Any) -> Any:
            stack.callback(item.destroy)
            return item

        fixed, known = _prescribed(unknowns, constraints, kept(unknowns.vector()), kept(unknowns.vector()))
        sizes, held = kept(unknowns.vector(abs(A) @ ~fixed)).array.real, fixed[unknowns.own]
        matrix, right = kept(unknowns.matrix(A)), kept(unknowns.vector(~fixed * (b - A @ known)))
        matrix.zeroRowsColumns(unknowns.numbers[unknowns.own[held]], matrix.norm(PETSc.NormType.INFINITY) / 2 or 1)
        x, y = map(kept, matrix.createVecs())

        def times(values: np.ndarray) -> np.ndarray:
            x.array = values
            matrix.mult(x, y)
            return y.array.real.copy()

        motions = motions_of(numbering)[unknowns.own]
        check_anchored(times, motions * ~held[:, None], np.where(held, 1, sizes))
        if motions.shape[1] > 1:
            basis = [kept(x.duplicate()) for _ in motions.T]
            for vector, motion in zip(basis, orthonormal(motions).T):
                vector.array = motion
            matrix.setNearNullSpace(kept(PETSc.NullSpace().create(vectors=basis, comm=PETSc.COMM_WORLD)))
        symmetric = is_symmetric(times, ~held / np.sqrt(np.where(held, 1, sizes)))
        matrix.setOption(PETSc.Mat.Option.SPD if symmetric else PETSc.Mat.Option.SYMMETRIC, symmetric)

        u, own_tolerance = kept(x.duplicate()), any("tol" in key for key in given)
        attempts = [_SYMMETRIC if symmetric else _GENERAL, _LAST_RESORT]
        for defaults in attempts[:1] if given.keys() & {"pc_type", "ksp_type"} else attempts:
            failure = _iterate(matrix, right, u, _COMMON | defaults, given)
            largest = u.norm(PETSc.NormType.INFINITY)
            small = abs(right.array - times(u.array)) <= _RESIDUAL * (sizes * largest + abs(right.array))
            if not failure and np.isfinite(largest) and world.allreduce(own_tolerance or small[~held].all(), MPI.LAND):
                return np.where(fixed, known, unknowns.local(u))
    raise LinAlgError(
        f"the iteration did not converge ({failure or 'its residual is large'}): the system may be indefinite or "
        'singular. Try options={"ksp_type": "gmres", "pc_type": "lu"}, which on many ranks needs a PETSc with MUMPS.'
    )


def _check(constraint: Any, space: Numbering) -> None:
    other, block = numbering_under(constraint)
    if block or (other.size, other.shape) != (space.size, space.shape) or not are_equal(other.mesh, space.mesh):
        raise ValueError("a constraint is for another space, or another block. Pass dirichlet the space of A.")
    if np.iscomplexobj(constraint.values):
        raise ValueError("a constraint is complex, which is not supported on many ranks. Solve on one machine.")


def _prescribed(
    unknowns: Unknowns, constraints: Sequence[Constraint], marks: Any, values: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Return which of this rank's unknowns any rank prescribes, and to what. It may touch a facet that it lacks."""
    for number, constraint in enumerate(constraints):
        if not world.allreduce(len(constraint.unknowns)):
            raise ValueError(
                f"constraint {number} holds no unknown on any rank. In a predicate, try np.isclose for ==."
            )
        for vector, given in [(marks, np.ones(len(constraint.values))), (values, constraint.values)]:
            vector.setValues(unknowns.numbers[constraint.unknowns], given)
            vector.assemble()
    return unknowns.local(marks) > 0, unknowns.local(values)


def _iterate(matrix: Any, right: Any, u: Any, defaults: dict[str, str], given: dict[str, str]) -> str | None:
    """Return why it did not converge, if so."""
    solver = PETSc.KSP().create(PETSc.COMM_WORLD)
    try:
        with options_set(defaults | PETSc.Options().getAll() | given):
            solver.setOperators(matrix)
            solver.setFromOptions()
            solver.solve(right, u)
        reason, steps = solver.getConvergedReason(), solver.getIterationNumber()
    except PETSc.Error as error:
        raise ValueError(f"PETSc refused the system, or the options {given}. It says:\n{error}") from None
    finally:
        solver.destroy()
    name = next((name for name, code in vars(PETSc.KSP.ConvergedReason).items() if code == reason), reason)
    return f"{name} after {steps} steps" if reason <= 0 else None
