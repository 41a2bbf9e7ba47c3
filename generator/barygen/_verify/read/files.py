"""The square matrices in a file of any kind."""

import io
import json
import re
import struct
import warnings
import zlib
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from ..._element import TABLES
from ..._emit import FORMAT_VERSION
from ..._input import decode
from . import limits
from .expressions import Value, evaluate
from .literals import literals
from .rows import values, width
from .tokens import tree
from .typed import Typed, check_rows, from_array, typed

# Tables of points and node numbers, which may be square by chance.
_NOT_MATRICES = re.compile(
    rf"(\w+\.|\w+_p\d+_(lobatto_)?)?({'|'.join(n for n, (axes, _) in TABLES.items() if not axes.endswith('ij'))})"
)


def matrices(data: bytes) -> tuple[list[Typed], list[str], list[str]]:
    """Return the square matrices, remarks on tables that are not square, and the faults of any that are unreadable."""
    if len(data) > limits.FILE_BYTES:
        raise ValueError(
            f"the file is past the limit of {limits.FILE_BYTES >> 20} MiB. Put the matrix in its own file."
        )
    skipped: list[str] = []
    faults: list[str] = []
    if data.startswith(b"\x93NUMPY"):
        source = _stacks({"": _npy(data)}, skipped)
    elif data.startswith(b"MATLAB ") and data[126:128] in (b"IM", b"MI"):
        source = _stacks(_mat(data), skipped)
    elif "\0" in (text := decode(data)):
        raise ValueError("it is a binary file, but neither .npy nor .mat. Save the matrix as one of those, or as CSV.")
    elif '"format_version"' in text and '"numerators"' in text:
        source = _own_json(text[text.find("{") : text.rfind("}") + 1].replace("\xa0", " "))
    else:
        source = _text(text, skipped, faults)
    found = []
    for matrix in source:
        found.append(matrix)
        if len(found) > limits.MATRICES:
            raise ValueError(f"the file is past the limit of {limits.MATRICES} matrices. Split it.")
    if not found and not faults:
        raise ValueError(" ".join(["no square matrix of numbers was found.", *skipped[:3]]))
    return found, skipped, faults


def _text(text: str, skipped: list[str], faults: list[str]) -> Iterator[Typed]:
    vertices = None
    for literal in literals(text):
        rows, context = literal.rows, literal.context
        n, usual = len(rows), width(rows)
        regular = sum(len(row) == usual for row in rows)
        if _NOT_MATRICES.fullmatch(context.name):
            if context.name.endswith("vertices") and regular == n == usual + 1 <= 4:
                points = [[_meant(cell.value) * context.factor.number for cell in row if cell.value] for row in rows]
                vertices = tuple(map(tuple, points))
        elif usual == n and 2 * regular >= n:
            check_rows(n)
            lines = [[cell.line for cell in row] for row in rows]
            try:
                matrix = typed(values(rows, literal.separator), context.factor, context.label(n), lines)
            except ValueError as fault:
                faults.append(str(fault))
                continue
            yield replace(matrix, vertices=vertices)
        else:
            shape = f"{n} x {usual}" if regular == n else f"{n} rows of different lengths"
            skipped.append(f"Line {literal.line}: {context.name or 'a table'} is {shape}, not square.")


def _meant(value: Value) -> Fraction:
    """Return 1/3 for 0.3333333333333333."""
    simple = value.number.limit_denominator(10**6)
    return simple if value.step and abs(simple - value.number) < abs(simple) / 10**15 else value.number


