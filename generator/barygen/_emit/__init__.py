"""In: an element, a form or a rule. Out: source text.

description, kernel (with formula and spelling) or rule -> render, with one of templates/
"""

from .description import FORMAT_VERSION, SIGNATURE, Table, aligned, listed, plain, table
from .render import (
    LANGUAGES,
    PACKAGE_FILES,
    file_stem,
    optional_tables,
    render,
    render_kernel,
    render_own,
    render_package,
    suffix,
)

__all__ = [
    "FORMAT_VERSION",
    "LANGUAGES",
    "PACKAGE_FILES",
    "SIGNATURE",
    "Table",
    "aligned",
    "file_stem",
    "listed",
    "optional_tables",
    "plain",
    "render",
    "render_kernel",
    "render_own",
    "render_package",
    "suffix",
    "table",
]
