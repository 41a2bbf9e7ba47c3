import matplotlib.pyplot as plt
import numpy as np
import pytest

import baryfem as fem
import barygen
import barytables
from baryfem import plot
from meshes import grid, scrambled
from support import CELLS


@pytest.fixture(autouse=True)
def draw_and_close():
    yield
    for number in plt.get_fignums():
        plt.figure(number).canvas.draw()
    plt.close("all")


def axes(d):
    return plt.figure().add_subplot(projection="3d" if d == 3 else None)


def legend(ax):
    return [text.get_text().strip() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_mesh_shows_its_groups(d):
    mesh, ax = scrambled(d, 2), axes(d)
    assert plot.mesh(mesh, ax=ax) is ax
    assert set(legend(ax)) == {*mesh.cell_groups, *mesh.facet_groups}


def test_a_groups_name_is_not_read_as_a_formula():
    mesh = fem.Mesh([0, 1], [[0, 1]], facet_groups={r"$\bad{$": [0], "_hidden": [1]})
    assert legend(plot.mesh(mesh)) == [r"\$\bad{\$", "_hidden"]


@pytest.mark.parametrize("spacing", ["equispaced", "lobatto"])
def test_a_curve_shows_the_polynomial_between_the_nodes(spacing):
    space = fem.Space(scrambled(1, 3), 5, spacing=spacing)
    x, y = plot.solution(space, space.points[:, 0] ** 5).lines[0].get_data()
    assert len(x) > 5 * space.size and (np.diff(x) > -1e-15).all()
    np.testing.assert_allclose(y, x**5, atol=1e-14)


@pytest.mark.parametrize("spacing", ["equispaced", "lobatto"])
@pytest.mark.parametrize("d", [2, 3])
def test_a_surface_shows_a_peak_that_lies_between_the_nodes(d, spacing):
    space = fem.Space(grid(d, 1), 3, spacing=spacing)
    x = space.points[:, 0]
    assert plot.solution(space, 4 * x * (1 - x)).figure.axes[1].get_ylim()[1] == pytest.approx(1, abs=2e-3)


def test_sparsity_marks_only_what_is_not_zero():
    A = fem.stiffness(fem.Space(grid(2, 2), 1))
    columns, rows = plot.sparsity(A).lines[0].get_data()
    assert np.c_[rows, columns].tolist() == np.argwhere(A.toarray()).tolist()


def test_convergence_shows_slopes_on_logarithmic_axes():
    h = np.array([0.4, 0.2, 0.1])
    for ax in (plot.convergence(fem.convergence(h, L2=h**3, H1=h**2)), plot.convergence(h, L2=h**3, H1=h**2)):
        assert (legend(ax), ax.get_xscale(), ax.get_yscale()) == (["L2, slope 3.00", "H1, slope 2.00"], "log", "log")


@pytest.mark.parametrize(("cell", "d"), CELLS.items())
def test_a_basis_function_reaches_one(cell, d):
    for ax in (plot.basis(barytables.load(cell, 2)), plot.basis(barygen.lagrange(cell, 2), index=1, ax=axes(d))):
        if d == 3:  # it is drawn in the deep red of the top of the scale
            assert max(red / blue for red, _, blue, _ in ax.collections[0].get_facecolor()) > 3
        else:
            values = ax.lines[0].get_ydata() if d == 1 else ax.collections[0].get_array()
            assert values.max() == pytest.approx(1)


def test_the_wrong_kind_of_axes_is_refused():
    with pytest.raises(ValueError, match='projection="3d"'):
        plot.mesh(grid(3, 1), ax=axes(2))
