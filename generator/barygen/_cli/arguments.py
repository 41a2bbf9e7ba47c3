"""The options that several commands share, and reading their values."""

import argparse
import re
from typing import Any

CELLS = "interval, triangle or tetrahedron"
POINTS = 'biunit, unit, or points such as "(0,0),(2,0),(0,1/2)"'


def add_conventions(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--vertices", help=f"{POINTS} (default: biunit)")
    parser.add_argument("--numbering", help="lexicographic (default), gmsh, vtk, basix, or a list")
    parser.add_argument("--spacing", help="equispaced (default) or lobatto")
    parser.add_argument("--allow-large", action="store_true", help="go past the limits on the degree")


def parse_conventions(options: argparse.Namespace) -> dict[str, Any]:
    numbering = _rows("lexicographic" if options.numbering is None else options.numbering)
    if not isinstance(numbering, str):
        numbering = [[int(a) if re.fullmatch(r"-?\d{1,9}", a) else a for a in row] for row in numbering]
    return {
        "vertices": parse_vertices("biunit" if options.vertices is None else options.vertices),
        "numbering": numbering,
        "spacing": "equispaced" if options.spacing is None else options.spacing,
        "allow_large": options.allow_large,
    }


def parse_words(values: list[str] | None) -> list[str]:
    return [word.strip() for value in values or [] for word in value.split(",")]


def parse_degree(text: str) -> int:
    if not re.fullmatch(r"\s*[pP]?0*[1-9]\d{0,99}\s*", text):
        raise ValueError(f"degree must be an integer of at least 1, not {text!r}.")
    return int(text.strip().lstrip("pP"))


def parse_degrees(text: str) -> range:
    """Read "8" or "1-4"."""
    first, _, last = text.partition("-") if re.fullmatch(r".+-.+", text) else (text, "", text)
    if not (span := range(parse_degree(first), parse_degree(last) + 1)):
        raise ValueError(f"the degrees {text} run backwards. Write {last}-{first}.")
    return span


def parse_vertices(text: str) -> Any:
    rows = _rows(text)
    return [[x] for x in rows[0]] if isinstance(rows, list) and len(rows) == 1 else rows


def _rows(text: str) -> Any:
    """Read a name, or rows of numbers written as "(0,0),(1,0)", "[[0, 0], [1, 0]]", "0,0; 1,0" or "0,0 1,0"."""
    if not re.search(r"\d", text):
        return text
    text = text.replace("−", "-")
    rows = re.split(r"[;)\]]", text) if re.search(r"[;)\]]", text) else re.sub(r"\s*,\s*", ",", text).split()
    return [entries for row in rows if (entries := re.findall(r"[^\s,(\[]+", row))]
