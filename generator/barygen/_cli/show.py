"""`barygen show`: the basis or a table as a book prints it."""

import argparse
import re

import numpy as np

from .._element import ROUNDED, TABLES, Element, definition_of, lagrange
from .._emit import Table, aligned, table
from .._exact import progress
from .._input import choice
from .arguments import CELLS, add_conventions, parse_conventions, parse_degree


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("cell", help=CELLS)
    parser.add_argument("degree")
    parser.add_argument("table", nargs="?", default="basis", help='such as mass or "stiffness[0][1]" (default: basis)')
    add_conventions(parser)


def run(options: argparse.Namespace) -> int:
    print(_shown(lagrange(options.cell, parse_degree(options.degree), **parse_conventions(options)), options.table))
    return 0


def _shown(element: Element, what: str) -> str:
    """Return "basis", a table such as "stiffness", or a matrix of it: "stiffness[0][1]" or "stiffness[r,s]"."""
    name = choice("table", re.split(r"[\[({]", what)[0], ["basis", *TABLES])
    with progress(definition_of(element).name):
        if name == "basis":
            return _basis(element)
        d, count = len(element.coordinates), max(len(TABLES[name][0]) - 2, 0)
        known = {**{str(a): a for a in range(d)}, **{str(x): a for a, x in enumerate(element.coordinates)}}
        words = re.findall(r"-?\d+|[a-z]", what[len(name) :])
        if len(words) > count or not set(words) <= set(known):
            raise ValueError(f"there is no {what}: {name} takes {count} indices, each from 0 to {d - 1}.")
        axes = tuple(known[word] for word in words)
        blocks = [table(definition_of(element), name, *axes, *rest) for rest in np.ndindex((d,) * (count - len(axes)))]
        return "\n\n".join([*map(_matrix, blocks), *[ROUNDED] * blocks[0].rounded])


def _basis(element: Element) -> str:
    formulas = (
        str(phi).replace("lambda", "λ").replace("**", "^").replace("*", " ") for phi in element.barycentric_basis
    )
    labels = aligned([f"φ{i}", str(a)] for i, a in enumerate(element.multi_indices))
    lines = [f"{name}  {a}  {formula}" for (name, a), formula in zip(labels, formulas)]
    lines += ["", *(f"λ{m} = {lam}" for m, lam in enumerate(definition_of(element).simplex.barycentric))]
    return "\n".join(lines)


def _matrix(whole: Table) -> str:
    (block,) = whole.blocks
    label = whole.name + "".join(f"[{a}]" for a in whole.index)
    factor = "" if whole.denominator in (None, "1") else f"1/{whole.denominator} × "
    rows = aligned(block.numerators or block.values or [])
    return "\n".join([f"# {whole.meaning}", f"{label} = {factor}[", *("  " + "  ".join(row) for row in rows), "]"])
