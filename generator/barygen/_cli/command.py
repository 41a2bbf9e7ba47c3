"""The `barygen` command. Exit status: 0 all well, 1 a table is wrong or stale, 2 the call or the input is unusable."""

import argparse
import io
import os
import re
import shlex
import sys
from collections.abc import Sequence
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

from .._element.element import lagrange
from .._emit.render import LANGUAGES, PACKAGE_FILES, render_package
from .._verify.report import report_files
from .._verify.shipped import report_shipped
from . import files as _files
from . import generate as _generate
from .show import show


def main(arguments: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack φ and λ
    try:
        options = _parser().parse_args(_joined(sys.argv[1:] if arguments is None else arguments))
        status = options.run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return 141
    except KeyboardInterrupt:
        print("barygen: interrupted. No file is half written.", file=sys.stderr)
        return 130
    except MemoryError:
        problem = "out of memory. Choose a lower degree."
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}." if error.filename else f"{error}."
    except ValueError as error:
        problem = str(error)
    print(f"barygen: {problem}", file=sys.stderr)
    return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("barygen", description="Exact Lagrange finite element tables.", epilog=__doc__)
    parser.add_argument("--version", action="version", version=f"barygen {version('barygen')}")
    commands = parser.add_subparsers(required=True, metavar="{generate,show,verify}")
    cells, points = "interval, triangle or tetrahedron", 'biunit, unit, or points such as "(0,0),(2,0),(0,1/2)"'

    # Abbreviations are off, since a flag added later could make one ambiguous.
    generate = commands.add_parser("generate", help="write tables as source code", allow_abbrev=False)
    generate.set_defaults(run=_run_generate)
    generate.add_argument("--output", required=True, type=Path, metavar="DIR", help="the folder to write in")
    generate.add_argument("--cell", action="append", help=f"{cells} (default: all)")
    generate.add_argument("--degree", action="append", metavar="1-4,8", help="degrees (default: the shipped ones)")
    form = generate.add_mutually_exclusive_group()
    form.add_argument("--language", action="append", help=f"{', '.join(LANGUAGES)} (default: python)")
    form.add_argument("--template", type=Path, metavar="FILE", help="a jinja2 template of your own")
    generate.add_argument("--check", action="store_true", help="write nothing, and fail if a file is stale")

    book = commands.add_parser("show", help="print the basis or a table", allow_abbrev=False)
    book.set_defaults(run=_run_show)
    book.add_argument("cell", help=cells)
    book.add_argument("degree")
    book.add_argument("table", nargs="?", default="basis", help='such as mass or "stiffness[0][1]" (default: basis)')

    for command in (generate, book):
        command.add_argument("--vertices", default="biunit", help=f"{points} (default: biunit)")
        command.add_argument("--numbering", default="lexicographic", help="lexicographic, gmsh, vtk, basix, or a list")
        command.add_argument("--spacing", default="equispaced", help="equispaced or lobatto")
        command.add_argument("--allow-large", action="store_true", help="go past the limits on the degree")

    verify = commands.add_parser("verify", help="judge typed matrices, or the shipped tables", allow_abbrev=False)
    verify.set_defaults(run=_run_verify)
    verify.add_argument("files", nargs="*", metavar="FILE", help="source code, CSV, .npy or .mat; - is standard input")
    verify.add_argument("--json", action="store_true", help="print a list with one object a matrix")
    verify.add_argument("--cell", help=f"hold the matrices to a cell: {cells}")
    verify.add_argument("--degree", help="hold them to a degree")
    verify.add_argument("--vertices", help=f"hold them to {points}")
    return parser


def _joined(arguments: Sequence[str]) -> list[str]:
    """Attach a value such as -1,1 to its flag; argparse would take it for another flag."""
    words: list[str] = []
    for word in arguments:
        if words and words[-1] in ("--vertices", "--degree") and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words


