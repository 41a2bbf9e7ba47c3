import numpy as np
import pytest

import baryfem as fem
from meshes import X, function, gradient, grid, polynomial, scrambled


@pytest.mark.parametrize("spacing", ["equispaced", "lobatto"])
@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_field_is_its_polynomial_inside_and_nan_outside(d, spacing):
    space, u = fem.Space(scrambled(d, 3), 4, spacing=spacing), polynomial(d, 4)
    field = fem.Field(space, space.interpolate(function(u, d)))
    x = np.random.default_rng(0).uniform(-0.2, 1.2, (d, 20, 30))
    mask = np.where(((x >= 0) & (x <= 1)).all(axis=0), 1, np.nan)
    np.testing.assert_allclose(field(*x), function(u, d)(*x) * mask, atol=1e-12)
    np.testing.assert_allclose(field.gradient(*x), function(list(gradient(u, d)), d)(*x) * mask, atol=1e-11)
    np.testing.assert_allclose(field(*space.points.T), function(u, d)(*space.points.T), atol=1e-12)
    assert isinstance(field(*[0.5] * d), float)
    assert np.isnan(field(*[[np.nan, np.inf, 1e300]] * d)).all()
    assert field(*[[]] * d).shape == (0,)


def test_a_vector_field_puts_the_component_first():
    space = fem.Space(grid(2, 2), 2, components=3)
    field = fem.Field(space, space.interpolate(lambda x, y: (x * y, 2 * y, 1)))
    np.testing.assert_allclose(field(0.2, 0.3), [0.06, 0.6, 1])
    np.testing.assert_allclose(field.gradient([0.2], 0.3)[..., 0], [[0.3, 0.2], [0, 2], [0, 0]], atol=1e-14)


def test_points_are_found_in_a_graded_mesh_and_not_in_its_hole():
    square = grid(2, 24)
    graded = square.points**6
    cells = square.cells[abs(square.points[square.cells] - 0.75).max(axis=(1, 2)) > 0.126]
    space = fem.Space(fem.Mesh(graded, cells), 1)
    x = np.random.default_rng(1).random((2, 5000))
    expected = np.where(abs(x - 0.75).max(axis=0) < 0.125, np.nan, (x**6).sum(axis=0))
    np.testing.assert_allclose(fem.Field(space, space.points.sum(axis=1))(*x**6), expected)


def test_norms_of_known_functions():
    space = fem.Space(scrambled(2, 3), 2)
    u = space.interpolate(function(X[0] * X[1], 2))
    assert fem.l2_error(space, u, 0) == pytest.approx(1 / 3)
    assert fem.h1_seminorm_error(space, u, 0) == pytest.approx((2 / 3) ** 0.5)
    assert fem.l2_error(space, u, fem.Field(space, 3 * u)) == pytest.approx(2 / 3)
    assert fem.h1_seminorm_error(space, u, fem.Field(space, 2 * u).gradient) == pytest.approx((2 / 3) ** 0.5)


@pytest.mark.parametrize(("d", "n", "offset"), [(2, 30, 4e5), (2, 7, -3e7), (3, 5, 4e6)])
def test_a_field_far_from_the_origin_has_a_value_at_each_node_and_none_outside(d, n, offset):
    mesh, shear = grid(d, n), np.array([[1, 0.3, 0.1], [0.2, 1, 0.3], [0.1, 0.2, 1]])[:d, :d]
    space = fem.Space(fem.Mesh(mesh.points @ shear + offset, mesh.cells), 2)
    field = fem.Field(space, np.ones(space.size))
    assert field(*space.points.T) == pytest.approx(1)
    assert np.isnan(field(*(np.array([-1e-5, 0.5, 0.5])[:d] @ shear + offset)))
