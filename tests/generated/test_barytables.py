import json
import shutil
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import barytables
from support import NUMBER_TABLES, import_file, run

SHIPPED = [
    (cell, k) for cell, top in {"interval": 8, "triangle": 6, "tetrahedron": 3}.items() for k in range(1, top + 1)
]
STORED = Path(__file__).with_name("format_1")  # as users stored them: never regenerate these files


@pytest.mark.parametrize(("cell", "degree"), SHIPPED)
def test_no_double_is_nearer_to_the_exact_value_than_the_shipped_one(cell, degree):
    module = barytables.load(cell, degree)
    for name in NUMBER_TABLES:
        for value, exact in set(zip(getattr(module, name).flat, module.exact(name).flat)):
            neighbours = np.nextafter(value, [-np.inf, np.inf])
            assert all(abs(Fraction(value) - exact) <= abs(Fraction(x) - exact) for x in neighbours)


@pytest.mark.parametrize(("cell", "degree"), SHIPPED)
def test_basis_and_its_gradients_reproduce_a_polynomial(cell, degree):
    module = barytables.load(cell, degree)
    points = np.random.default_rng(1).uniform(-1, 0, (7, module.nodes.shape[1]))
    u = module.nodes.sum(axis=1) ** degree
    np.testing.assert_allclose(module.basis(points) @ u, points.sum(axis=1) ** degree, atol=1e-11)
    slopes = module.basis(points) @ module.derivative[-1] @ u
    np.testing.assert_allclose(slopes, degree * points.sum(axis=1) ** (degree - 1), atol=1e-11)


def test_a_module_stands_alone_with_numpy(tmp_path):
    shutil.copy(barytables.load("triangle", 2).__file__, tmp_path / "alone.py")
    script = "import sys, alone; print(alone.exact('mass')[0, 0], {'sympy', 'scipy', 'barytables'} & {*sys.modules})"
    assert run(sys.executable, "-c", script, cwd=tmp_path) == "1/15 set()\n"


def test_bad_requests_name_the_way_on():
    with pytest.raises(LookupError, match="make generate CELL=triangle DEGREE=29"):
        barytables.load("triangle", 29)
    p2 = barytables.load("triangle", 2)
    for call, message in [
        (lambda: barytables.load("square", 1), "interval, triangle, tetrahedron"),
        (lambda: barytables.load("triangle", "2"), "integer"),
        (lambda: p2.exact("mess"), "mass"),
        (lambda: p2.basis(np.zeros((2, 3))), r"\(m, 2\)"),
        (lambda: p2.mass.fill(0), "read-only"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize(
    "name", ["triangle_p2.json", "triangle_p2.py", "interval_p3_lobatto.json", "interval_p3_lobatto.py"]
)
def test_files_of_format_1_still_verify(cli, name):
    status, out, _ = cli("verify", "--json", STORED / name)
    assert status == 0
    assert {"mass", "derivative", "advection", "stiffness"} <= {verdict["kind"] for verdict in json.loads(out)}


@pytest.mark.parametrize(("name", "shape"), [("triangle_p2.py", (2, 2)), ("interval_p3_lobatto.py", (3,))])
def test_modules_of_format_1_still_assemble(name, shape):
    import baryfem as fem

    space = fem.Space(
        fem.Mesh.rectangle(*shape) if len(shape) == 2 else fem.Mesh.interval(*shape), import_file(STORED / name)
    )
    u = space.points[:, 0] ** 2
    assert u @ fem.stiffness(space) @ u == pytest.approx(4 / 3)


def test_a_kernel_of_format_2_still_runs_and_says_what_it_is():
    stored, p2 = STORED.with_name("format_2"), barytables.load("triangle", 2)
    kernel = import_file(stored / "triangle_p2_convection.py").kernel
    assert kernel(p2.vertices, [[0, 1]] * 6) == pytest.approx(p2.advection[1])
    assert json.loads((stored / "triangle_p2_convection.json").read_text())["format_version"] == 2
