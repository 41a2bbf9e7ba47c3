"""Checks on what a user passes in, with messages that name the cause and the way out."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from importlib import import_module
from numbers import Integral
from typing import Any

import numpy as np


def whole_number(what: str, value: Any, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise ValueError(f"{what} must be an integer of at least {least}, not {value!r}.")
    return int(value)


def reals(what: str, value: Any, *, finite: bool = True) -> np.ndarray:
    return numbers(what, value, finite=finite, real=True)


def numbers(what: str, value: Any, *, finite: bool = True, real: bool = False) -> np.ndarray:
    """Return real or complex doubles, which may be `value` itself. Unless `finite`, what is masked becomes NaN."""
    if finite:
        check_unmasked(what, value)
    try:
        array = np.asarray(_filled(value) if not finite and _is_masked(value) else value)
        if array.dtype.kind not in "biufO" + "c" * (not real) or (
            array.dtype.kind == "O" and any(map(_is_no_number, array.flat))
        ):
            raise TypeError
        is_complex = array.dtype.kind == "c" or (array.dtype.kind == "O" and any(complex(x).imag for x in array.flat))
        array = array.astype(complex if is_complex and not real else float, copy=False)
    except (TypeError, ValueError, OverflowError):
        hint = " Turn a sympy expression into a function with sympy.lambdify." * hasattr(value, "free_symbols")
        raise ValueError(
            f"{what} must be {'real ' * real}numbers in a regular array, not {repr(value)[:60]}.{hint}"
        ) from None
    if finite and not np.isfinite(array).all():
        index = np.argwhere(~np.isfinite(array))[0].tolist()
        raise ValueError(f"{what} holds NaN or infinity{f' at index {index}' if index else ''}. It must be finite.")
    return array


def check_unmasked(what: str, value: Any) -> None:
    if _is_masked(value):
        raise ValueError(f"{what} has masked entries, which stand for no number. Give them one, as with .filled(0).")


def _is_masked(value: Any) -> bool:
    if "numpy.ma" not in sys.modules:
        return False
    if isinstance(value, list | tuple):
        return not set(map(type, value)) <= {int, float} and any(map(_is_masked, value))
    return isinstance(value, np.ma.MaskedArray) and np.ma.is_masked(value)


def _filled(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [_filled(item) for item in value]
    return np.where(np.ma.getmask(value), np.nan, value) if _is_masked(value) else value


def _is_no_number(item: object) -> bool:
    return item is None or isinstance(item, str | bytes)


def index_array(what: str, value: Any, count: int, noun: str, source: str) -> np.ndarray:
    """Return a read-only copy of an array of numbers below `count`."""
    array = value if type(value) is np.ndarray and value.dtype.kind in "iu" else reals(what, value)
    if array.dtype.kind == "f" and (array != array.round()).any():
        raise ValueError(f"{what} must hold whole {noun} numbers, but holds {array[array != array.round()][0]}.")
    if array.size and (array.min() < 0 or array.max() >= count):
        bad = int(array.min() if array.min() < 0 else array.max())
        raise ValueError(
            f"{what} refers to {noun} {bad}, but {source} has {count} rows. {noun.capitalize()} numbers count from 0."
        )
    return frozen(np.array(array, dtype=np.int64, order="C"))


def frozen(array: np.ndarray) -> np.ndarray:
    array.flags.writeable = False
    return array


def check_instance(what: str, value: object, kind: type) -> None:
    if not isinstance(value, kind):
        raise ValueError(f"{what} must be a baryfem.{kind.__name__}, not {type(value).__name__}.")


def suggestion(value: object, known: Iterable[object]) -> str:
    """Return ' Did you mean "left"?', or nothing."""
    names = {name.lower(): name for name in known if isinstance(name, str)}
    return "".join(f' Did you mean "{names[name]}"?' for name in get_close_matches(str(value).lower(), names, n=1))


def import_extra(module: str, name: str, purpose: str) -> Any:
    """Import a package that belongs to the extra `name`."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f'{purpose} needs {package}. Install it with: pip install {package}, or pip install "barygen[{name}]"'
        ) from error


def warn(message: str) -> None:
    """Warn at the line that called into baryfem."""
    package, frame, level = __name__.partition(".")[0], sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)
