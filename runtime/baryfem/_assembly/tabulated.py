"""Kernels for the named forms, from an element's tables: a few factors of the cell times exact tables, or a rule.

They serve every degree and every rule, and need no sympy.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from itertools import product
from math import factorial, prod
from typing import Any

import numpy as np

from .._backends import Input, Kernel, cofactors, determinants
from .._mesh import Patch
from .._space import Element, Numbering
from .coefficients import Coefficient
from .mechanism import Job, Sampled
from .quadrature import rules


@dataclass(frozen=True)
class Named:
    """∫ Σ factor(g, h, a, b, *coefficients) v_a u_b, where each of v and u is itself or its derivative by a λ.

    g and h are the gradients of those λ. In a form with no u, g is the outward normal.
    """

    factor: Callable[..., Any]
    gradients: tuple[bool, ...]  # for v, and for u if there is one
    coupled: bool = False  # otherwise each component meets only itself
    symmetric: bool = False  # in g and h


def jobs(
    form: Named, space: Numbering, given: Sequence[Coefficient], region: Sequence[Patch], quadrature: Any
) -> list[Job]:
    element, make = (
        space.element,
        partial(_kernel, form, space.element, space.components, tuple(c.shape for c in given)),
    )
    if quadrature is None and len(steady := [c.steady for c in given if c.steady]) == len(given):
        return [Job(patch, make(patch.opposite, None, ()), steady) for patch in region]
    # The default is exact for quadratic coefficients, and for a load of one degree more than the element's.
    degree = 2 * element.degree + len(form.gradients) - sum(form.gradients)
    found = []
    for patch, points, weights in rules(region, quadrature, degree, len(element.nodes)):
        inputs: list[Input | Sampled] = [
            c.steady or Sampled(partial(c.at, points), len(points) * prod(c.shape), c.complex) for c in given
        ]
        rule = np.column_stack([weights, points]).tobytes()
        found.append(
            Job(patch, make(patch.opposite, rule, tuple(k for k, c in enumerate(given) if not c.steady)), inputs)
        )
    return found


@lru_cache(maxsize=64)
def _kernel(
    form: Named,
    element: Element,
    components: int,
    shapes: tuple[tuple[int, ...], ...],
    facet: int | None,
    rule: bytes | None,
    sampled: tuple[int, ...],
) -> Kernel:
    d, n, arity = element.d, len(element.nodes), len(form.gradients)
    sides = [range(d if gradient else 1) for gradient in (*form.gradients, False)[:2]]
    slots = [(m, k) for m, k in product(*sides) if m <= k or not form.symmetric]
    blocks = list(product(range(components), range(components if arity == 2 else 1))) if form.coupled else [(0, 0)]
    count, size, where, contract = _contraction(form, element, facet, rule, slots)
    places = np.full((n * components, n * components if arity == 2 else 1), len(blocks) * size)
    for number, (a, b) in enumerate(blocks if form.coupled else [(c, c) for c in range(components)]):
        places[a::components, b::components] = where + number * size * form.coupled

    def compute(machine: Any, vertices: Any, *arrays: Any) -> None:
        *given, out = arrays
        edges = [[vertices[m + 1, x] - vertices[0, x] for x in range(d)] for m in range(d)]
        det = determinants(edges)
        measure, inverse = machine.np.abs(det) * (1 / factorial(d)), 1 / det
        slopes = [[x * inverse for x in cofactors(edges, m)] for m in range(d)]
        if facet is not None:
            outward = [-x for x in slopes[facet - 1]] if facet else [sum(column) for column in zip(*slopes)]
            length = machine.np.sqrt(dot(outward, outward))
            measure, slopes = d * measure * length, [[x / length for x in outward]]
        factors, entries = (
            machine.array(len(blocks) * len(slots) * count, out),
            machine.array(len(blocks) * size + 1, out),
        )
        for q in machine.points(count) if rule else [0]:
            values = [_nested(x, (q,) * (k in sampled), shape) for k, (x, shape) in enumerate(zip(given, shapes))]
            for number, ((a, b), (m, k)) in enumerate(product(blocks, slots)):
                factors[number * count + q] = measure * form.factor(slopes[m], slopes[k], a, b, *values)
        contract(machine, entries, factors)
        entries[len(blocks) * size] = 0
        machine.place(out, entries, places)

    shape = places.shape[:arity]
    return Kernel(
        compute, shape, len(blocks) * (size + count * (len(slots) + n * d * bool(rule))), tuple(map(np.arange, shape))
    )


def _contraction(
    form: Named, element: Element, facet: int | None, rule: bytes | None, slots: list[tuple[int, int]]
) -> tuple[int, int, np.ndarray, Callable[[Any, Any, Any], None]]:
    """Return the number of points, and for one block: how many sums it has, which is at each place, and their code."""
    n = len(element.nodes)
    if rule is None:
        mass = element.mass_on(tuple(v for v in range(element.d + 1) if v != facet))
        tables = {(False,): mass.sum(axis=0)[:, None], (False, False): mass, (False, True): element.advection}
        tensor = tables.get(form.gradients, element.laplace if form.symmetric else element.stiffness)
        count, tensor = 1, tensor.reshape(len(slots), n, -1)
    else:
        weights, points = np.split(np.frombuffer(rule).reshape(-1, element.d + 2), [1], axis=1)
        test, *trial = (element.jets(points, gradient).swapaxes(0, 1) for gradient in form.gradients)  # (1 or d, q, n)
        count, test = len(weights), (test * weights).reshape(-1, n)
        if trial:
            slot = {pair: k for k, both in enumerate(slots) for pair in (both[::-1], both)[not form.symmetric :]}
            terms = [[(k, slot[m, k]) for k in range(len(trial[0]))] for m in range(len(test) // count)]
            sides = test, trial[0].reshape(-1, n), terms
            return (
                count,
                n * n,
                np.arange(n * n).reshape(n, n),
                lambda machine, to, of: machine.quadrature(to, 0, of, *sides),
            )
        tensor = test[..., None]
    table, where = np.unique(tensor.reshape(len(tensor), -1), axis=1, return_inverse=True)
    return (
        count,
        table.shape[1],
        where.reshape(tensor.shape[1:]),
        lambda machine, to, of: machine.product(to, 0, of, table),
    )


def _nested(array: Any, index: tuple[Any, ...], shape: tuple[int, ...]) -> Any:
    if shape:
        return [_nested(array, (*index, k), shape[1:]) for k in range(shape[0])]
    return array[index] if index else array


def dot(left: Sequence[Any], right: Sequence[Any]) -> Any:
    first, *others = (a * b for a, b in zip(left, right))
    return sum(others, start=first)
