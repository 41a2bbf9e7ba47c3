"""What happens to a mesh after it is made: new groups, copies and pickles."""

import copy
import pickle

import numpy as np
import pytest

import baryfem as fem
from meshes import grid

COPIES = [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))]


@pytest.mark.parametrize(
    ("kind", "members"), [("cell", [-2]), ("cell", [72]), ("facet", [[0, 48]]), ("facet", [[0, 1, 2]])]
)
def test_a_group_that_is_added_later_is_checked(kind, members):
    groups = getattr(grid(2, 6), f"{kind}_groups")
    changes = [groups.__setitem__, groups.setdefault, lambda name, given: groups.update({name: given})]
    for change in changes:
        with pytest.raises(ValueError, match="g"):
            change("g", members)
    assert "g" not in groups


def test_a_mask_that_is_added_later_survives_refinement():
    mesh = grid(2, 6)
    mesh.cell_groups["g"] = np.arange(72) < 24
    assert fem.load(fem.Space(mesh.refined(), 1), 1, cells="g").sum() == pytest.approx(1 / 3)


@pytest.mark.parametrize("copied", COPIES)
def test_a_copy_is_read_only_like_its_original(copied):
    space = fem.Space(fem.Mesh.rectangle(5, 3), 2)
    A, held, field = fem.mass(space), fem.dirichlet(space, 1), fem.Field(space, space.points[:, 0])
    space, held, field = copied((space, held, field))
    mesh = space.mesh
    for array in (mesh.points, mesh.cells, mesh.facet_groups["left"], space.points, space.cell_nodes, held.values):
        with pytest.raises(ValueError, match="read-only"):
            array[:] *= 3
    assert (fem.mass(space) != A).nnz == 0
    assert fem.solve(fem.stiffness(space), np.zeros(space.size), held) == pytest.approx(1)
    assert field(0.3, 0.2) == pytest.approx(0.3)
    with pytest.raises(ValueError, match="-2"):
        mesh.cell_groups["g"] = [-2]


def test_refinement_says_that_it_is_uniform():
    with pytest.raises(ValueError, match="refinement is uniform") as refusal:
        grid(2, 6).refined(np.arange(72) < 24)
    assert "True" not in str(refusal.value)