def _run_generate(options: argparse.Namespace) -> int:
    files = _plan(options)
    if not (options.cell or options.degree or options.template or options.language):
        # The whole package: with its __init__.py, and with the modules that were added to it.
        files = {**_added_modules(options.output), **files}
        files.update({name: partial(render_package, name) for name in PACKAGE_FILES})
    count = len(files)
    stale = _generate.carry_out(files, options.output, options.check)
    if stale and options.check:
        print(f"{stale} of {count} files are out of date. Run the same command without --check.")
        return 1
    print(f"{options.output}: {count} {'file is' if count == 1 else 'files are'} up to date.")
    return 0


def _plan(options: argparse.Namespace) -> _generate.Plan:
    languages = _words(options.language) or ([] if options.template else ["python"])
    degrees = [_degrees(word) for word in _words(options.degree)]
    return _generate.plan(_words(options.cell), degrees, languages, options.template, _conventions(options))


def _added_modules(folder: Path) -> _generate.Plan:
    """Plan each generated module in a folder anew, from the options that its header records."""
    files: _generate.Plan = {}
    for path in sorted(folder.glob("*_p[0-9]*.py")):
        header = _files.header(path) if path.is_file() else []
        if header and header[1].startswith("# barygen generate --cell") and "--template" not in header[1]:
            recorded = _plan(_parser().parse_args(shlex.split(header[1])[2:]))
            files.update({name: make for name, make in recorded.items() if name == path.name})
    return files


def _run_show(options: argparse.Namespace) -> int:
    print(show(lagrange(options.cell, _degree(options.degree), **_conventions(options)), options.table))
    return 0


def _run_verify(options: argparse.Namespace) -> int:
    held = {
        "cell": options.cell,
        "degree": None if options.degree is None else _degree(options.degree),
        "vertices": None if options.vertices is None else _vertices(options.vertices),
    }
    if options.files:
        return report_files(options.files, options.json, held)
    if any(value is not None for value in held.values()):
        raise ValueError("--cell, --degree and --vertices apply to the matrices in a file. Name the file.")
    return report_shipped(options.json)


def _conventions(options: argparse.Namespace) -> dict[str, Any]:
    numbering = _rows(options.numbering)
    if not isinstance(numbering, str):
        numbering = [[int(a) if re.fullmatch(r"-?\d{1,9}", a) else a for a in row] for row in numbering]
    return {
        "vertices": _vertices(options.vertices),
        "numbering": numbering,
        "spacing": options.spacing,
        "allow_large": options.allow_large,
    }


def _words(values: list[str] | None) -> list[str]:
    return [word.strip() for value in values or [] for word in value.split(",")]


def _degree(text: str) -> int:
    if not re.fullmatch(r"\s*[pP]?0*[1-9]\d{0,99}\s*", text):
        raise ValueError(f"degree must be an integer of at least 1, not {text!r}.")
    return int(text.strip().lstrip("pP"))


def _degrees(text: str) -> range:
    """Read "8" or "1-4"."""
    first, _, last = text.partition("-") if re.fullmatch(r".+-.+", text) else (text, "", text)
    if not (span := range(_degree(first), _degree(last) + 1)):
        raise ValueError(f"the degrees {text} run backwards. Write {last}-{first}.")
    return span


def _vertices(text: str) -> Any:
    rows = _rows(text)
    return [[x] for x in rows[0]] if isinstance(rows, list) and len(rows) == 1 else rows


def _rows(text: str) -> Any:
    """Read a name, or rows of numbers written as "(0,0),(1,0)", "[[0, 0], [1, 0]]", "0,0; 1,0" or "0,0 1,0"."""
    if not re.search(r"\d", text):
        return text
    text = text.replace("−", "-")
    rows = re.split(r"[;)\]]", text) if re.search(r"[;)\]]", text) else re.sub(r"\s*,\s*", ",", text).split()
    return [entries for row in rows if (entries := re.findall(r"[^\s,(\[]+", row))]
