"""Defects that give a plausible wrong answer draw a warning with a place, and sound meshes none."""

import re
import warnings

import meshio
import numpy as np
import pytest

import baryfem as fem
from meshes import grid, scrambled

KINDS = ("coincident", "hanging", "overlap", "tangled")


@pytest.fixture
def said(tmp_path):
    def read(*parts):
        """Return each kind of defect, with its place, in some (points, cells) that are saved side by side."""
        starts = np.cumsum([0, *(len(points) for points, _ in parts)])
        points = np.vstack([points for points, _ in parts])
        cells = np.vstack([cells + start for (_, cells), start in zip(parts, starts)])
        kind = ["line", "triangle", "tetra"][cells.shape[1] - 2]
        meshio.write_points_cells(
            tmp_path / "a.vtu", np.pad(points, ((0, 0), (0, 3 - points.shape[1]))), [(kind, cells)]
        )
        with warnings.catch_warnings(record=True, action="always") as caught:
            fem.read_mesh(tmp_path / "a.vtu")
        texts = [str(warning.message).partition("a.vtu")[2] for warning in caught]
        places = [np.array(re.search(r"\[(.*?)\]", text)[1].split(","), dtype=float) for text in texts]
        return {next(kind for kind in KINDS if kind in text): place for text, place in zip(texts, places)}

    return read


def part(mesh, scale=1.0, shift=0.0):
    return mesh.points * scale + shift, mesh.cells


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize("scale", [1e-9, 1, 1e7])
def test_sound_meshes_are_quiet(said, d, scale):
    mesh = scrambled(d, 5)
    assert not said(part(mesh, scale), part(mesh, scale, scale * 1.001 * np.eye(d)[0]))
    thin = grid(d, 6)
    assert not said((thin.points**6 * scale * [1, 1e-6, 1][:d], thin.cells))


@pytest.mark.parametrize("d", [2, 3])
def test_a_body_within_a_hole_is_sound(said, d):
    mesh = grid(d, 5)
    around = abs(mesh.points[mesh.cells].mean(axis=1) - 0.5).max(axis=1) > 0.3
    assert not said((mesh.points, mesh.cells[around]), part(mesh, 0.5, 0.25))


@pytest.mark.parametrize("d", [1, 2, 3])
def test_an_unmerged_interface_has_coincident_nodes(said, d):
    found = said(part(scrambled(d, 3)), part(scrambled(d, 3, 1), 1, np.eye(d)[0] + 1e-8))
    assert list(found) == ["coincident"] and found["coincident"][0] == pytest.approx(1)


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("seed", range(5))
def test_one_split_cell_leaves_a_hanging_node(said, d, seed):
    mesh = scrambled(d, 4, seed)
    cell = np.linalg.norm(mesh.points[mesh.cells].mean(axis=1) - 0.5, axis=1).argmin()
    (a, b, *rest), new = mesh.cells[cell], len(mesh.points)
    points = np.vstack([mesh.points, 0.3 * mesh.points[a] + 0.7 * mesh.points[b]]).round(6)
    found = said((points, np.vstack([np.delete(mesh.cells, cell, axis=0), [a, new, *rest], [new, b, *rest]])))
    assert list(found) == ["hanging"] and found["hanging"] == pytest.approx(points[-1])


@pytest.mark.parametrize("d", [1, 2, 3])
@pytest.mark.parametrize(("scale", "shift"), [(1, 0), (0.01, 0.4321), (1, 0.93)], ids=["copy", "inlay", "corner"])
def test_bodies_that_overlap_are_found(said, d, scale, shift):
    place = said(part(scrambled(d, 12)), part(scrambled(d, 12), scale, shift))["overlap"]
    assert (place >= shift - 1e-6).all() and (place <= min(1, shift + scale) + 1e-6).all()


@pytest.mark.parametrize("d", [1, 2, 3])
def test_a_node_moved_too_far_tangles_the_mesh(said, d):
    mesh = scrambled(d, 6)
    points, node = mesh.points.copy(), np.linalg.norm(mesh.points - 0.5, axis=1).argmin()
    points[node] += [0.27, 0.03, 0.02][:d]
    found = said((points, mesh.cells))
    assert list(found) == ["tangled"] and abs(found["tangled"] - 0.5).max() < 0.35


def test_a_surface_is_checked_for_seams_only(said):
    tube = grid(2, 8).mapped(lambda s, t: (np.cos(2 * np.pi * s), np.sin(2 * np.pi * s), t))
    assert list(said(part(tube))) == ["coincident"]
    assert not said(part(scrambled(2, 8).mapped(lambda s, t: (np.cos(6 * s), np.sin(6 * s), t))))
