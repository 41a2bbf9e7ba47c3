"""The output is built and run by real compilers, and must hold the same bits as Python."""

import json
import re
import sys
from fractions import Fraction

import numpy as np
import pytest

import barygen
from support import ALL_TABLES, CELLS, NUMBER_TABLES, import_file, run

# Interval P30 has integers past 64 bits. Triangle P7 has more entries than 255 lines of Fortran hold.
ELEMENTS = [
    ("interval", 1, {}),
    ("interval", 30, {}),
    ("triangle", 2, {"vertices": [[1, 0], [0, "1/3"], [-2, 0]], "numbering": "gmsh"}),
    ("triangle", 7, {}),
    ("triangle", 4, {"spacing": "lobatto"}),
    ("tetrahedron", 2, {"vertices": "unit"}),
]
PHYSICAL = np.array([[0.5, 0.25, 1.0], [-1.0, 0.5, 0.0], [0.75, 2.0, 0.5], [0.0, 0.5, 3.0]])


class Case:
    def __init__(self, cell, degree, options, folder):
        self.element = barygen.lagrange(cell, degree, **options)
        self.tables, self.folder = self.element.tables(), folder
        self.name = f"{cell}_p{degree}" + "_lobatto" * ("spacing" in options)
        self.d, self.n = CELLS[cell], len(self.tables.mass)
        self.corners = PHYSICAL[: self.d + 1, : self.d]
        self.physical = barygen.lagrange(cell, degree, **{**options, "vertices": self.corners}).tables()

    def write(self, language, suffix):
        path = self.folder / (self.name + suffix)
        path.write_text(barygen.render(self.element, language), encoding="utf-8")
        return path

    def check_output(self, base):
        """The program wrote all tables as doubles in Python's order, and then the two matrices of a cell."""
        numbers = np.fromfile(self.folder / "out.bin")
        for name in ALL_TABLES:
            expected = getattr(self.tables, name).ravel() + base * (name == "facet_nodes")
            assert numbers[: expected.size].tobytes() == expected.astype(float).tobytes(), name
            numbers = numbers[expected.size :]
        for found, expected in zip(numbers.reshape(2, self.n, self.n), (self.physical.mass, self.physical.laplace)):
            assert abs(found - expected).max() < 1e-14 * abs(expected).max()


@pytest.fixture(params=ELEMENTS, ids=lambda e: f"{e[0]}-{e[1]}")
def case(request, tmp_path):
    return Case(*request.param, tmp_path)


def test_a_case_has_integers_past_64_bits():
    assert max(x.numerator for x in barygen.lagrange("interval", 30).tables().exact("mass").flat) > 2**64


def test_python_module_equals_tables(case):
    module = import_file(case.write("python", ".py"))
    assert set(module.__all__) == set(vars(case.tables))
    for name in ALL_TABLES:
        ours, theirs = getattr(module, name), getattr(case.tables, name)
        assert (ours.tobytes(), ours.dtype, ours.shape) == (theirs.tobytes(), theirs.dtype, theirs.shape)
        assert not ours.flags.writeable and not theirs.flags.writeable


@pytest.mark.parametrize("compiler", [["gcc", "-std=c99", "-xc"], ["g++", "-std=c++11", "-xc++"]], ids=["c", "c++"])
def test_c_header(case, need, compiler):
    need(compiler[0])
    header, p = case.write("c", ".h").name, case.name
    corners = str(case.corners.tolist()).replace("[", "{").replace("]", "}")
    dumps = [
        f"fwrite({p}_{name}, sizeof {p}_{name}, 1, f);"
        if name in NUMBER_TABLES
        else f"for (size_t i = 0; i < sizeof {p}_{name} / sizeof(int); i++) "
        f"{{ double x = ((const int *) (const void *) &{p}_{name})[i]; fwrite(&x, 8, 1, f); }}"
        for name in ALL_TABLES
    ]
    (case.folder / "main.c").write_text(
        f'#include <stdio.h>\n#include "{header}"\n#include "{header}"\n'
        f'int main(void) {{ FILE *f = fopen("out.bin", "wb"); static double out[{case.n}][{case.n}];\n'
        f"const double v[{case.d + 1}][{case.d}] = {corners};\n" + "\n".join(dumps) + "\n"
        f"{p}_cell_mass(v, out); fwrite(out, sizeof out, 1, f);\n"
        f"{p}_cell_laplace(v, out); fwrite(out, sizeof out, 1, f);\nreturn fclose(f); }}\n"
    )
    (case.folder / "unused.c").write_text(f'#include "{header}"\n')
    run(*compiler, "-O1", "-Wall", "-Wextra", "-Wshadow", "-pedantic", "-Werror", "main.c", "unused.c", cwd=case.folder)
    run("./a.out", cwd=case.folder)
    case.check_output(0)


