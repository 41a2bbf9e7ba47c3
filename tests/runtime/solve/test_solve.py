import numpy as np
import pytest
import scipy.sparse.linalg
from scipy.sparse import diags_array

import baryfem as fem
from meshes import grid, scrambled


def reference(A, b, *constraints):
    A, b = fem.constrain(A, b, *constraints)
    return scipy.sparse.linalg.spsolve(A.tocsc(), b)


def problem(name, d):
    """Return a system that is large enough for "auto" to iterate in 3D."""
    vector = name == "elasticity"
    space = fem.Space(scrambled(d, {2: 24, 3: 5 if vector else 8}[d]), 2, components=d if vector else 1)
    A = {
        "poisson": lambda: fem.stiffness(space),
        "contrast": lambda: fem.stiffness(space, {"west": 1e-6, "east": 1e-12}),
        "advection": lambda: fem.stiffness(space) + fem.advection(space, np.full(d, 10)),
        "transport": lambda: fem.stiffness(space, 1e-4) + fem.advection(space, np.ones(d)),
        "indefinite": lambda: fem.stiffness(space) - fem.mass(space, 300),
        "penalty": lambda: fem.stiffness(space) + fem.mass(space, 1e30, facets="right"),
        "elasticity": lambda: fem.elasticity(space, 10, 1),
    }[name]()
    b = fem.load(space, np.ones(d) if vector else 1) + (
        fem.load(space, 1e30, facets="right") if name == "penalty" else 0
    )
    return A, b, fem.dirichlet(space, 0.5, facets="left")


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize(
    "name", ["poisson", "contrast", "advection", "transport", "indefinite", "penalty", "elasticity"]
)
def test_auto_agrees_with_spsolve(name, d):
    A, b, constraint = problem(name, d)
    expected, before = reference(A, b, constraint), (A.copy(), b.copy())
    for u in (fem.solve(A, b, constraint), fem.solve(*fem.constrain(A, b, constraint))):
        assert abs(u - expected).max() < 1e-8 * abs(expected).max()
    assert (before[0] != A).nnz == 0 and (b == before[1]).all()


def test_an_unconverged_iteration_falls_back_or_raises(monkeypatch):
    system = problem("poisson", 3)
    monkeypatch.setattr("baryfem._solve.krylov.conjugate_gradients", lambda A, M, b, *others: b.copy())
    np.testing.assert_allclose(fem.solve(*system), reference(*system))
    with pytest.raises(ValueError, match="did not converge"):
        fem.solve(*system, method="iterative")


def test_a_saddle_point_system_with_a_zero_diagonal_is_solved():
    space = fem.Space(grid(2, 8), 2)
    mean, u = fem.load(space, 1)[None], space.interpolate(lambda x, y: x - 0.5)
    A = scipy.sparse.block_array([[fem.stiffness(space), mean.T], [mean, None]])
    np.testing.assert_allclose(fem.solve(A, np.append(fem.normal_load(space, (1, 0)), 0))[:-1], u, atol=1e-12)


@pytest.mark.parametrize("method", ["auto", "direct", "iterative"])
@pytest.mark.parametrize(("d", "degree"), [(1, 1), (1, 8), (2, 1), (2, 6), (3, 3)])
def test_a_pure_neumann_problem_is_refused_even_with_compatible_data(d, degree, method):
    space = fem.Space(scrambled(d, 5), degree)
    with pytest.raises(ValueError, match=r"singular.*Neumann"):
        fem.solve(fem.stiffness(space), fem.load(space, lambda *x: x[0] - 0.5), method=method)


def test_other_singular_systems_are_refused():
    apart = fem.Space(fem.Mesh([0, 1, 2, 3], [[0, 1], [2, 3]]), 2)
    plane, body = fem.Space(scrambled(2, 4), 2), fem.Space(scrambled(3, 6), 2, components=3)
    sliding = [fem.dirichlet(body, facets="left", component=a) for a in (0, 1)]
    small = fem.Space(scrambled(2, 4), 2, components=2)
    for A, constraints, message in [
        (fem.stiffness(apart), [fem.dirichlet(apart, facets=lambda x: x == 0)], "part of the mesh with unknown 2"),
        (fem.stiffness(plane, cells="west"), [fem.dirichlet(plane)], "is zero"),
        (fem.elasticity(body, 1, 1), sliding, "rigidly"),
        (fem.elasticity(small, 1, 0), [fem.dirichlet(small)], "singular"),
        (fem.constrain(fem.elasticity(body, 1, 1), np.zeros(body.size), *sliding)[0], [], "singular"),
        (np.array([[1.0, 2.0], [2.0, 4.0]]), [], "singular"),
    ]:
        with pytest.raises(ValueError, match=message):
            fem.solve(A, A @ np.linspace(0, 1, A.shape[0]), *constraints)


def test_ill_conditioned_but_regular_systems_are_solved():
    space = fem.Space(grid(1, 200_000), 1)
    u = fem.solve(fem.stiffness(space), fem.load(space, 2), fem.dirichlet(space))
    assert u.max() == pytest.approx(0.25, rel=1e-5)
    plane = fem.Space(grid(2, 8), 1)
    assert fem.solve(fem.stiffness(plane) + fem.mass(plane, 1e-7), fem.load(plane, 1e-7)) == pytest.approx(1, rel=1e-5)
    assert fem.solve(diags_array([1e-200, 1e200]), [1e-200, 1e200]).tolist() == [1, 1]


def test_constrain_keeps_the_size_and_symmetry_and_the_last_constraint_holds():
    space = fem.Space(grid(2, 3), 2)
    constraints = fem.dirichlet(space, 1), fem.dirichlet(space, 2, facets="top")
    A, b = fem.constrain(fem.stiffness(space), fem.load(space, 1), *constraints)
    fixed = space.boundary_dofs()
    assert (A != A.T).nnz == 0 and np.linalg.eigvalsh(A.toarray()).min() > 0
    assert (A.toarray()[fixed] == np.eye(space.size)[fixed]).all()
    assert (b[fixed] == 1 + (space.points[fixed, 1] == 1)).all()


def test_a_system_with_no_free_unknown_is_its_constraint():
    space = fem.Space(grid(2, 1), 1)
    assert fem.solve(fem.stiffness(space), np.zeros(4), fem.dirichlet(space, lambda x, y: x)).tolist() == [0, 1, 0, 1]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((np.eye(2), [1, np.nan]), {}, "b holds NaN"),
        ((diags_array([1, np.inf]), [1, 1]), {}, "NaN or infinity"),
        ((diags_array([1, 1j]), ["1", 1]), {}, "numbers"),
        ((np.eye(2), [1, 1, 1]), {}, "2 rows"),
        ((np.ones((2, 3)), [1, 1]), {}, "square"),
        ((np.eye(2), [1, 1], [0]), {}, "dirichlet"),
        ((np.eye(2), [1, 1], fem.dirichlet(fem.Space(grid(1, 2), 1))), {}, "space of 3"),
        ((np.eye(2), [1, 1]), {"method": "lu"}, "auto, direct, iterative"),
    ],
)
def test_bad_input_names_the_cause(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        fem.solve(*arguments, **options)
