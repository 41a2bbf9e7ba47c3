"""Every format gives the same mesh and groups, and a damaged file gives a mesh or a clear error."""

import gzip
import subprocess
import sys
import warnings

import meshio
import numpy as np
import pytest

import baryfem as fem
from mesh_files import CASES, FORMATS, Sample, measure, rows, shapes, written
from support import ROOT

BINARY = ("classic.exo", "netcdf4.e", "salome.med", "binary.stl", "binary.ply", "binary42.vtk", "binary51.vtk")
TEXT = [name for name in FORMATS if name not in BINARY]


def check(mesh, sample, keys):
    assert shapes(mesh.points[mesh.cells]) == shapes(sample.points[sample.cells])
    for key, region in zip(keys[:2], (0, 7)):
        if key is not None:
            found = mesh.cells[mesh.cell_groups[key]]
            assert shapes(mesh.points[found]) == shapes(sample.points[sample.cells[sample.regions == region]])
    for key, side in zip(keys[2:], (3, 5)):
        if key is not None:
            found = mesh.facet_groups[key]
            assert shapes(mesh.points[found]) == shapes(sample.points[sample.facets[sample.sides == side]])


@pytest.mark.parametrize(("name", "d"), CASES)
def test_cells_and_groups_survive(tmp_path, capfd, monkeypatch, name, d):
    monkeypatch.chdir(tmp_path)
    sample, path = written(name, d, tmp_path)
    capfd.readouterr()
    check(mesh := fem.read_mesh(path), sample, FORMATS[name][2])
    assert capfd.readouterr() == ("", "")
    if "stl" not in name:  # users' vectors are stored in the order of the file's points
        assert mesh.points == pytest.approx(sample.points, abs=1e-6)


@pytest.mark.parametrize("name", TEXT)
@pytest.mark.parametrize("way", ["windows", "utf-16", "gzip"])
def test_a_file_reads_the_same_however_it_was_saved_again(tmp_path, monkeypatch, name, way):
    monkeypatch.chdir(tmp_path)
    sample, path = written(name, 2, tmp_path)
    text = path.read_text()
    path.unlink()
    if way == "gzip":
        (path := tmp_path / f"{name}.gz").write_bytes(gzip.compress(text.encode()))
    else:
        path = path.with_suffix(path.suffix.upper())
        path.write_text(text.rstrip(), encoding="utf-8-sig" if way == "windows" else way, newline="\r\n")
    check(fem.read_mesh(path), sample, FORMATS[name][2])