def test_fortran_module(case, need):
    need("gfortran")
    module, d = case.write("fortran", ".f90"), case.d
    assert max(map(len, module.read_text().splitlines())) <= 132
    in_c_order = {
        **{name: name for name in ALL_TABLES},
        **{name: f"transpose({name})" for name in ("mass", "laplace", "facet_mass")},
        **{name: f"[(transpose({name}(:,:,a)), a = 1, {d})]" for name in ("derivative", "advection")},
        "stiffness": f"[((transpose(stiffness(:,:,a,b)), b = 1, {d}), a = 1, {d})]",
    }
    corners = ", ".join(f"{x}d0" for x in case.corners.flat)
    (case.folder / "main.f90").write_text(
        f"program main\nuse {case.name}\nimplicit none\ninteger :: a, b\n"
        f"double precision :: out({case.n},{case.n}), v({d},{d + 1})\nv = reshape([{corners}], &\nshape(v))\n"
        "open(1, file='out.bin', access='stream')\n"
        + "".join(f"write(1) dble({in_c_order[name]})\n" for name in ALL_TABLES)
        + "call cell_mass(v, out)\nwrite(1) out\ncall cell_laplace(v, out)\nwrite(1) out\nend program\n"
    )
    run("gfortran", "-std=f2008", "-Wall", "-Wextra", "-pedantic", "-Werror", module.name, "main.f90", cwd=case.folder)
    run("./a.out", cwd=case.folder)
    case.check_output(1)


def test_matlab_function(case, need):
    need("octave-cli")
    case.write("matlab", ".m")
    corners = str(case.corners.tolist()).replace("], [", "; ")
    script = (
        f"lastwarn(''); t = {case.name}(); f = fopen('out.bin', 'w'); v = {corners};"
        f"for x = {{{', '.join(f't.{name}' for name in ALL_TABLES)}, t.cell_mass(v), t.cell_laplace(v)}};"
        "parts = x{1}; if ~iscell(parts), parts = {parts}; end; parts = parts';"
        "for i = 1:numel(parts), fwrite(f, parts{i}', 'double'); end; end; fclose(f); assert(isempty(lastwarn()));"
    )
    run("octave-cli", "--norc", "--no-history", "--eval", script, cwd=case.folder)
    case.check_output(1)


def test_latex_builds_without_warnings(case, need):
    need("pdflatex")
    source = case.write("latex", ".tex")
    run("pdflatex", "-interaction=nonstopmode", "-halt-on-error", source.name, cwd=case.folder)
    assert source.with_suffix(".pdf").stat().st_size > 1000
    assert not re.findall(
        r".*(?:Warning|Overfull|Missing character).*", source.with_suffix(".log").read_text("latin-1")
    )


def test_json_survives_a_parser_that_has_only_doubles(case):
    stored = json.loads(barygen.render(case.element, "json"), parse_int=float)
    assert (stored["format_version"], stored["cell"], stored["degree"]) == (1, case.tables.cell, case.tables.degree)
    assert stored["facet_nodes"] == case.tables.facet_nodes.tolist()
    for name in NUMBER_TABLES:
        assert stored[name]["values"] == getattr(case.tables, name).tolist()
        if stored["spacing"] == "equispaced":
            fractions = [
                Fraction(int(p), int(stored[name]["denominator"])) for p in np.ravel(stored[name]["numerators"])
            ]
            assert fractions == case.tables.exact(name).ravel().tolist()


@pytest.mark.parametrize("language", ["python", "c", "fortran", "matlab", "latex", "json"])
def test_verify_reads_our_own_output(case, cli, language):
    status, out, err = cli("verify", "--json", case.write(language, ".txt"))
    assert (status, err) == (0, "")
    verdicts = json.loads(out)
    copies = 2 if language == "json" and "lobatto" not in case.name else 1
    assert len(verdicts) == copies * (2 + 2 * case.d + case.d**2 + (case.d > 1))
    assert {(v["cell"], v["degree"]) for v in verdicts} == {(case.tables.cell, case.tables.degree)}
    assert not [v["scale"] for v in verdicts if "×" in v["scale"]]


def test_integers_past_pythons_limit_on_text_break_no_output(tmp_path):
    length = 1 + Fraction(1, 10**5000)
    element = barygen.lagrange("interval", 1, vertices=[0, length])
    for language in ("c", "fortran", "matlab", "latex", "json"):
        assert len(barygen.render(element, language)) > 5000
    (tmp_path / "long.py").write_text(barygen.render(element, "python"), encoding="utf-8")
    assert import_file(tmp_path / "long.py").exact("mass")[0, 0] == length / 3
    run(sys.executable, "-X", "int_max_str_digits=640", "long.py", cwd=tmp_path)


def test_unknown_language_lists_the_known():
    with pytest.raises(ValueError, match="c, fortran, json, latex, matlab, python"):
        barygen.render(barygen.lagrange("interval", 1), "cobol")
