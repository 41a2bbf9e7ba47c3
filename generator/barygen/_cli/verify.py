"""`barygen verify`: judge typed matrices, or the shipped tables."""

import argparse

from .._verify import report_files, report_shipped
from .arguments import CELLS, POINTS, parse_degree, parse_vertices


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="*", metavar="PATH", help="source code, CSV, .npy, .mat or a folder; - is standard input"
    )
    parser.add_argument("--json", action="store_true", help="print a list with one object a matrix")
    parser.add_argument("--cell", help=f"hold the matrices to a cell: {CELLS}")
    parser.add_argument("--degree", help="hold them to a degree")
    parser.add_argument("--vertices", help=f"hold them to {POINTS}")


def run(options: argparse.Namespace) -> int:
    held = {
        "cell": options.cell,
        "degree": None if options.degree is None else parse_degree(options.degree),
        "vertices": None if options.vertices is None else parse_vertices(options.vertices),
    }
    if options.files:
        return report_files(options.files, options.json, held)
    if any(value is not None for value in held.values()):
        raise ValueError("--cell, --degree and --vertices apply to the matrices in a file. Name the file.")
    return report_shipped(options.json)
