"""Solving under Dirichlet constraints, with PETSc's Krylov methods."""

import shlex
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
from numpy.linalg import LinAlgError

from .._mesh import are_equal
from .._solve import Constraint, numbering_under, rigid_motions
from .._space import Numbering, Space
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
_ROUNDING = 1e-14


def solve(space: Space, A: Any, b: Any, *constraints: Constraint, options: Any = None) -> np.ndarray:
    """Return this rank's space.size values of u, where A and b are the sums of what the ranks assembled.

    options: PETSc's, as {"pc_type": "hypre"} or "-pc_type hypre".
    """
    with together("solve"):
        numbering, _ = part_space(space)
        A, b, given = local_matrix(numbering, A), local_vector(numbering, b), _parsed(options)
        for constraint in constraints:
            _check(constraint, numbering)
    agree("the number of constraints", len(constraints))
    agree("options", given)
    unknowns = unknowns_of(space)
    fixed, known = _prescribed(unknowns, constraints)
    with ExitStack() as stack:  # PETSc's objects are destroyed collectively, so that cannot be left to Python

        def kept(item: Any) -> Any:
            stack.callback(item.destroy)
            return item

        sizes, held = kept(unknowns.vector(abs(A) @ ~fixed)).array.real, fixed[unknowns.own]
        matrix, right = kept(unknowns.matrix(A)), kept(unknowns.vector(~fixed * (b - A @ known)))
        matrix.zeroRowsColumns(unknowns.numbers[unknowns.own[held]], matrix.norm(PETSc.NormType.INFINITY) / 2 or 1)
        x, y = map(kept, matrix.createVecs())

        def times(values: np.ndarray) -> np.ndarray:
            x.array = values
            matrix.mult(x, y)
            return y.array.real.copy()

        motions = _motions(numbering)[unknowns.own]
        _check_anchored(times, motions * ~held[:, None], np.where(held, 1, sizes))
        if motions.shape[1] > 1:
            basis = [kept(x.duplicate()) for _ in motions.T]
            for vector, motion in zip(basis, _orthonormal(motions).T):
                vector.array = motion
            matrix.setNearNullSpace(kept(PETSc.NullSpace().create(vectors=basis, comm=PETSc.COMM_WORLD)))
        symmetric = _is_symmetric(times, ~held / np.sqrt(np.where(held, 1, sizes)))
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
    if (
        block
        or other.size != space.size
        or other.components != space.components
        or not are_equal(other.mesh, space.mesh)
    ):
        raise ValueError("a constraint is for another space, or another block. Pass dirichlet the space of A.")
    if np.iscomplexobj(constraint.values):
        raise ValueError("a constraint is complex, which is not supported on many ranks. Solve on one machine.")


def _parsed(options: Any) -> dict[str, str]:
    if isinstance(options, str):
        words = shlex.split(options)
        named = [word[:1] == "-" and word[1:2].isalpha() for word in words]
        if words and not all(mine or before for mine, before in zip(named, [False, *named])):
            raise ValueError(f'options must read like "-pc_type hypre -ksp_monitor", not {options!r}.')
        pairs = zip(words, named, [*words[1:], ""], [*named[1:], True])
        options = {word: "" if next_named else value for word, is_name, value, next_named in pairs if is_name}
    if not isinstance(options, Mapping | None) or not all(
        isinstance(key, str) and key.strip("-") for key in options or {}
    ):
        raise ValueError(f'options must be a dictionary of PETSc\'s, as {{"pc_type": "hypre"}}, not {options!r:.60}.')
    return {key.lstrip("-"): "" if value is None else str(value) for key, value in (options or {}).items()}


def _prescribed(unknowns: Unknowns, constraints: Sequence[Constraint]) -> tuple[np.ndarray, np.ndarray]:
    """Return which of this rank's unknowns any rank prescribes, and to what. It may touch a facet that it lacks."""
    marks, values = unknowns.vector(), unknowns.vector()
    for number, constraint in enumerate(constraints):
        if not world.allreduce(len(constraint.unknowns)):
            raise ValueError(
                f"constraint {number} holds no unknown on any rank. In a predicate, try np.isclose for ==."
            )
        for vector, given in [(marks, np.ones(len(constraint.values))), (values, constraint.values)]:
            vector.setValues(unknowns.numbers[constraint.unknowns], given)
            vector.assemble()
    return unknowns.local(marks) > 0, unknowns.local(values)


def _motions(space: Numbering) -> np.ndarray:
    points = space.topology.coordinates
    low, high = np.swapaxes(world.allgather((points.min(0, initial=np.inf), points.max(0, initial=-np.inf))), 0, 1)
    return rigid_motions(space, np.array([low.min(axis=0), high.max(axis=0)]))


def _triangle(rows: np.ndarray) -> np.ndarray:
    """Return a small matrix with the singular values and right singular vectors of all ranks' rows together."""
    return np.vstack(
        [*world.allgather(np.linalg.qr(rows, mode="r") if rows.size else rows), np.zeros(rows.shape[1:] * 2)]
    )


def _orthonormal(columns: np.ndarray) -> np.ndarray:
    _, lengths, directions = np.linalg.svd(_triangle(columns), full_matrices=False)
    independent = lengths > 1e-9 * lengths[0]
    return columns @ (directions[independent].T / lengths[independent])


def _check_anchored(times: Any, motions: np.ndarray, sizes: np.ndarray) -> None:
    if not world.allreduce(sizes.all(), MPI.LAND):
        raise LinAlgError(
            "the system is singular: a row is zero. Assemble over every cell, with coefficients that are not."
        )
    forces = [times(motion) / sizes for motion in _orthonormal(motions).T]
    if forces and np.linalg.svd(_triangle(np.column_stack(forces)), compute_uv=False)[-1] < _ROUNDING:
        raise LinAlgError(
            "the system is singular: a constant or a rigid motion can be added to the solution, as in a pure Neumann "
            "problem. Pass a dirichlet constraint, or add a reaction or Robin term."
        )


def _is_symmetric(times: Any, scale: np.ndarray) -> bool:
    x, y = scale * np.random.default_rng(world.rank).uniform(-1, 1, (2, len(scale)))
    difference, count = world.allreduce(np.array([x @ times(y) - y @ times(x), len(x)]))
    return bool(abs(difference) <= 1e-12 * np.sqrt(count))


def _iterate(matrix: Any, right: Any, u: Any, defaults: dict[str, str], given: dict[str, str]) -> str | None:
    """Return why it did not converge, if so."""
    solver = PETSc.KSP().create(PETSc.COMM_WORLD)
    try:
        with _set(defaults | PETSc.Options().getAll() | given):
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


@contextmanager
def _set(options: dict[str, str]) -> Iterator[None]:
    """PETSc has one table of options for the whole process. Leave it as it was."""
    table = PETSc.Options()
    before = table.getAll()
    try:
        for key, value in options.items():
            table[key] = value or None
        yield
    finally:
        for key in options:
            del table[key]
        for key, value in before.items():
            table[key] = value or None
