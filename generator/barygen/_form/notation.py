"""The operators of `barygen.calculus`."""

import inspect
from collections.abc import Callable
from contextvars import ContextVar
from functools import lru_cache
from typing import Any

import numpy as np
import sympy

from .symbols import DIMENSION, DIRECTIONS, Step, Variation, as_array, as_value
from .trace import call, name_of, parameters_of, scalar

_DEPTH: ContextVar[int] = ContextVar("depth", default=0)  # of derivatives within one another


def grad(f: Any) -> Any:
    """Return ∂_a f, with a as a new last index: grad(u)[a], and for a vector grad(u)[c, a]."""
    return as_value(_slopes(as_array(f)))


def div(f: Any) -> Any:
    """Return Σ_a ∂_a f[..., a]. Of a tensor, that is the divergence of each row."""
    array, d = as_array(f), _dimension()
    if d == 1 and array.shape[-1:] != (1,):
        array = array[..., None]
    if array.shape[-1:] != (d,):
        raise ValueError(f"div needs a vector of {d} components, or rows of {d}, not {_described(array)}")
    return as_value(np.trace(_slopes(array), axis1=-2, axis2=-1))


def curl(f: Any) -> Any:
    """Return ∇ × f. In the plane that is a scalar for a vector f, and (∂_y f, −∂_x f) for a scalar."""
    g = _slopes(as_array(f))
    if g.shape == (3, 3):
        return as_value([g[a - 1, a - 2] - g[a - 2, a - 1] for a in range(3)])
    if g.shape in ((2, 2), (2,)):
        return as_value(g[1, 0] - g[0, 1] if g.ndim == 2 else [g[1], -g[0]])
    raise ValueError(f"curl needs a vector with a component for each of 2 or 3 axes, not {_described(g[..., 0])}")


def dot(a: Any, b: Any) -> Any:
    """Return Σ_k a[..., k] b[k, ...]. Nothing is conjugated."""
    left, right = as_array(a), as_array(b)
    if left.ndim < 2 and right.size == 1:  # in one dimension, a gradient looks like its function
        return as_value(left * right.item() if left.size > 1 else left.item() * right.item())
    if not left.ndim or left.shape[-1:] != right.shape[:1]:
        hint = ". Multiply by a scalar with *" * (not left.ndim or not right.ndim)
        raise ValueError(f"the shapes in dot do not match: {_described(left)} and {_described(right)}{hint}")
    return as_value(np.tensordot(left, right, 1))


def inner(a: Any, b: Any) -> Any:
    """Return the sum of the products of all components. Nothing is conjugated."""
    left, right = as_array(a), as_array(b)
    if left.squeeze().shape != right.squeeze().shape:
        raise ValueError(f"the shapes in inner do not match: {_described(left)} and {_described(right)}")
    return sympy.Add(*(left.ravel() * right.ravel()))


def outer(a: Any, b: Any) -> Any:
    """Return a[i] b[j]."""
    return as_value(np.multiply.outer(as_array(a), as_array(b)))


def sym(a: Any) -> Any:
    """Return (a + aᵀ) / 2."""
    array = as_array(a)
    if array.size > 1 and array.shape != (len(array),) * 2:
        raise ValueError(f"sym needs a square matrix, not {_described(array)}")
    return as_value((array + array.T) / 2)


def derivative(form: Callable[..., Any], coefficient: str) -> Callable[..., Any]:
    """Return the form d/dε form(coefficient + ε v) at ε = 0; or with u in place of v, if the form has a v already."""
    name, parameters = name_of(form), parameters_of(form)
    known = [p for p in parameters if p not in ("u", "v", "x", "n", "h")]
    if coefficient not in known:
        raise ValueError(f"the form {name} has no coefficient {coefficient!r}. It has: {', '.join(known) or 'none'}.")
    if "u" in parameters:
        raise ValueError(f"the form {name} has u already, so its derivative is no matrix. Call the unknown w, not u.")
    direction = "u" if "v" in parameters else "v"
    plain = inspect.Parameter.POSITIONAL_OR_KEYWORD
    named = [inspect.Parameter(direction, plain), *inspect.signature(form).parameters.values()]
    signature = inspect.Signature([p.replace(kind=plain) if p.kind == p.POSITIONAL_ONLY else p for p in named])

    def derived(*arguments: Any, **keywords: Any) -> sympy.Expr:
        bound = signature.bind(*arguments, **keywords)
        bound.apply_defaults()
        values = dict(bound.arguments)
        at, along = as_array(values[coefficient]), as_array(values.pop(direction))
        if at.shape != along.shape:
            raise ValueError(
                f"{coefficient} is {_described(at)} and {direction} is {_described(along)}, so one cannot vary "
                "along the other. Give both the same element"
            )
        token, step = _DEPTH.set(_DEPTH.get() + 1), Step(f"epsilon{_DEPTH.get()}")
        try:
            return Variation(scalar(call(form, values | {coefficient: as_value(at + along * step)})), step)
        finally:
            _DEPTH.reset(token)

    vars(derived)["__signature__"] = signature
    derived.__name__ = derived.__qualname__ = f"{name}_derivative"
    return derived


def _dimension() -> int:
    if (d := DIMENSION.get(0)) == 0:
        raise ValueError("grad, div and curl work only inside a form, which barygen.form or baryfem.assemble calls.")
    return d


def _slopes(array: np.ndarray) -> np.ndarray:
    slopes = [[_slope(f, a) for a in range(_dimension())] for f in array.flat]
    return np.array(slopes, dtype=object).reshape(*array.shape, -1)


@lru_cache(maxsize=4096)  # a form is traced anew each time that it is assembled
def _slope(f: sympy.Expr, axis: int) -> sympy.Expr:
    return f.replace(sympy.Mod, lambda x, period: x - period * sympy.floor(x / period)).diff(DIRECTIONS[axis])


def _described(array: np.ndarray) -> str:
    if array.ndim < 2:
        return f"a vector of {len(array)}" if array.ndim else "a scalar"
    return f"a {' x '.join(map(str, array.shape))} tensor"
