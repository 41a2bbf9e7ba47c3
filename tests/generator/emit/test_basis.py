"""The basis at any point in each language, against Basix; and the tables that are written on request."""

import json

import basix
import numpy as np
import pytest
import sympy

import barygen
from support import CELLS, import_file, run

SKEWED = np.array([[0.5, 0.25, 1.0], [-1.0, 0.5, 0.0], [0.75, 2.0, 0.5], [0.0, 0.5, 3.0]])
ELEMENTS = [("interval", 2, "equispaced"), ("interval", 40, "lobatto"), ("triangle", 1, "equispaced")]
ELEMENTS += [("triangle", 9, "equispaced"), ("tetrahedron", 2, "equispaced"), ("tetrahedron", 3, "equispaced")]
ELEMENTS += [("tetrahedron", 4, "lobatto")]


def in_python(name, points, n, folder):
    module = import_file(folder / f"{name}.py")
    return np.hstack([module.basis(points), module.basis_gradient(points).reshape(len(points), -1)])


def in_c(name, points, n, folder):
    d = points.shape[1]
    (folder / "main.c").write_text(
        f'#include <stdio.h>\n#include "{name}.h"\nint main(void) {{ double x[{d}], out[{n * (d + 1)}];\n'
        f"while (fread(x, sizeof x, 1, stdin)) {{ {name}_basis(x, out); {name}_basis_gradient(x, out + {n});\n"
        f'for (int k = 0; k < {n * (d + 1)}; k++) printf("%.17g ", out[k]); }} }}\n'
    )
    run("gcc", "-std=c99", "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c", cwd=folder)
    points.tofile(folder / "points")
    with open(folder / "points", "rb") as stream:
        return run(folder / "a.out", stdin=stream).split()


def in_fortran(name, points, n, folder):
    d = points.shape[1]
    (folder / "main.f90").write_text(
        f"use {name}\ndouble precision :: x({d}), v({n}), g({d},{n})\ninteger :: k\n"
        f"do k = 1, {len(points)}\nread (*, *) x\n"
        "call basis(x, v)\ncall basis_gradient(x, g)\nprint '(es25.16e3)', v, g\nend do\nend\n"
    )
    run("gfortran", "-std=f2008", "-Wall", "-Wextra", "-Werror", "-fcheck=all", f"{name}.f90", "main.f90", cwd=folder)
    return run(folder / "a.out", input="\n".join(" ".join(map(repr, x)) for x in points.tolist()) + "\n").split()


def in_matlab(name, points, n, folder):
    np.savetxt(folder / "points.txt", points)
    gradients = "reshape(permute(t.basis_gradient(x), [1 3 2]), size(x, 1), [])"
    script = f"t = {name}(); x = load('points.txt'); fprintf('%.17g ', [t.basis(x), {gradients}]')"
    return run("octave", "--no-history", "--eval", script, cwd=folder).split()


LANGUAGES = {
    "python": (".py", "sh", in_python),
    "c": (".h", "gcc", in_c),
    "fortran": (".f90", "gfortran", in_fortran),
    "matlab": (".m", "octave", in_matlab),
}


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.parametrize(("cell", "degree", "spacing"), ELEMENTS)
def test_the_basis_agrees_with_basix_between_the_nodes_and_at_them(cell, degree, spacing, language, need, tmp_path):
    (suffix, program, evaluate), d = LANGUAGES[language], CELLS[cell]
    need(program)
    corners, name = SKEWED[: d + 1, :d], f"{cell}_p{degree}" + "_lobatto" * (spacing == "lobatto")
    element = barygen.lagrange(cell, degree, vertices=corners, numbering="basix", spacing=spacing)
    text = barygen.render(element, language, tables=["inverse_mass", "lift"])
    (tmp_path / (name + suffix)).write_text(text, encoding="utf-8")
    variant = basix.LagrangeVariant["gll_isaac" if spacing == "lobatto" else "equispaced"]
    theirs, edges = (
        basix.create_element(basix.ElementFamily.P, basix.CellType[cell], degree, variant),
        corners[1:] - corners[0],
    )
    unit = np.vstack([np.random.default_rng(0).dirichlet([1] * (d + 1), 5)[:, 1:], theirs.points])
    values, *slopes = theirs.tabulate(1, unit)[..., 0]
    expected = np.hstack([values, (np.stack(slopes, -1) @ np.linalg.inv(edges).T).reshape(len(unit), -1)])
    found = np.array(evaluate(name, corners[0] + unit @ edges, theirs.dim, tmp_path), dtype=float).reshape(
        expected.shape
    )
    np.testing.assert_allclose(found, expected, rtol=0, atol=2e-13 * abs(expected).max())


