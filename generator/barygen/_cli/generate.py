"""Which files `barygen generate` writes, and bringing them up to date."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from .._element.element import lagrange
from .._emit.render import LANGUAGES, render, render_own, suffix
from .._input.options import DIMENSIONS, check_limit, choice
from . import files as _files

SHIPPED = {"interval": range(1, 9), "triangle": range(1, 7), "tetrahedron": range(1, 4)}

Plan = dict[str, Callable[[], str]]  # a file's name, and how to make its text


def plan(
    cells: list[str], degrees: list[range], languages: list[str], template: Path | None, options: Mapping[str, Any]
) -> Plan:
    """Check a whole request before any of it is derived. No cells means all, and no degrees the shipped ones."""
    files: Plan = {}
    for cell in cells or DIMENSIONS:
        choice("cell", cell, DIMENSIONS)
        wanted = degrees or [SHIPPED[cell]]
        if not options["allow_large"]:
            check_limit(cell, max(span[-1] for span in wanted))
        for degree in sorted({k for span in wanted for k in span}):
            element = lagrange(cell, degree, **options)
            if template:
                files[element._name + suffix(template)] = partial(render_own, element, template)
            for language in languages:
                ending = suffix(LANGUAGES[choice("language", language, LANGUAGES)])
                files[element._name + ending] = partial(render, element, language)
    return files


def carry_out(files: Plan, folder: Path, check: bool) -> int:
    """Write the files that are missing or stale, or with `check` only name them. Return how many there were."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. --output takes the folder for the generated files.")
    for name in [] if check else files:
        _files.check_replaceable(folder / name)
    stale = 0
    for name in list(files):
        path, text = folder / name, files.pop(name)()  # popped, so that each element's tables are freed in turn
        if _files.is_current(path, text):
            continue
        stale += 1
        if check:
            print(f"{'stale' if path.exists() else 'missing'}: {path}")
        else:
            _files.write(path, text)
            print(f"wrote {path}")
    return stale