def _stacks(arrays: dict[str, Any], skipped: list[str]) -> Iterator[Typed]:
    """Yield the matrices in named arrays, which may be stacks of them, or MATLAB's cells and structures."""
    for name, array in arrays.items():
        if _NOT_MATRICES.fullmatch(name) or not hasattr(array, "dtype"):
            continue
        shape = array.shape
        if array.dtype.names:
            parts = {f"{name}.{field}": item[field] for item in array.flat for field in array.dtype.names}
            yield from _stacks(parts, skipped)
        elif array.dtype.kind == "O":
            yield from _stacks({f"{name}{list(i)}": array[i] for i in np.ndindex(shape)}, skipped)
        elif len(shape) == 2 and shape[0] == shape[1] > 1 and array.dtype.kind in "iufc":
            yield from_array(array, name)
        elif (
            len(shape) > 2
            and array.size
            and max(shape[-1] * (shape[-2] == shape[-1]), shape[0] * (shape[0] == shape[1])) > 1
        ):
            if shape[0] == shape[1] and (shape[-2] != shape[-1] or shape[0] > shape[-1]):  # as MATLAB stacks them
                array = np.moveaxis(array, (0, 1), (-2, -1))
            for index in np.ndindex(array.shape[:-2]):
                yield from_array(array[index], name + "".join(f"[{i}]" for i in index))
        elif len(shape) > 1 and min(shape) > 1:
            skipped.append(f"{name or 'The array'} is {' x '.join(map(str, shape))}, not square.")


def _npy(data: bytes) -> np.ndarray:
    stream = io.BytesIO(data)
    try:
        old = np.lib.format.read_magic(stream) == (1, 0)
        shape, _, dtype = (np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0)(stream)
        if prod(shape) * dtype.itemsize > len(data) - stream.tell() or dtype.hasobject:
            raise ValueError("it holds Python objects" if dtype.hasobject else "it is cut short")
        return np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # numpy raises many kinds on a damaged header
        raise ValueError(f"the .npy file cannot be read ({error}). Save the matrix again, as floats.") from None


def _mat(data: bytes) -> dict[str, Any]:
    from scipy.io import loadmat

    try:
        # A small file can unpack to gigabytes, so measure it first.
        at, unpacked = 128, 0
        while at + 8 <= len(data) and data.startswith(b"MATLAB 5"):
            kind, size = struct.unpack_from("<II" if data[126:128] == b"IM" else ">II", data, at)
            part, at = data[at + 8 : at + 8 + size], at + 8 + size
            unpacked += len(zlib.decompressobj().decompress(part, limits.FILE_BYTES + 1) if kind == 15 else part)
            if unpacked > limits.FILE_BYTES:
                raise ValueError(f"it unpacks to more than the limit of {limits.FILE_BYTES >> 20} MiB")
        with warnings.catch_warnings(action="error"):
            return {name: array for name, array in loadmat(io.BytesIO(data)).items() if not name.startswith("__")}
    except Exception as error:  # scipy raises many kinds on a damaged file
        raise ValueError(f"the .mat file cannot be read ({error}). Save the matrix alone, with save -v7.") from None


def _own_json(text: str) -> Iterator[Typed]:
    """Yield the exact and the rounded form of each matrix in JSON that Barygen wrote."""
    try:
        stored = json.loads(text)
        if int(stored["format_version"]) > FORMAT_VERSION:
            raise ValueError(f"it has format {stored['format_version']}, from a later release. Upgrade Barygen.")
        points, scale = stored["vertices"]["numerators"], evaluate(tree(stored["vertices"]["denominator"])).number
        vertices = tuple(tuple(Fraction(evaluate(tree(x)).number, scale) for x in row) for row in points)
        for name in (name for name in TABLES if not _NOT_MATRICES.fullmatch(name)):
            for form in ("numerators", "values"):
                stack = np.array(stored[name].get(form, [[]]), dtype=object)
                for index in np.ndindex(stack.shape[:-2]) if stack.shape[-1] > 1 else ():
                    matrix = from_array(stack[index], f"{name}.{form}" + "".join(f"[{i}]" for i in index))
                    if form == "numerators":
                        matrix = replace(matrix, factor=evaluate(tree(stored[name]["denominator"])) ** -1)
                    yield replace(matrix, vertices=vertices)
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno}: the JSON is damaged ({error.msg}). Generate it again.") from None
    except ValueError:
        raise
    except Exception as error:  # any key may be missing, or hold anything
        raise ValueError(f"the JSON is not as Barygen wrote it ({error!r}). Generate it again.") from None
