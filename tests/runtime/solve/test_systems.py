"""Blocks, complex numbers, the other constraints, many right sides, and eigenpairs."""

import numpy as np
import pytest
from numpy import pi, sin

import baryfem as fem
from barygen.calculus import div
from meshes import grid, scrambled


def stokes(n, viscosity=1.0, size=1.0):
    mesh = fem.Mesh.rectangle(n, n, x=(0, size), y=(0, size))
    V, Q = fem.Space(mesh, 2, components=2), fem.Space(mesh, 1)
    B = fem.assemble(lambda u, v: -div(u) * v, V, test=Q)
    return V, Q, [[fem.stiffness(V, viscosity), B.T], [B, None]]


@pytest.mark.parametrize(("viscosity", "size"), [(1, 1), (1e21, 1e6), (1e-6, 1e-4)])
def test_a_saddle_point_system_gives_poiseuille_flow_in_any_units(viscosity, size):
    V, Q, blocks = stokes(8, viscosity, size)
    flow = V.interpolate(lambda x, y: (y / size * (1 - y / size), 0))
    u, p = fem.solve(blocks, [0, None], fem.dirichlet(V, flow), fem.zero_mean(Q, block=1))
    assert u == pytest.approx(flow, abs=1e-11)
    assert p * size / viscosity == pytest.approx(1 - 2 * Q.points[:, 0] / size, abs=1e-9)
    pinned = fem.solve(blocks, [0, 0], fem.dirichlet(V, flow), fem.dirichlet(Q, p[3], nodes=[3], block=1))[1]
    assert pinned == pytest.approx(p, abs=1e-9 * abs(p).max())


def test_a_singular_saddle_point_system_is_refused():
    V, Q, blocks = stokes(6)
    with pytest.raises(ValueError, match=r"singular.*zero_mean\(space, block=1\)"):
        fem.solve(blocks, [0, 0], fem.dirichlet(V))
    V = fem.Space(Q.mesh, 1, components=2)  # equal degrees leave false modes of the pressure
    B = fem.assemble(lambda u, v: -div(u) * v, V, test=Q)
    with pytest.raises(ValueError, match="singular"):
        fem.solve(
            [[fem.stiffness(V), B.T], [B, 0]], [fem.load(V, (1, 0)), 0], fem.dirichlet(V), fem.zero_mean(Q, block=1)
        )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda A, B, Q: ([[A, B], [B, None]], [0, 0]), r"do not fit: A\[0\]\[1\].*\.T"),
        (lambda A, B, Q: ([[A, B.T], [B]], [0, 0]), "each needs 2 blocks"),
        (lambda A, B, Q: ([[A, None], [None, None]], [0, 0]), "size is unknown"),
        (lambda A, B, Q: ([[A, B.T], [B, None]], [0]), "list of 2 right sides"),
        (lambda A, B, Q: ([[A, B.T], [B, None]], [0, np.ones(3)]), "block 1's 9 rows"),
        (lambda A, B, Q: ([[A, B.T], [B, None]], [0, 0], fem.zero_mean(Q)), "Did you mean block=1"),
        (lambda A, B, Q: (A, np.ones(50), fem.zero_mean(Q, block=1)), "for block 1, but A has 1"),
    ],
)
def test_blocks_that_do_not_fit_are_refused(change, message):
    _, Q, ((A, _), (B, _)) = stokes(2)
    with pytest.raises(ValueError, match=message):
        fem.solve(*change(A, B, Q))


@pytest.mark.parametrize("method", ["auto", "direct", "iterative"])
@pytest.mark.parametrize("reaction", [0, 3 + 2j])
def test_complex_systems_and_values(method, reaction):
    space = fem.Space(scrambled(2, 5), 2)
    exact, M = space.interpolate(lambda x, y: x * x + 1j * y), fem.mass(space)
    b = fem.load(space, -2) + reaction * M @ exact
    u = fem.solve(
        fem.stiffness(space) + reaction * M, b, fem.dirichlet(space, lambda x, y: x * x + 1j * y), method=method
    )
    assert fem.l2_error(space, u, lambda x, y: x * x + 1j * y) < 1e-10
    assert fem.Field(space, u)(0.5, 0.25) == pytest.approx(0.25 + 0.25j)


