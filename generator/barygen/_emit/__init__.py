"""In: an element. Out: source text.

description (numbers as text) -> render, with one of templates/
"""

from .description import FORMAT_VERSION, SIGNATURE, Table, aligned, plain, table
from .render import LANGUAGES, PACKAGE_FILES, render, render_own, render_package, suffix

__all__ = [
    "FORMAT_VERSION",
    "LANGUAGES",
    "PACKAGE_FILES",
    "SIGNATURE",
    "Table",
    "aligned",
    "plain",
    "render",
    "render_own",
    "render_package",
    "suffix",
    "table",
]
