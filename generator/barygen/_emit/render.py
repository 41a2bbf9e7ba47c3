"""Lay out an element's description with a template. templates/LANGUAGE.SUFFIX.j2 defines a language."""

import re
import traceback
from decimal import Decimal
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import jinja2
from jinja2.sandbox import ImmutableSandboxedEnvironment

from .._element import Element, definition_of, source_of
from .._exact import progress
from .._input import DEGREE_LIMITS, choice, decode
from .description import SIGNATURE_LINE, aligned, describe, plain

_TEMPLATES = Path(__file__).with_name("templates")
LANGUAGES = {path.name.split(".")[0]: path for path in sorted(_TEMPLATES.glob("*.*.j2"))}
# What makes a folder of generated modules the package `barytables`.
PACKAGE_FILES = {"__init__.py": "package.j2", "py.typed": "typed.j2"}


def render(element: Element, language: str) -> str:
    """Return the source text of an element's tables: in "python", "c", "fortran", "matlab", "latex" or "json"."""
    if not isinstance(element, Element):
        raise ValueError(f"render takes the result of barygen.lagrange, not {type(element).__name__}.")
    template = _built_in(LANGUAGES[choice("language", language, LANGUAGES)])
    with progress(definition_of(element).name):
        variables = _described(element, [] if language == "python" else ["--language", language])
        with progress("laying out the tables"):
            return template.render(variables)


def render_own(element: Element, path: Path) -> str:
    """Render a user's template, in a sandbox where it can lay out the description and reach nothing else."""
    text, variables = decode(path.read_bytes()), _described(element, ["--template", "FILE"])
    try:
        output = _environment(ImmutableSandboxedEnvironment).from_string(text).render(variables)
        return output.encode().decode()  # a lone surrogate could not be written
    except Exception as error:  # a filter may raise anything
        lines = [
            f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename in ("<template>", "<unknown>")
        ]
        where = f"{path}, line {lines[-1]}" if lines else path
        raise ValueError(
            f"{where}: {str(error) or type(error).__name__}. docs/generate.md lists what a template may use."
        ) from None


def render_package(name: str) -> str:
    """Return one of the PACKAGE_FILES."""
    return _built_in(_TEMPLATES / PACKAGE_FILES[name]).render(signature=SIGNATURE_LINE)


def suffix(template: Path) -> str:
    """Return the suffix of a template's output: ".jl" for julia.jl.j2 or julia.jl, and ".txt" if it names none."""
    return Path(re.sub(r"\.(j2|jinja2?|tmpl)$", "", template.name)).suffix or ".txt"


def _described(element: Element, options: list[str]) -> dict[str, Any]:
    with progress(definition_of(element).name):
        return describe(definition_of(element), options, element.degree > DEGREE_LIMITS[element.cell])


@cache
def _built_in(path: Path) -> jinja2.Template:
    environment = _environment(jinja2.Environment)
    environment.filters["digest"] = lambda text: sha256(text.encode()).hexdigest()[:12].upper()
    environment.globals["source"] = source_of
    return environment.from_string(path.read_text(encoding="utf-8"))


def _environment(kind: type[jinja2.Environment]) -> jinja2.Environment:
    environment = kind(
        undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True, keep_trailing_newline=True
    )
    environment.filters.update(aligned=aligned, plain=plain, python_literal=_python_literal)
    return environment


def _python_literal(number: str) -> str:
    """Python may be set to refuse decimal literals of over 640 digits; hexadecimal ones have no limit."""
    return number if len(number) <= 640 else hex(int(Decimal(number)))