@pytest.mark.parametrize("method", ["direct", "iterative"])
@pytest.mark.parametrize(("d", "n", "degree"), [(1, 8, 4), (2, 8, 3), (3, 4, 3)])
def test_periodic_in_every_direction_with_a_zero_mean(d, n, degree, method):
    def wave(*x):
        return np.prod([sin(2 * pi * xi + 1) for xi in x], axis=0)

    space, sides = fem.Space(scrambled(d, n), degree), [("left", "right"), ("top", "bottom"), ("front", "back")][:d]
    constraints = [fem.periodic(space, *pair) for pair in sides] + [fem.zero_mean(space)]
    u = fem.solve(fem.stiffness(space), 4 * d * pi**2 * fem.load(space, wave), *constraints, method=method)
    assert fem.l2_error(space, u, wave) < [1e-5, 1e-3, 2e-2][d - 1]
    assert fem.load(space, 1) @ u == pytest.approx(0, abs=1e-12)
    assert np.ptp(u[np.isin(space.points, (0, 1)).all(axis=1)]) == 0


def test_a_prescribed_value_holds_at_its_periodic_image():
    space = fem.Space(grid(2, 3), 2, components=2)
    constraints = (
        fem.periodic(space, "left", "right"),
        fem.dirichlet(space, (1, 2), nodes=lambda x, y: (x == 1) & (y == 0)),
    )
    assert fem.solve(fem.stiffness(space), np.zeros(space.size), *constraints) == pytest.approx(np.tile([1, 2], 49))


def test_a_zero_mean_is_a_lagrange_multiplier_also_beside_other_constraints():
    space = fem.Space(grid(1, 4), 2)
    x, K, b = space.points[:, 0], fem.stiffness(space), np.zeros(space.size)
    assert fem.solve(K, b, fem.dirichlet(space, 1), fem.zero_mean(space)) == pytest.approx(1 - 6 * x * (1 - x))
    assert fem.solve(K, fem.load(space, 7), fem.zero_mean(space)) == pytest.approx(0, abs=1e-13)
    apart = fem.Space(fem.Mesh([0, 1, 2, 3], [[0, 1], [2, 3]]), 1)
    with pytest.raises(ValueError, match="singular"):
        fem.solve(fem.stiffness(apart), np.zeros(4), fem.zero_mean(apart))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: fem.periodic(s, "left", "top"), "one has 3 nodes, and the other 4"),
        (lambda s: fem.periodic(s, "left", "left"), "same place"),
        (lambda s: fem.periodic(fem.Space(grid(2, 2), 1), "left", "top"), r"the node at \[0.0, .*\] has none"),
        (lambda s: fem.dirichlet(s, nodes=[12]), "refers to node 12"),
        (lambda s: fem.dirichlet(s, nodes=lambda x, y: x > 2), "selects none"),
        (lambda s: fem.dirichlet(s, nodes=[1], facets="left"), "not both"),
        (lambda s: fem.constrain(fem.mass(s), np.ones(12), fem.zero_mean(s)), "only dirichlet"),
        (
            lambda s: fem.Solver(fem.mass(s), fem.dirichlet(s, facets="left"))(np.ones(12), fem.dirichlet(s)),
            "new Solver",
        ),
        (lambda s: fem.Solver(fem.mass(s))(np.ones(12), 1), "0 Dirichlet constraint"),
        (lambda s: fem.eigenpairs(fem.advection(s, (1, 0)), fem.mass(s)), "K is not symmetric"),
        (lambda s: fem.eigenpairs(fem.stiffness(s), fem.mass(s), fem.dirichlet(s)), "leave only 2"),
        (lambda s: s.probe([[0.5, 0.5], [2, 0]]), r"point 1, \[2.0, 0.0\], lies outside"),
    ],
)
def test_bad_input_names_the_fix(call, message):
    with pytest.raises(ValueError, match=message):
        call(fem.Space(fem.Mesh.rectangle(3, 2), 1))


