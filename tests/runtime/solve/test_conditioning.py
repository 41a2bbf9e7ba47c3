"""A system that rounding decides must never be solved in silence, and a sound one must be."""

import warnings

import numpy as np
import pytest
from scipy.sparse.linalg import eigsh

import baryfem as fem
from meshes import grid

METHODS = ["auto", "direct", "iterative"]


def told_or_accurate(truth, tolerance, *system, method):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            u = fem.solve(*system, method=method)
        except (ValueError, UserWarning) as telling:
            return "singular" in str(telling)
    return abs(u - truth).max() < tolerance * abs(truth).max()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("shape", "degree"), [((90, 70), 2), ((9, 7), 2), ((8, 8, 8), 2)])
def test_too_weak_a_rule_is_noticed(shape, degree, method):
    space = fem.Space((fem.Mesh.rectangle if len(shape) == 2 else fem.Mesh.box)(*shape), degree)
    A, linear = fem.stiffness(space, quadrature="centroid"), space.points[:, :2] @ [1, 2]
    held = fem.dirichlet(space, lambda x, y, *z: x + 2 * y)
    assert told_or_accurate(linear, 1e-6, A, np.zeros(space.size), held, method=method)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("shape", [(160, 140), (12, 9)])
def test_resonance_is_noticed(shape, method):
    space = fem.Space(fem.Mesh.rectangle(*shape), 1)
    K, M, free = fem.stiffness(space), fem.mass(space), np.setdiff1d(np.arange(space.size), space.boundary_dofs())
    mode = eigsh(K[free][:, free], 1, M[free][:, free], sigma=0)[1][:, 0]
    A = K - mode @ K[free][:, free] @ mode / (mode @ M[free][:, free] @ mode) * M
    w = space.interpolate(lambda x, y: x * y * (1 - x) * (1 - y) * (1 + x))
    assert told_or_accurate(w, 1e-3, A, A @ w, fem.dirichlet(space), method=method)


@pytest.mark.parametrize(("contrast", "method"), [(2e13, "auto"), (2e13, "iterative"), (8e10, "direct"), (3e9, "auto")])
def test_a_floating_island_is_noticed(contrast, method):
    space = fem.Space(fem.Mesh.rectangle(180, 150), 1)
    island = (abs(space.mesh.points[space.mesh.cells].mean(axis=1) - 0.5) < 0.2).all(axis=1)
    b, held = fem.load(space, 1), fem.dirichlet(space)
    limit = fem.solve(fem.stiffness(space, np.where(island, 1e5, 1)), b, held, method="direct")
    assert told_or_accurate(limit, 1e-3, fem.stiffness(space, np.where(island, contrast, 1)), b, held, method=method)


def test_sound_systems_that_look_bad_stay_quiet():
    line = fem.Space(grid(1, 200_000), 1)
    assert fem.solve(fem.stiffness(line), fem.load(line, 8), fem.dirichlet(line)).max() == pytest.approx(1, rel=1e-4)
    space = fem.Space(grid(2, 20), 2)
    K, b = fem.stiffness(space), fem.load(space, 1)
    assert fem.solve(K + 1e-7 * fem.mass(space), b) == pytest.approx(1e7, rel=1e-3)
    held = fem.solve(K, b, fem.dirichlet(space))
    assert fem.solve(K + fem.mass(space, 1e30, facets="boundary"), b) == pytest.approx(held, abs=1e-12)
    layered = fem.stiffness(space, lambda x, y: np.where(x < 0.5, 1e14, 1))  # the stiff part is held
    assert fem.solve(layered, b, fem.dirichlet(space))[space.points[:, 0] < 0.5] == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize(("shape", "degree"), [((6, 3), 1), ((40, 30), 2), ((4, 3, 2), 2)])
def test_a_constraint_of_another_space_is_noticed_and_one_of_an_identical_space_serves(shape, degree):
    make = fem.Mesh.rectangle if len(shape) == 2 else fem.Mesh.box
    space, twin, other = (fem.Space(make(*sides), degree) for sides in (shape, shape, shape[::-1]))
    A, b = fem.stiffness(space), fem.load(space, 1)
    assert (fem.solve(A, b, fem.dirichlet(twin)) == fem.solve(A, b, fem.dirichlet(space))).all()
    with pytest.raises(UserWarning, match="constraint's space"):
        fem.solve(A, b, fem.dirichlet(other))


@pytest.mark.parametrize("components", [1, 2])
def test_dirichlet_takes_a_value_for_each_unknown(components):
    space = fem.Space(grid(2, 3), 2, components=components)
    u = np.arange(space.size) / 7
    held = fem.dirichlet(space, u, facets="left")
    assert held.unknowns.tolist() == space.boundary_dofs("left").tolist()
    assert held.values.tolist() == u[held.unknowns].tolist()
