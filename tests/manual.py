"""Running the examples on a page of the manual."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)
FENCE = re.compile(r'^```(\w*)(?: title="(.+)")?\n((?s:.*?))^```$', re.MULTILINE)


def check_console(text):
    """Run the lines that begin with $ in one shell, and compare what they print with the other lines."""
    lines = text.splitlines()
    script = "\n".join(line[2:] for line in lines if line.startswith("$ "))
    expected = "".join(f"{line}\n" for line in lines if not line.startswith("$ "))
    path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}", "PYTHONUTF8": "1"}
    done = subprocess.run(["sh", "-c", script], env=os.environ | path, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
    assert doctest.OutputChecker().check_output(expected, done.stdout.decode(), doctest.ELLIPSIS), done.stdout.decode()


def check_page(page, tmp_path, monkeypatch, capsys, need):
    for program in re.findall(r"(?m)^\$ (gcc|gfortran|octave|mpirun) ", page.read_text(encoding="utf-8")):
        need(program)
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, title, text in FENCE.findall(page.read_text(encoding="utf-8")):
        if title:
            Path(title).write_text(text, encoding="utf-8")
        elif language == "console":
            check_console(text)
        elif language == "python":  # a comment after print gives its output
            exec(text, names)
            assert capsys.readouterr().out.splitlines() == re.findall(r"(?m)^print\(.*# (.*)", text)
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(session, clear_globs=False).failed == 0
            names = session.globs
        else:
            # test_install.py runs the first two; the others are runs of these tests.
            assert language == "sh"
            assert set(re.findall(r"(?m)^[^#\n]*[^#\s]", text)) <= {
                "make generate",
                "make demo",
                "make test",
                "make test-mpi",
            }


def check_names(names):
    code = " ".join(re.findall(r"```.*?```|`[^`]*`", MANUAL, re.DOTALL))
    assert [name for name in names if not re.search(rf"\b{name}\b", code)] == []
