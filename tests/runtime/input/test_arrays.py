"""Arrays that could be misread."""

import numpy as np
import pytest

import baryfem as fem
from meshes import grid


@pytest.mark.parametrize(
    "call",
    [
        lambda s: fem.mass(s, np.ma.masked_equal([1, -999, 1], -999)),
        lambda s: fem.load(s, lambda x: np.ma.masked_less(x - 2, 0)),
        lambda s: fem.advection(s, lambda x: [np.ma.masked_less(x, 0.5)]),
        lambda s: fem.Field(s, np.ma.masked_equal([1, 2, 3, 4], 2)),
        lambda s: fem.solve(fem.mass(s), np.ma.masked_equal([1, 2, 3, 4], 2)),
        lambda s: fem.Mesh(np.ma.masked_equal([0.0, 1.0], 1), [[0, 1]]),
    ],
)
def test_masked_values_are_not_used(call):
    with pytest.raises(ValueError, match="masked"):
        call(fem.Space(grid(1, 3), 1))


def test_a_masked_array_with_nothing_masked_serves():
    assert fem.mass(fem.Space(grid(1, 3), 1), np.ma.masked_equal([1, 4, 1], -999)).sum() == pytest.approx(2)


def test_an_array_that_fits_both_nodes_and_cells_asks_which_is_meant(tmp_path):
    space = fem.Space(fem.Mesh.rectangle(3, 2), 1)
    y = space.points[:, 1]
    for call in (lambda: fem.load(space, y), lambda: fem.save(tmp_path / "a.vtu", space, c=y)):
        with pytest.warns(UserWarning, match=r"by_cell\(values\), or Field"):
            call()
    assert fem.load(space, fem.by_cell(y**2)).sum() == pytest.approx(5 / 12)
    assert fem.load(space, fem.Field(space, y**2)).sum() == pytest.approx(3 / 8)
    fem.save(tmp_path / "a.vtu", space, c=fem.by_cell(y))
    assert 'Name="c"' in (tmp_path / "a.vtu").read_text().partition("<CellData>")[2]