def test_gradients_keep_their_digits_at_high_equispaced_degree():
    element, x = barygen.lagrange("interval", 40), 0.296875
    exact = [float(phi.diff().subs(element.coordinates[0], sympy.Rational(x))) for phi in element.basis]
    np.testing.assert_allclose(element.tables().basis_gradient([x])[0, :, 0], exact, rtol=1e-12)


@pytest.mark.parametrize(("cell", "degree"), [("interval", 9), ("triangle", 4), ("tetrahedron", 3)])
def test_inverse_mass_and_lift_are_exact(cell, degree):
    element = barygen.lagrange(cell, degree, numbering="gmsh", vertices=SKEWED[: CELLS[cell] + 1, : CELLS[cell]])
    assert element.inverse_mass * element.mass == sympy.eye(element.mass.rows)
    for lift, nodes in zip(element.lift, element.facet_nodes, strict=True):
        assert (element.mass * lift)[list(nodes), :] == element.facet_mass
        assert lift == element.inverse_mass[:, list(nodes)] * element.facet_mass


def test_lobatto_tables_are_correctly_rounded():
    element = barygen.lagrange("triangle", 4, spacing="lobatto")
    stored = json.loads(barygen.render(element, "json", tables=["inverse_mass"]))
    assert stored["inverse_mass"]["values"] == np.array(element.mass.inv("LU").tolist(), dtype=float).tolist()


def test_the_inverse_mass_of_a_symbolic_triangle_is_the_textbooks():
    a, b = sympy.symbols("a b")
    inverse = barygen.lagrange("triangle", 1, vertices=[[0, 0], [a, 0], [0, b]]).inverse_mass
    assert inverse * a * b == 6 * (4 * sympy.eye(3) - sympy.ones(3))


@pytest.mark.parametrize(
    "spacings", [("equispaced", "equispaced"), ("lobatto", "equispaced"), ("equispaced", "lobatto")]
)
@pytest.mark.parametrize("vertices", ["biunit", "unit"])
def test_interpolation_is_one_basis_at_the_nodes_of_another(spacings, vertices):
    fine = barygen.lagrange("triangle", 5, spacing=spacings[0], numbering="vtk", vertices=vertices)
    coarse = barygen.lagrange("triangle", 3, spacing=spacings[1], numbering="gmsh")
    table = fine.interpolation(coarse)
    assert np.array(table, dtype=float) == pytest.approx(coarse.tables().basis(fine.tables().nodes), abs=1e-13)
    if "lobatto" not in spacings and vertices == "biunit":
        assert table.T * fine.mass * table == coarse.mass


def test_tables_on_request_are_written_kept_and_verified(cli, tmp_path):
    command = "generate", "--output", tmp_path, "--cell", "triangle", "--degree", 2, "--tables", "lift,inverse_mass"
    assert cli(*command, "--language", "python,c,fortran,matlab,latex,json")[0] == 0
    for path in tmp_path.iterdir():
        status, out, err = cli("verify", path)
        assert (status, err) == (0, "") and "ok: triangle P2 inverse_mass; scale: biunit" in out
    cli("generate", "--output", tmp_path)
    assert import_file(tmp_path / "triangle_p2.py").exact("lift").shape == (3, 6, 3)
    assert cli("show", "interval", 1, "lift[1]")[1].split()[-3:] == ["2", "-1", "]"]
    assert 'Did you mean "lift"' in cli(*command[:-1], "lifts")[2]