@pytest.mark.parametrize(("name", "d"), [case for case in CASES if case[0] not in ("abaqus.inp", "a.obj", "text.stl")])
def test_a_truncated_file_is_called_so_or_is_whole(tmp_path, monkeypatch, name, d):
    """Abaqus, OBJ and STL as text have no counts, and one that ends between two records looks whole."""
    monkeypatch.chdir(tmp_path)
    sample, path = written(name, d, tmp_path)
    data, refused = path.read_bytes(), 0
    ends = [at + 1 for at, byte in enumerate(data) if byte == 10 or name in BINARY]
    for length in [0, *ends[:: len(ends) // 40 + 1]]:
        path.write_bytes(data[:length])
        try:
            with warnings.catch_warnings(record=True, action="always") as said:
                mesh = fem.read_mesh(path)
        except ValueError as error:
            refused += 1
            assert "truncated" in str(error) or name == "free.dat"  # which is told from Tecplot's by its content
        else:
            assert any("truncated" in str(w.message) for w in said) or check(mesh, sample, [None] * 4) is None
    assert refused


MUTATE = """
import random, resource, signal, sys, warnings
from pathlib import Path
import baryfem as fem
from mesh_files import CASES, written

resource.setrlimit(resource.RLIMIT_AS, (4 << 30, 4 << 30))
warnings.simplefilter("error")
warnings.filterwarnings("ignore", "^/", UserWarning)
PIECES = [b"", b"0", b"9", b"-", b" ", b"\\n", b",", b"."]
PIECES += [b"e300", b"nan", b"9" * 11, b"9" * 25, b"\\xff" * 4, b"\\0", b"\\x7f"]
for name, d in CASES[int(sys.argv[1]) :: 2]:
    (_, path), rng, outcomes = written(name, d, Path.cwd()), random.Random(1), set()
    original = path.read_bytes()
    for trial in range(60):
        data = bytearray(original)
        for _ in range(trial and rng.randint(1, 2)):
            at, piece = rng.randrange(len(data)), rng.choice(PIECES)
            data[at : at + rng.choice([len(piece), len(piece), 0, 1, 30])] = piece
        path.write_bytes(data)
        print(name, d, trial, flush=True)
        signal.alarm(20)
        try:
            mesh = fem.read_mesh(path)
        except ValueError as error:
            assert name in str(error) and len(str(error)) < 900, error
            outcomes.add("refused")
        else:
            assert fem.Space(mesh, 2).size > len(mesh.points)
            outcomes.add("read")
    assert len(outcomes) == 2
"""


@pytest.mark.parametrize("half", [0, 1])
def test_mutated_files_give_only_meshes_or_clear_errors_in_bounded_time_and_memory(tmp_path, half):
    script = f"import sys; sys.path.append({str(ROOT / 'tests')!r})\n{MUTATE}"
    result = subprocess.run([sys.executable, "-c", script, str(half)], cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 0, (result.stdout[-60:], result.stderr[-2000:])


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.off", "OFF\n99999999999999 1 0\n0 0 0\n"),
        ("a.su2", "NDIME= 2\nNPOIN= 99999999999999\n0 0\n"),
        ("a.mesh", "Dimension 2\nVertices\n99999999999999\n0 0 0\n"),
        ("a.mesh", "MFEM mesh v1.0\nelements\n99999999999999\n1 2 0 1 2\n"),
        ("a.msh", "99999999999999 1 1\n0 0 0\n"),
        ("a.node", "99999999999999 2 0 0\n1 0 0\n"),
        ("a.vol", "mesh3d\npoints\n99999999999999\n0 0 0\n"),
        ("a.ply", "ply\nformat ascii 1.0\nelement vertex 99999999999999\n"),
        ("a.vtk", "# vtk DataFile Version 2.0\na\nBINARY\nDATASET POLYDATA\nPOINTS 99999999999999 float\n1"),
        ("a.stl", "\0" * 80 + "\x7f" * 4),
        ("a.stl", "solid a\nfacet normal 0 0 1\n"),
    ],
)
def test_a_count_that_the_file_cannot_hold_is_refused(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    with pytest.raises(ValueError, match="truncated"):
        fem.read_mesh(tmp_path / name)


@pytest.mark.parametrize("suffix", [".mdpa", ".tec", ".dato", ".avs", ".meshb"])
def test_meshio_reads_the_other_formats_and_never_waits_for_their_end(tmp_path, suffix):
    sample, path = Sample(3), tmp_path / f"a{suffix}"
    meshio.write_points_cells(path, sample.xyz, [("tetra", sample.cells)])
    check(fem.read_mesh(path), sample, [None] * 4)
    data = path.read_bytes()
    for length in range(1, len(data) // 3, 37):
        path.write_bytes(data[:length])
        with pytest.raises(ValueError, match="truncated"):
            fem.read_mesh(path)


@pytest.mark.parametrize("d", [2, 3])
@pytest.mark.parametrize("suffix", [".med", ".bdf", ".inp", ".mesh", ".vtk"])
def test_quadratic_cells_of_other_formats_keep_their_shape(gmsh, tmp_path, suffix, d):
    gmsh.model.occ.addDisk(0, 0, 0, 1, 1) if d == 2 else gmsh.model.occ.addSphere(0, 0, 0, 1)
    gmsh.model.occ.synchronize()
    gmsh.option.setNumber("Mesh.BdfFieldFormat", 2)
    gmsh.model.mesh.generate(d)
    gmsh.model.mesh.setOrder(2)
    sizes = []
    for name in ("a.msh", f"a{suffix}"):
        gmsh.write(str(tmp_path / name))
        sizes.append(fem.load(fem.Space(fem.read_mesh(tmp_path / name, curved=True), 1), 1).sum())
    assert sizes[1] == pytest.approx(sizes[0], rel=1e-7)


def test_several_arrays_of_integers_all_give_groups(tmp_path):
    s = Sample(2)
    data = {"soil": [s.regions], "layer": [s.regions // 7 + 1], "number": [np.arange(len(s.cells))]}
    meshio.write_points_cells(tmp_path / "a.vtu", s.xyz, [("triangle", s.cells)], cell_data=data)
    assert set(fem.read_mesh(tmp_path / "a.vtu").cell_groups) == {"soil=0", "soil=7", "layer=1", "layer=2"}


def test_nastran_places_points_by_their_systems_and_follows_includes(tmp_path):
    (tmp_path / "grids.inc").write_text("GRID,1,2,0.,0.,0.\nGRID,2,2,2.,0.,0.\nGRID,3,2,30.-1,90.,0.\n")
    systems = "CORD2R,1,,5.,0.,0.,5.,0.,1.,+A\n+A,5.,1.,0.\nCORD2C,2,1,0.,0.,0.,0.,0.,1.\n,1.,0.,0.\n"
    (tmp_path / "a.bdf").write_text(f"{systems}INCLUDE 'grids.inc'\nCTRIA3\t1\t4\t1\t2\t3\n")
    assert fem.read_mesh(tmp_path / "a.bdf").points == pytest.approx(np.array([[5, 0], [5, 2], [2, 0]]))
    (tmp_path / "a.bdf").write_text("INCLUDE 'grids.inc'\nCTRIA3,1,4,1,2,3\n")
    with pytest.raises(ValueError, match="system of coordinates 2"):
        fem.read_mesh(tmp_path / "a.bdf")


def test_the_nodes_of_mfem_give_its_vertices(tmp_path):
    head = "MFEM mesh v1.0\ndimension\n2\nelements\n1\n1 2 0 1 2\nboundary\n0\nvertices\n3\nnodes\nFiniteElementSpace\n"
    values = rows([0, 2, 0, 1, 1.2, 0, 0, 0, 1, 0, 0.6, 0.5])
    (tmp_path / "a.mesh").write_text(f"{head}FiniteElementCollection: H1_2D_P2\nVDim: 2\nOrdering: 0\n\n{values}")
    with pytest.warns(UserWarning, match="straight sides"):
        assert fem.read_mesh(tmp_path / "a.mesh").points.tolist() == [[0, 0], [2, 0], [0, 1]]
    with pytest.raises(ValueError, match="leave out curved=True"):
        fem.read_mesh(tmp_path / "a.mesh", curved=True)


def test_triangle_takes_markers_from_its_poly_file_and_names_a_missing_companion(tmp_path):
    sample, path = written("a.1.node", 2, tmp_path)
    edges = path.with_suffix(".edge")
    path.with_suffix(".poly").write_text(f"0 2 0 1\n{edges.read_text()}0\n")
    edges.unlink()
    mesh = fem.read_mesh(path.with_suffix(".ele"))
    assert measure(mesh.points, mesh.facet_groups[5]) == pytest.approx(1) and len(mesh.cells) == len(sample.cells)
    path.with_suffix(".ele").unlink()
    with pytest.raises(ValueError, match=r"needs the file a\.1\.ele"):
        fem.read_mesh(path)
