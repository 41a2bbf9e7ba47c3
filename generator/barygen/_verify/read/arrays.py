"""The square matrices in files that a program wrote: .npy, .mat, and Barygen's JSON."""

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

from ..._element import EVERY_TABLE, TABLES
from ..._emit import FORMAT_VERSION
from . import limits
from .expressions import evaluate
from .tokens import tree
from .typed import Typed, from_array

# Our own tables that are no matrices, such as points and node numbers, though they may be square by chance.
_OTHER_TABLES = [name for name, (axes, _) in TABLES.items() if not axes.endswith("ij")]
NOT_MATRICES = re.compile(rf"(\w+\.|\w+_p\d+_(lobatto_)?)?({'|'.join(_OTHER_TABLES)}|lift(\[\d\])?|modes_)")


def stacks(arrays: dict[str, Any], skipped: list[tuple[int, str]]) -> Iterator[Typed]:
    """Yield the matrices in named arrays, which may be stacks of them, or MATLAB's cells and structures."""
    for name, array in arrays.items():
        if NOT_MATRICES.fullmatch(name) or not hasattr(array, "dtype"):
            continue
        shape = array.shape
        if array.dtype.names:
            parts = {f"{name}.{field}": item[field] for item in array.flat for field in array.dtype.names}
            yield from stacks(parts, skipped)
        elif array.dtype.kind == "O":
            yield from stacks({f"{name}{list(i)}": array[i] for i in np.ndindex(shape)}, skipped)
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
            skipped.append((0, f"{name or 'The array'} is {' x '.join(map(str, shape))}, not square."))


def npy(data: bytes) -> np.ndarray:
    stream = io.BytesIO(data)
    try:
        with warnings.catch_warnings(action="ignore"):  # that Python 2 wrote it
            old = np.lib.format.read_magic(stream) == (1, 0)
            header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
            shape, _, dtype = header(stream)
            if prod(shape) * dtype.itemsize > len(data) - stream.tell() or dtype.hasobject:
                raise ValueError("it holds Python objects" if dtype.hasobject else "it is cut short")
            return np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # numpy raises many kinds on a damaged header
        raise ValueError(f"the .npy file cannot be read ({error}). Save the matrix again, as floats.") from None


def mat(data: bytes) -> dict[str, Any]:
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


def own_json(text: str) -> Iterator[Typed]:
    """Yield the exact and the rounded form of each matrix in JSON that Barygen wrote."""
    try:
        stored = json.loads(text)
        if int(stored["format_version"]) > FORMAT_VERSION:
            raise ValueError(f"it has format {stored['format_version']}, from a later release. Upgrade Barygen.")
        points, scale = stored["vertices"]["numerators"], evaluate(tree(stored["vertices"]["denominator"])).number
        vertices = tuple(tuple(Fraction(evaluate(tree(x)).number, scale) for x in row) for row in points)
        for name in (
            name for name in EVERY_TABLE if not NOT_MATRICES.fullmatch(name) and (name in TABLES or name in stored)
        ):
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