def test_values_at_nodes_keep_the_users_order():
    held = fem.dirichlet(fem.Space(grid(2, 2), 1), [5, 6], nodes=[7, 2])
    assert (held.unknowns.tolist(), held.values.tolist()) == ([2, 7], [6, 5])


def test_a_solver_factors_once_for_many_right_sides_and_values(monkeypatch):
    space = fem.Space(scrambled(2, 4), 2)
    A, x = fem.stiffness(space), space.points[:, 0]
    solver = fem.Solver(A, fem.dirichlet(space, 1, facets="left"), fem.dirichlet(space, 2, facets="right"))
    monkeypatch.delattr("scipy.sparse.linalg.splu")
    A.data[:] = 0
    b = np.outer(fem.load(space, 2), [0, 1])
    assert solver(b) == pytest.approx(np.column_stack([1 + x, 1 + x + x * (1 - x)]))
    assert solver(b[:, 0], fem.dirichlet(space, 5, facets="right")) == pytest.approx(1 + 4 * x)
    assert solver(b[:, 0], lambda x, y: 0 * y, 3j) == pytest.approx(3j * x)
    assert solver(b[:, 0]) == pytest.approx(1 + x)


@pytest.mark.parametrize("n", [2, 6])
@pytest.mark.parametrize(
    ("constraints", "options", "expected"),
    [
        (lambda s: [fem.dirichlet(s, 5)], {}, [2, 5, 5, 8, 10, 10]),
        (lambda s: [], {"count": 4}, [0, 1, 1, 2]),
        (lambda s: [fem.zero_mean(s)], {"count": 3}, [1, 1, 2]),
        (lambda s: [], {"count": 2, "near": pi**2}, [1, 1]),
        (lambda s: [fem.dirichlet(s)], {"count": 3, "near": 9.5 * pi**2}, [8, 10, 10]),
        (lambda s: [fem.periodic(s, "left", "right"), fem.periodic(s, "top", "bottom")], {"count": 5}, [0, 4, 4, 4, 4]),
    ],
)
def test_the_eigenvalues_of_the_square(constraints, options, expected, n):
    space = fem.Space(grid(2, n), 6)
    K, M = fem.stiffness(space), fem.mass(space)
    values, vectors = fem.eigenpairs(K, M, *constraints(space), **options)
    assert values / pi**2 == pytest.approx(expected, rel=2e-3, abs=1e-8)
    assert vectors.T @ M @ vectors == pytest.approx(np.eye(len(values)), abs=1e-10)
    assert vectors.T @ K @ vectors == pytest.approx(np.diag(values), abs=1e-8)


def test_a_free_body_has_three_rigid_modes_and_stokes_its_first_eigenvalue():
    V, Q, blocks = stokes(10)
    values, _ = fem.eigenpairs(fem.elasticity(V, 1e11, 1e11), fem.mass(V, 8e3), count=4)
    assert abs(values[:3]).max() < 1e-10 * values[3]
    M = [[fem.mass(V), None], [None, None]]
    values, (u, _) = fem.eigenpairs(blocks, M, fem.dirichlet(V), fem.zero_mean(Q, block=1), count=1)
    assert values == pytest.approx([52.344691], rel=1e-3) and u.shape == (V.size, 1)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_probe_gives_values_and_its_transpose_a_point_source(d):
    space, x = fem.Space(scrambled(d, 2), 3, components=2), np.random.default_rng(0).random((5, d))
    u = space.interpolate(lambda *x: (x[0] ** 3, x[-1]))
    assert space.probe(x) @ u == pytest.approx(np.column_stack([x[:, 0] ** 3, x[:, -1]]).ravel())
    line = fem.Space(grid(1, 4), 2)
    green = fem.solve(fem.stiffness(line), line.probe([0.25]).T @ [1], fem.dirichlet(line))
    assert green.max() == pytest.approx(3 / 16)
