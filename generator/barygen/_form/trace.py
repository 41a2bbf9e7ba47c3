"""Calling a user's form once, with symbols, and explaining what goes wrong."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import sympy

from .symbols import DIMENSION, as_array

_FUNCTIONS = "The functions of numpy and math cannot take a symbol: write sympy.sqrt, sympy.exp and so on."
_SHAPES = "The shapes do not match: use dot, inner or outer for products, and w[0] for a component."
_ADVICE = {  # by the words of the error
    "truth value": "A Python if, max or np.where cannot test a symbol: write sympy.Piecewise((a, w > 0), (b, True)), "
    "sympy.Max or sympy.Min.",
    "ufunc": _FUNCTIONS,
    "to float": _FUNCTIONS,
    "Quantity' object is not": "A coefficient is a scalar, unless it is given a shape or a vector element.",
    "Varying' object is not": "That function is a scalar. For a vector, use element.vector().",
    "Tensor": _SHAPES,
    "Matrix": _SHAPES,
    "shapes (": _SHAPES,
}


def name_of(function: Any) -> str:
    name = getattr(function, "__name__", None) or getattr(getattr(function, "func", None), "__name__", "")
    return name if name.isidentifier() else "form"


def parameters_of(function: Any) -> list[str]:
    """Return the names of a form's parameters."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        raise ValueError(f"a form is a function such as lambda u, v: u * v, not {repr(function)[:60]}.") from None
    names = [p.name for p in parameters]
    if any(p.kind in (p.VAR_POSITIONAL, p.VAR_KEYWORD) for p in parameters):
        raise ValueError(
            f"the form {name_of(function)} takes * or **. Name each parameter, since the name is its meaning."
        )
    if "u" in names and "v" not in names:
        raise ValueError(
            f"the form {name_of(function)} has the trial function u but no test function v. "
            "For a vector write v, and give a known function another name."
        )
    return names


def trace(function: Callable[..., Any], values: Mapping[str, Any], dimension: int, name: str) -> sympy.Expr:
    """Return the integrand."""
    token = DIMENSION.set(dimension)
    try:
        return scalar(call(function, values))
    except Exception as error:  # the function is the user's, and may raise anything
        words = f"{type(error).__name__}: {error}"
        advice = next((f" {advice}" for sign, advice in _ADVICE.items() if sign in words), "")
        cause = str(error) if type(error) is ValueError else words
        raise ValueError(f"the form {name} failed: {cause[:300].rstrip('.')}.{advice}") from error
    finally:
        DIMENSION.reset(token)


def call(function: Callable[..., Any], values: Mapping[str, Any]) -> Any:
    parameters = inspect.signature(function).parameters.values()
    by_place = [values[p.name] for p in parameters if p.kind == p.POSITIONAL_ONLY]
    return function(*by_place, **{p.name: values[p.name] for p in parameters if p.kind != p.POSITIONAL_ONLY})


def scalar(result: Any) -> sympy.Expr:
    if result is None:
        raise ValueError("it returns nothing. Return the integrand")
    array = as_array(result)
    if array.size != 1:
        raise ValueError(f"its result is not a scalar, but has the shape {array.shape}. Contract it with dot or inner")
    return array.item()
