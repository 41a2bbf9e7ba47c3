"""Run every example in the README and the manual, and check that they describe the code that is there."""

import re

import pytest

import baryfem
import baryfem.plot
import baryfem.textbook
import barygen
import barytables
from manual import PAGES, check_names, check_page

# `make test-mpi` runs the page for many machines.
WITH_EXAMPLES = [page for page in PAGES if "```" in page.read_text(encoding="utf-8") and page.stem != "distributed"]


@pytest.mark.parametrize("page", WITH_EXAMPLES, ids=lambda page: page.name)
def test_examples_print_what_the_page_says(page, tmp_path, monkeypatch, capsys, need):
    check_page(page, tmp_path, monkeypatch, capsys, need)


@pytest.mark.parametrize(
    "module", [barygen, barygen.calculus, barytables, baryfem, baryfem.plot, baryfem.textbook], ids=lambda m: m.__name__
)
def test_every_public_name_is_in_the_manual(module):
    mesh = baryfem.Mesh.interval(1)
    objects = (
        [mesh, baryfem.Space(mesh, 1), baryfem.Field, baryfem.Constraint, baryfem.Series] if module is baryfem else []
    )
    objects += (
        [barygen.lagrange("interval", 1), barygen.verify([[2, 1], [1, 2]]), barygen.Form] if module is barygen else []
    )
    check_names([*module.__all__, *(name for item in objects for name in dir(item) if not name.startswith("_"))])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https:)([\w./]*)(?:#([\w-]+))?\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            assert re.search(rf"(?im)^#+ {anchor.replace('-', '[ -]')}$", target.read_text(encoding="utf-8")), anchor
