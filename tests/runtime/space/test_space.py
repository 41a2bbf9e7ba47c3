import json
from pathlib import Path

import numpy as np
import pytest

import baryfem as fem
import barygen
import barytables
from meshes import X, function, gradient, grid, poisson, polynomial, scrambled, sine
from support import CELLS, import_file


@pytest.mark.parametrize(("d", "degree"), [(d, k) for d, top in {1: 10, 2: 8, 3: 5}.items() for k in range(1, top + 1)])
def test_degree_k_reproduces_a_polynomial_of_degree_k(d, degree):
    space, u = fem.Space(scrambled(d, 3, seed=degree), degree), polynomial(d, degree)
    assert space.size == (3 * degree + 1) ** d
    assert abs(poisson(space, u) - function(u, d)(*space.points.T)).max() < 1e-11


@pytest.mark.parametrize(("d", "degree"), [(d, k) for d, top in {1: 5, 2: 5, 3: 3}.items() for k in range(1, top + 1)])
def test_the_sine_problem_converges_at_the_optimal_rates(d, degree):
    u, h, l2, h1 = sine(d), [], [], []
    for n in (8, 12) if d == 3 else (8, 16):
        mesh = grid(d, n)
        space = fem.Space(mesh, degree)
        solution = poisson(space, u)
        h.append(mesh.h)
        l2.append(fem.l2_error(space, solution, function(u, d)))
        h1.append(fem.h1_seminorm_error(space, solution, function(gradient(u, d), d)))
    rates = fem.convergence(h, L2=l2, H1=h1).rates
    assert rates["L2"] == pytest.approx([degree + 1], abs=0.1)
    assert rates["H1"] == pytest.approx([degree], abs=0.1)


@pytest.mark.parametrize("numbering", ["gmsh", "vtk", "basix", "shuffled"])
@pytest.mark.parametrize(("cell", "d"), CELLS.items())
def test_a_module_in_any_convention_gives_the_same_solution(tmp_path, cell, d, numbering):
    rng, mesh = np.random.default_rng(1), scrambled(d, 2)
    if numbering == "shuffled":
        numbering = rng.permutation(barygen.lagrange(cell, 4).multi_indices)
    element = barygen.lagrange(cell, 4, numbering=numbering, vertices=np.vstack([2 * np.eye(d), np.full(d, -0.5)]))
    (tmp_path / "mine.py").write_text(barygen.render(element, "python"), encoding="utf-8")
    module = import_file(tmp_path / "mine.py")
    theirs, ours = fem.Space(mesh, module), fem.Space(mesh, 4)
    np.testing.assert_allclose(poisson(theirs, sine(d)), poisson(ours, sine(d)), atol=1e-12)
    for form in (lambda s: fem.mass(s, facets="right"), lambda s: fem.advection(s, np.arange(1, d + 1))):
        assert abs(form(theirs) - form(ours)).max() < 1e-12
    # cell_nodes follows the module's order, from the vertices as the user listed them.
    np.testing.assert_allclose(
        theirs.points[theirs.cell_nodes], module.multi_indices / 4 @ mesh.points[mesh.cells], atol=1e-14
    )


@pytest.mark.parametrize("degree", [1, 3])
def test_the_vertices_are_the_first_nodes(degree):
    mesh = scrambled(2, 4)
    assert (fem.Space(mesh, degree).points[:25] == mesh.points).all()


def test_a_vertex_that_no_cell_uses_has_no_unknown(backend):
    square = grid(2, 3)
    mesh = fem.Mesh(np.vstack([[9.0, 9.0], square.points]), square.cells + 1)
    space, u = fem.Space(mesh, 2), polynomial(2, 2)
    assert space.size == 49
    np.testing.assert_allclose(poisson(space, u), space.interpolate(function(u, 2)), atol=1e-13)


def test_boundary_dofs_are_the_unknowns_on_the_facets():
    space = fem.Space(scrambled(3, 2), 3, components=2)
    x = np.repeat(space.points, 2, axis=0)
    assert space.boundary_dofs().tolist() == np.flatnonzero(((x == 0) | (x == 1)).any(axis=1)).tolist()
    expected = np.flatnonzero((x[:, 0] == 1) | (x[:, 2] == 0)).tolist()
    assert space.boundary_dofs(["right", lambda x, y, z: z == 0]).tolist() == expected
    assert (
        space.interpolate(lambda x, y, z: (y, 2.0)).reshape(-1, 2) == np.c_[space.points[:, 1], np.full(343, 2)]
    ).all()


def test_lobatto_p20_solves_the_sine_problem_to_eleven_digits():
    space = fem.Space(scrambled(2, 2), 20, spacing="lobatto")
    assert fem.l2_error(space, poisson(space, sine(2)), function(sine(2), 2)) < 1e-11


@pytest.mark.parametrize("d", [1, 2, 3])
def test_lobatto_nodes_conform_across_cells(d):
    space, u = fem.Space(scrambled(d, 2), 5, spacing="lobatto"), polynomial(d, 5)
    assert not np.allclose(space.points, fem.Space(scrambled(d, 2), 5).points)
    np.testing.assert_allclose(poisson(space, u), function(u, d)(*space.points.T), atol=1e-12)


def test_a_high_equispaced_degree_warns_and_still_solves():
    with pytest.warns(UserWarning, match='spacing="lobatto"'):
        space = fem.Space(grid(1, 2), 30)
    assert 1e-12 < abs(poisson(space, X[0] ** 2) - space.points[:, 0] ** 2).max() < 1


@pytest.mark.parametrize(
    ("element", "options", "message"),
    [
        *[(degree, {}, "integer of at least 1") for degree in (0, 1.5, "2", None, True)],
        (10**9, {}, "past the limit of 30"),
        (barytables.load("interval", 2), {}, "tables are for the interval, but each cell of the mesh is a triangle"),
        (barytables.load("triangle", 3), {"spacing": "lobatto"}, "tables are equispaced"),
        (2, {"spacing": "gll"}, "equispaced, lobatto"),
        (2, {"components": 0}, "components"),
    ],
)
def test_bad_input_names_the_cause(element, options, message):
    with pytest.raises(ValueError, match=message):
        fem.Space(grid(2, 1), element, **options)


@pytest.mark.parametrize("stored", json.loads(Path(__file__).with_name("numbering.json").read_text()))
def test_the_numbering_is_the_one_that_users_stored_vectors_in(stored, backend):
    space = fem.Space(fem.Mesh(stored["points"], stored["cells"]), stored["degree"])
    assert space.cell_nodes.tolist() == stored["cell_nodes"]
