"""A generated file's options are kept, and what goes wrong in writing one is named."""

import os
import sys

import pytest

from support import run


@pytest.mark.parametrize("option", [("--numbering", "vtk"), ("--vertices", "unit")])
def test_a_shipped_degree_keeps_its_options_until_it_is_asked_for_by_name(cli, tmp_path, option):
    element, module = ("--cell", "tetrahedron", "--degree", 2), tmp_path / "tetrahedron_p2.py"
    cli("generate", "--output", tmp_path, *element, *option)
    before = module.read_bytes()
    assert cli("generate", "--output", tmp_path)[::2] == (0, "")
    assert module.read_bytes() == before
    status, _, warning = cli("generate", "--output", tmp_path, *element)
    assert status == 0 and str(module) in warning and " ".join(option) in warning


@pytest.mark.parametrize(
    "line", ["{{ title | truncate(2) }}", "{{ cycler() }}", '{{ "{:d}".format(name) }}', "{{ 1 / 0 }}"]
)
def test_any_error_in_a_template_names_its_line(cli, tmp_path, line):
    (tmp_path / "mine.j2").write_text(f"fine\n{line}\n")
    status, _, error = cli("generate", "--output", tmp_path, "--degree", 1, "--template", tmp_path / "mine.j2")
    assert status == 2 and "mine.j2, line 2" in error


@pytest.mark.parametrize(("letters", "status"), [(240, 0), (248, 2)])
def test_a_long_name_is_written_or_named(cli, tmp_path, letters, status):
    template, name = tmp_path / f"t.{'x' * letters}.j2", f"interval_p1.{'x' * letters}"
    template.write_text("{{ name }}")
    found = cli("generate", "--output", tmp_path, "--cell", "interval", "--degree", 1, "--template", template)
    assert found[0] == status and name in found[1] + found[2] and ".tmp" not in found[2]


@pytest.mark.parametrize(("cell", "guess"), [("quadrilateral", ""), ("hexahedron", ""), ("traingle", "triangle")])
def test_only_a_near_miss_gets_a_guess(cli, cell, guess):
    assert cli("show", cell, 3)[2].partition("Did you mean")[2].strip(' "?\n') == guess


def test_a_console_without_greek_gets_names():
    shown = run(sys.executable, "-m", "barygen", "show", "triangle", 2, env=os.environ | {"PYTHONIOENCODING": "cp1252"})
    assert "phi0" in shown and "lambda0" in shown and "\\u" not in shown
