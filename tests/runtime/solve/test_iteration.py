"""The iteration uses what it knows of the elements, and must stay right whatever a user has done to the matrix."""

import numpy as np
import pytest
from scipy.sparse import csr_array, diags_array

import baryfem as fem
from meshes import grid, scrambled


def coupled(A, pairs):
    """Add a spring between each of some pairs of unknowns."""
    springs = csr_array((np.tile([1.0, -1], len(pairs)), np.ravel(pairs), np.arange(len(pairs) + 1) * 2))
    springs.resize(len(pairs), A.shape[0])
    return A + springs.T @ springs


def halved(A):
    """Store every entry as two halves."""
    return csr_array((A.data.repeat(2) / 2, A.indices.repeat(2), 2 * A.indptr), shape=A.shape)


def wide(A):
    A.indices, A.indptr = A.indices.astype(np.int64), A.indptr.astype(np.int64)
    return A


CHANGES = {
    "none": lambda A, rng: A,
    "two interiors coupled": lambda A, rng: coupled(A, [(A.shape[0] - 1, A.shape[0] - 40)]),
    "far unknowns coupled": lambda A, rng: coupled(A, rng.choice(A.shape[0] // 3, (20, 2), replace=False)),
    "rows scaled": lambda A, rng: diags_array(rng.uniform(1, 3, A.shape[0])) @ A,
    "tiny": lambda A, rng: 1e-40 * A,
    "negated": lambda A, rng: -A,
    "diagonal": lambda A, rng: diags_array(A.diagonal()),
    "duplicates": lambda A, rng: halved(A),
    "wide indices": lambda A, rng: wide(A),
}


def recovers(A, space, *constraints):
    """Solve for a known function, which is given at the nodes that are held."""
    expected = space.interpolate(lambda *x: np.cos(sum(x)))
    held = [fem.dirichlet(space, expected, **options) for options in constraints]
    return abs(fem.solve(A, A @ expected, *held, method="iterative") - expected).max() < 1e-9


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(("d", "n", "degree"), [(2, 16, 4), (3, 3, 5)])
def test_a_changed_matrix_is_solved(backend, d, n, degree, change):
    space = fem.Space(scrambled(d, n), degree)
    assert recovers(CHANGES[change](fem.stiffness(space), np.random.default_rng(0)), space, {"facets": "left"})


@pytest.mark.parametrize(("d", "n", "degree"), [(1, 1, 5), (1, 900, 3), (2, 1, 1), (2, 1, 3), (2, 40, 1), (3, 1, 4)])
def test_any_mesh_is_solved_down_to_one_with_only_interior_unknowns(backend, d, n, degree):
    space = fem.Space(grid(d, n), degree)
    assert recovers(fem.stiffness(space), space, {})


@pytest.mark.parametrize(("d", "n", "degree"), [(2, 22, 1), (2, 20, 3), (3, 6, 2), (3, 2, 4)])
def test_elasticity_is_solved_with_some_components_and_some_interior_nodes_held(backend, d, n, degree):
    space = fem.Space(scrambled(d, n), degree, components=d)
    nodes = np.random.default_rng(0).choice(len(space.points), 9, replace=False)
    held = {"facets": "left"}, {"facets": "right", "component": 1}, {"nodes": nodes, "component": 0}
    assert recovers(fem.elasticity(space, 2, 1), space, *held)


def test_curved_cells_and_surfaces_are_solved(backend):
    for f in (lambda x, y: ((1 + x) * np.cos(y), (1 + x) * np.sin(y)), lambda x, y: (x, y, x * y)):
        space = fem.Space(grid(2, 28).mapped(f, degree=3), 3)
        assert recovers(fem.stiffness(space), space, {})


def test_periodic_sides_and_a_zero_mean_are_solved(backend):
    space = fem.Space(grid(2, 30), 4)
    expected = space.interpolate(lambda x, y: np.sin(2 * np.pi * x) * np.cos(2 * np.pi * y))
    constraints = fem.periodic(space, "left", "right"), fem.periodic(space, "top", "bottom"), fem.zero_mean(space)
    b = 8 * np.pi**2 * fem.mass(space) @ expected
    assert abs(fem.solve(fem.stiffness(space), b, *constraints, method="iterative") - expected).max() < 1e-6


@pytest.mark.parametrize("method", ["auto", "iterative"])
def test_a_part_that_nothing_holds_is_named(backend, method):
    cube = grid(3, 7)
    mesh = fem.Mesh(np.vstack([cube.points, cube.points + 2]), np.vstack([cube.cells, cube.cells + len(cube.points)]))
    space = fem.Space(mesh, 2)
    A, held = fem.stiffness(space), fem.dirichlet(space, facets=lambda x, y, z: x == 0)
    with pytest.raises(ValueError, match="part of the mesh with unknown 512"):
        fem.solve(A, A @ space.points[:, 0], held, method=method)


def test_a_solver_keeps_its_matrix_when_the_user_refills_theirs():
    space = fem.Space(grid(2, 9), 3)
    A, b = fem.stiffness(space), fem.load(space, 2)
    solver = fem.Solver(A, fem.dirichlet(space, 1, facets=["left", "right"]), method="iterative")
    fem.mass(space, out=A)
    np.testing.assert_allclose(solver(b), space.interpolate(lambda x, y: 1 + x * (1 - x)), atol=1e-10)


@pytest.mark.parametrize("penalty", [1e8, 1e30, 1e60])
def test_a_penalty_is_solved(penalty):
    space = fem.Space(grid(3, 7), 2)
    K, b = fem.stiffness(space), fem.load(space, 1)
    A, f = K + fem.mass(space, penalty, facets="boundary"), b + fem.load(space, penalty, facets="boundary")
    expected = fem.solve(K, b, fem.dirichlet(space, 1), method="direct")
    np.testing.assert_allclose(fem.solve(A, f, method="iterative"), expected, atol=1e-10 + 1 / penalty)
