"""Calling a user's function of the coordinates, and making sense of what it returns."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .checks import reals

Shape = tuple[int, ...]


def is_function(value: Any) -> bool:
    """Return whether a value varies in space: it is a function, or a sequence with one in it."""
    if isinstance(value, list | tuple):
        return len(value) < 100 and any(map(is_function, value))
    return callable(value) and not hasattr(value, "free_symbols")


def call(what: str, function: Any, x: np.ndarray) -> Any:
    """Call a function with one array for each coordinate."""
    if not is_function(function):
        return function
    if not callable(function):
        return [call(what, item, x) for item in function]
    try:
        return function(*np.array(x))  # a copy, which the function may change
    except (TypeError, ValueError) as error:
        usage = f"f({', '.join('xyz'[: len(x)])})"
        raise ValueError(
            f"{what} failed when called as {usage} with one array for each coordinate: {error}. "
            "Write it with numpy, as in np.sin and np.where."
        ) from error


def evaluate(what: str, function: Any, x: np.ndarray, shapes: Sequence[Shape], check: Any = reals) -> np.ndarray:
    """Return a constant or a function at the points x, (d, P), as (*shape, P) for the first of `shapes` that fits."""
    count, least = x.shape[1], max(max(shape, default=1) for shape in shapes) + 1
    if not count and is_function(function):  # many functions fail on empty arrays
        return np.empty((*shapes[0], 0))
    if 0 < count < least:  # with so few points, values at them could be mistaken for components
        return evaluate(what, function, x[:, np.arange(least) % count], shapes, check)[..., :count]
    result = call(what, function, x)
    for shape in shapes:
        leaves = _leaves(result, shape, count if is_function(function) else -1)
        if leaves is not None:
            arrays = [np.broadcast_to(check(what, leaf, finite=False), count) for leaf in leaves]
            values = np.stack(arrays).reshape(*shape, count) if shape else arrays[0]
            if not np.isfinite(values).all():
                point = x[:, np.nonzero(~np.isfinite(values))[-1][0]]
                raise ValueError(
                    f"{what} is NaN or infinite at the point {point.tolist()}, or masked. It must be finite there."
                )
            return values
    raise ValueError(f"{what} must give {described(shapes)} at each point, not {repr(result)[:60]}.")


def shape_of(result: Any, count: int) -> Shape:
    """Return the shape at one point of what a function gave for `count` points."""
    if not (isinstance(result, list | tuple) or np.ndim(result)) or not len(result) or len(result) == count:
        return ()
    inner = max((shape_of(item, count) for item in result), key=len)
    return (len(result), *inner) if inner != (1,) else (len(result),)  # sympy makes a vector a column


def described(shapes: Sequence[Shape]) -> str:
    words = {0: "a number", 1: "a vector of {}", 2: "a {} x {} matrix"}
    return " or ".join(
        dict.fromkeys(words.get(len(shape), f"an array of shape {shape}").format(*shape) for shape in shapes)
    )


def _leaves(result: Any, shape: Shape, count: int) -> list[Any] | None:
    """Return the items of a nested sequence of this shape, each a constant or `count` values; or None."""
    nested = isinstance(result, list | tuple) or np.ndim(result) > 0
    if not shape:
        if nested and len(result) == 1:  # sympy makes a vector a column
            return _leaves(result[0], shape, count)
        return [result] if not nested or (len(result) == count and np.ndim(result[0]) == 0) else None
    if not nested or len(result) != shape[0]:
        return _leaves(result, shape[1:], count) if shape[0] == 1 else None  # in 1D a number is a vector
    parts = [_leaves(item, shape[1:], count) for item in result]
    return None if any(part is None for part in parts) else [leaf for part in parts for leaf in part or []]
