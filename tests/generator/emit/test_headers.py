"""C headers among one another, and under a strict compiler."""

import subprocess

import pytest

import barygen

STRICT = ["gcc", "-std=c99", "-pedantic-errors", "-Wall", "-Wextra", "-Werror", "-fsyntax-only", "-x", "c", "-"]


def compiled(folder, headers, body=""):
    for number, options in enumerate(headers):
        (folder / f"{number}.h").write_text(barygen.render(barygen.lagrange("tetrahedron", 1, **options), "c"))
    lines = [f'#include "{number}.h"' for number in range(len(headers))]
    program = "\n".join([*lines, f"int main(void) {{ {body} return 0; }}\n"])
    return subprocess.run(STRICT, input=program, cwd=folder, capture_output=True, text=True)


def test_two_variants_of_a_header_clash_and_one_twice_does_not(need, tmp_path):
    need("gcc")
    assert compiled(tmp_path, [{}, {}]).returncode == 0
    assert "other vertices or numbering" in compiled(tmp_path, [{}, {"vertices": "unit"}]).stderr


@pytest.mark.parametrize("qualifier", ["", "const"])
@pytest.mark.parametrize("function", ["cell_mass", "cell_laplace"])
def test_vertices_need_not_be_const(need, tmp_path, qualifier, function):
    need("gcc")
    body = f"{qualifier} double v[4][3] = {{{{0}}}}; double out[4][4]; tetrahedron_p1_{function}(v, out);"
    assert compiled(tmp_path, [{}], body).stderr == ""
