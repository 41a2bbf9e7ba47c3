"""`barygen generate`: which files to write, and bringing them up to date."""

import argparse
import shlex
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

from .._element import definition_of, lagrange
from .._emit import LANGUAGES, PACKAGE_FILES, render, render_own, render_package, suffix
from .._input import DIMENSIONS, SHIPPED, check_limit, choice
from . import output
from .arguments import CELLS, add_conventions, parse_conventions, parse_degrees, parse_words

Plan = dict[str, Callable[[], str]]  # a file's name, and how to make its text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--output", required=True, type=Path, metavar="DIR", help="the folder to write in")
    parser.add_argument("--cell", action="append", help=f"{CELLS} (default: all)")
    parser.add_argument("--degree", action="append", metavar="1-4,8", help="degrees (default: the shipped ones)")
    layout = parser.add_mutually_exclusive_group()
    layout.add_argument("--language", action="append", help=f"{', '.join(LANGUAGES)} (default: python)")
    layout.add_argument("--template", type=Path, metavar="FILE", help="a jinja2 template of your own")
    parser.add_argument("--check", action="store_true", help="write nothing, and fail if a file is stale")
    add_conventions(parser)


def run(options: argparse.Namespace) -> int:
    files = _plan(options)
    if not (options.cell or options.degree or options.template or options.language):
        # The whole package. Its modules keep the options that they were made with, unless others are asked for.
        recorded = _recorded(options.output)
        files = recorded | files if options.vertices or options.numbering else files | recorded
        files |= {name: partial(render_package, name) for name in PACKAGE_FILES}
    count = len(files)
    stale = _carry_out(files, options.output, options.check)
    if stale and options.check:
        print(f"{stale} of {count} files are out of date. Run the same command without --check.")
        return 1
    print(f"{options.output}: {count} {'file is' if count == 1 else 'files are'} up to date.")
    return 0


def _plan(options: argparse.Namespace) -> Plan:
    """Check a whole request before any of it is derived. No cells means all, and no degrees the shipped ones."""
    languages = parse_words(options.language) or ([] if options.template else ["python"])
    degrees, conventions = [parse_degrees(word) for word in parse_words(options.degree)], parse_conventions(options)
    files: Plan = {}
    for cell in parse_words(options.cell) or DIMENSIONS:
        choice("cell", cell, DIMENSIONS)
        wanted = degrees or [SHIPPED[cell]]
        if not options.allow_large:
            check_limit(cell, max(span[-1] for span in wanted))
        for degree in sorted({k for span in wanted for k in span}):
            element = lagrange(cell, degree, **conventions)
            name = definition_of(element).name
            if options.template:
                files[name + suffix(options.template)] = partial(render_own, element, options.template)
            for language in languages:
                ending = suffix(LANGUAGES[choice("language", language, LANGUAGES)])
                files[name + ending] = partial(render, element, language)
    return files


def _recorded(folder: Path) -> Plan:
    """Plan each generated module in a folder anew, from the options that its header records."""
    parser = argparse.ArgumentParser("barygen generate", allow_abbrev=False)
    add_arguments(parser)
    files: Plan = {}
    for path in sorted(folder.glob("*_p[0-9]*.py")):
        command = output.command(path)
        if command.startswith("barygen generate --cell") and "--template" not in command:
            recorded = _plan(parser.parse_args(shlex.split(command)[2:]))
            files |= {name: make for name, make in recorded.items() if name == path.name}
    return files


def _carry_out(files: Plan, folder: Path, check: bool) -> int:
    """Write the files that are missing or stale, or with `check` only name them. Return how many there were."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is not a folder. --output takes the folder for the generated files.")
    for name in [] if check else files:
        output.check_replaceable(folder / name)
    stale = 0
    for name in list(files):
        path, text = folder / name, files.pop(name)()  # popped, so that each element's tables are freed in turn
        if output.is_current(path, text):
            continue
        stale += 1
        if check:
            print(f"{'stale' if path.exists() else 'missing'}: {path}")
            continue
        before = output.command(path)
        output.write(path, text)
        print(f"wrote {path}")
        if before and before != output.command(path):
            print(f"barygen: warning: {path} had other options. To get it back, run: {before}", file=sys.stderr)
    return stale
