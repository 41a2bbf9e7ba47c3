"""The tables of numbers in a file of any kind."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import PurePath

import numpy as np

from ..._input import decode
from . import limits
from .arrays import NOT_MATRICES, mat, npy, own_json, stacks
from .expressions import Value
from .languages import ANY, Language, language_of
from .literals import literals
from .notebook import code_of
from .pieces import Literal
from .rows import guessed, values, width
from .typed import Numbers, Typed, check_rows, typed

_SILENCE = re.compile(r"(?i)barygen: *ignore")
_ACCOUNTING = re.compile(r'(?<![^\s,;"])\(([0-9]+(?:[.,][0-9]+)?)\)(?![^\s,;"])')  # how a spreadsheet may show −x


@dataclass
class Contents:
    """What a file holds. A remark is on a table that is not square, and comes with its line."""

    matrices: list[Typed] = field(default_factory=list)
    remarks: list[tuple[int, str]] = field(default_factory=list)
    faults: list[tuple[str, Typed | None]] = field(default_factory=list)  # each with a guess at what was meant
    lists: list[Numbers] = field(default_factory=list)
    silenced: int = 0


class Binary(ValueError):
    """The file is neither text nor a format of arrays."""


def contents(data: bytes, name: str, most: int = limits.MATRICES) -> Contents:
    """Read a file, whose name tells its language."""
    if len(data) > limits.FILE_BYTES:
        error = Binary if b"\0\0\0\0" in data[:4096] else ValueError
        raise error(f"the file is past the limit of {limits.FILE_BYTES >> 20} MiB. Put the matrix in its own file.")
    found = Contents()
    if data.startswith(b"\x93NUMPY"):
        source = stacks({"": npy(data)}, found.remarks)
    elif data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        source = stacks(mat(data), found.remarks)
    elif "\0" in decode(data[:4096]) or "\0" in (text := decode(data)):
        raise Binary("it is a binary file, but neither .npy nor .mat. Save the matrix as one of those, or as CSV.")
    elif (
        '"format_version"' in text
        and '"numerators"' in text
        and '"statements"' not in text
        and language_of(name) is ANY
    ):
        source = own_json(text[text.find("{") : text.rfind("}") + 1].replace("\xa0", " "))
    elif text.lstrip().startswith("{") and (name.lower().endswith(".ipynb") or '"nbformat"' in text):
        code, kind = code_of(text)
        source = _text(code, language_of(kind), name, found)
    else:
        if name.lower().endswith((".csv", ".tsv")):
            text = _ACCOUNTING.sub(r"-\1", text)
        source = _text(text, language_of(name), name, found)
    for matrix in source:
        found.matrices.append(matrix)
        if len(found.matrices) > most:
            raise ValueError(f"the file is past the limit of {most} matrices. Split it.")
    return found


def _text(text: str, language: Language, name: str, found: Contents) -> Iterator[Typed]:
    """Yield the square matrices, and put all else in `found`."""
    vertices, lines, silences = None, text.split("\n"), _SILENCE.search(text)
    ours = "multi_indices" in text or r"multi\_indices" in text  # whose nodes and weights are a rule, but no typed one
    for literal in literals(text, language):
        rows, context = literal.rows, literal.context
        first, last = min(context.line or literal.line, literal.line), max(cell.line for row in rows for cell in row)
        if silences and _is_silenced(lines, first, last):
            found.silenced += not literal.listed
            continue
        n, usual = len(rows), width(rows)
        regular = sum(len(row) == usual for row in rows)
        if regular == n and not ours and (numbers := _numbers(literal)):
            found.lists.append(numbers)
        if NOT_MATRICES.fullmatch(context.name):
            if context.name.endswith("vertices") and regular == n == usual + 1 <= 4:
                points = [[_meant(cell.value) * context.factor.number for cell in row if cell.value] for row in rows]
                vertices = tuple(map(tuple, points))
        elif literal.fault and n == 1:
            found.faults.append((literal.fault, None))
        elif literal.fault or (not literal.listed and usual == n and 2 * regular >= n):
            check_rows(n)
            about = " ".join([PurePath(name).stem, *(line[:200] for line in lines[max(first - 4, 0) : first])])
            try:
                if literal.fault:
                    raise ValueError(literal.fault)
                matrix = typed(
                    values(rows, literal.separator),
                    context.factor,
                    context.label(n),
                    [[c.line for c in row] for row in rows],
                )
            except ValueError as fault:
                found.faults.append(
                    (str(fault), replace(typed(guessed(rows), context.factor, context.name), about=about))
                )
                continue
            yield replace(
                matrix, vertices=vertices, about=about, left_out=np.array([[c.left_out for c in row] for row in rows])
            )
        elif not literal.listed:
            if NOT_MATRICES.fullmatch(context.label(n)):
                continue
            shape = f"{n} x {usual}" if regular == n else f"{n} rows of different lengths"
            found.remarks.append(
                (literal.line, f"Line {literal.line}: {context.name or 'a table'} is {shape}, not square.")
            )


def _is_silenced(lines: list[str], first: int, last: int) -> bool:
    """Look for the comment on a line of its own above a table, on the table's lines, or after its closing bracket."""
    above = [line for line in lines[max(first - 2, 0) : first - 1] if not re.search(r"[=)\]}]", line)]
    below = [line for line in lines[last : last + 1] if re.match(r"\s*[)\]}]", line)]
    return any(map(_SILENCE.search, [*above, *lines[first - 1 : last], *below]))


def _numbers(literal: Literal) -> Numbers | None:
    factor, entries = literal.context.factor, [cell.real for row in literal.rows for cell in row]
    shape = len(literal.rows), len(literal.rows[0])
    if min(shape) > 5 or max(shape) > 1000 or not factor.number:
        return None
    # A symbol in the factor of the weights is the cell's measure.
    scaled = [(x.number * factor.number, min((x.step or 0) * abs(factor.number), 1)) for x in entries if x]
    if len(scaled) < len(entries) or any(abs(number) >= 100 for number, _ in scaled):
        return None
    pairs = np.array(scaled, dtype=float)
    lines = np.array([[cell.line for cell in row] for row in literal.rows])
    return Numbers(literal.context.name, pairs[:, 0].reshape(shape), pairs[:, 1].reshape(shape), lines, factor.number)


def _meant(value: Value) -> Fraction:
    """Return 1/3 for 0.3333333333333333."""
    simple = value.number.limit_denominator(10**6)
    return simple if value.step and abs(simple - value.number) < abs(simple) / 10**15 else value.number
