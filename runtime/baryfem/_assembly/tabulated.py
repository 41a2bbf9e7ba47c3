"""Kernels for the named forms, from an element's tables: a few factors of the cell times exact tables, or a rule.

They serve every degree and every rule, and need no sympy.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from itertools import combinations_with_replacement, product
from math import factorial, prod
from typing import Any, NamedTuple

import numpy as np

from .._backends import Input, Kernel, dot, duals, sizes
from .._element import Element
from .._mesh import Patch, topology_of
from .._space import Numbering
from .coefficients import Coefficient
from .mechanism import Job, Sampled, vertices_of
from .quadrature import rules

_LARGEST_TENSOR = 40_000  # of products of the basis at the points; past it, tables of the basis are as fast
_FOR_A_ROOT = 8  # more degrees on a curved facet or surface, whose measure is the root of a polynomial


@dataclass(frozen=True)
class Named:
    """∫ Σ factor(g, h, a, b, *coefficients) v_a u_b, where each of v and u is itself or its derivative by a λ.

    g and h are the gradients of those λ. In a form with no u, g is the outward normal.
    """

    factor: Callable[..., Any]
    gradients: tuple[bool, ...]  # for v, and for u if there is one
    coupled: bool = False  # otherwise each component meets only itself
    isotropic: bool = False  # the factor leaves out its g · h, which the mesh keeps for the next form


class _Request(NamedTuple):
    form: Named
    element: Element
    components: int
    shapes: tuple[tuple[int, ...], ...]  # of the coefficients
    sampled: tuple[bool, ...]
    facet: int | None
    rule: bytes | None  # each point's weight and coordinates
    axes: int
    geometry: Element | None  # of curved cells

    @property
    def kept(self) -> bool:
        """Whether the kernel takes what the mesh keeps of each cell, in place of its vertices."""
        return self.facet is None and not self.geometry and (self.form.isotropic or not any(self.form.gradients))


def jobs(
    form: Named, space: Numbering, given: Sequence[Coefficient], region: Sequence[Patch], quadrature: Any
) -> list[Job]:
    element, shapes, sampled = space.element, tuple(c.shape for c in given), tuple(not c.steady for c in given)
    found, none = [], np.empty(0)
    for whole in region:
        curves = space.topology.curves if whole.curved else None
        geometry = curves.element if curves else None
        exact = quadrature is None and not any(sampled) and not geometry
        degree = _default_degree(form, space, whole, geometry, any(sampled))
        parts = [(whole, none, none)] if exact else rules([whole], quadrature, degree, len(element.nodes))
        for patch, points, weights in parts:
            rule = None if exact else np.column_stack([weights, points]).tobytes()
            request = _Request(
                form, element, space.components, shapes, sampled, patch.opposite, rule, space.axes, geometry
            )
            inputs = [c.steady or Sampled(partial(c.at, points), len(points) * prod(c.shape), c.complex) for c in given]
            cell = _kept(patch, form.isotropic) if request.kept else vertices_of(patch)
            found.append(Job(patch, _kernel(request), [cell, *inputs]))
    return found


def _default_degree(form: Named, space: Numbering, patch: Patch, geometry: Element | None, varies: bool) -> int:
    """On a straight cell it is exact for quadratic coefficients, and for a load of the element's degree plus one."""
    k, arity, slopes, m = space.element.degree, len(form.gradients), sum(form.gradients), len(patch.vertices) - 1
    straight = 2 * k + arity - slopes
    if not geometry:
        return straight
    if slopes == 2:  # a quotient: exact if u is linear in x, which is the patch test
        return max(straight, k - 1 + (m - 1) * (geometry.degree - 1))
    root = _FOR_A_ROOT * (m < space.axes)
    return (straight if varies else arity * k - slopes) + (m - slopes) * (geometry.degree - 1) + root


def _kept(patch: Patch, metric: bool) -> Input:
    """Return each cell's measure, or that times ∇λ_m · ∇λ_n for m ≤ n."""
    topology = topology_of(patch.mesh)
    if metric not in topology.kept:
        kernel = _kept_kernel(*vertices_of(patch).shape, metric)
        job = Job(replace(patch, cells=topology.everything), kernel, [vertices_of(patch)])
        values = np.empty((len(topology.cells), *job.kernel.shape))
        job.runner(float).local(job.kernel, [vertices_of(patch)], topology.everything, values)
        topology.kept[metric] = values
    return Input(topology.kept[metric].shape[1:], topology.kept[metric], topology.everything[:, None])


@cache
def _kept_kernel(corners: int, axes: int, metric: bool) -> Kernel:
    d = corners - 1
    pairs = list(combinations_with_replacement(range(d if metric else 1), 2))

    def compute(machine: Any, vertices: Any, out: Any) -> None:
        measure, slopes = _geometry(machine, _edges(vertices, d, axes), None, metric)
        for k, (m, n) in enumerate(pairs):
            out[k] = measure * dot(slopes[m], slopes[n]) if metric else measure

    return Kernel(compute, (len(pairs),), 4 * corners**2, (np.arange(len(pairs)),))


def _edges(vertices: Any, d: int, axes: int) -> list[list[Any]]:
    return [[vertices[m + 1, x] - vertices[0, x] for x in range(axes)] for m in range(d)]


def _geometry(machine: Any, edges: list[list[Any]], facet: int | None, wanted: bool) -> tuple[Any, list[list[Any]]]:
    """Return the measure and, if they are wanted, the gradients of λ1, ..., λd; or a facet's measure and its normal."""
    d, measure = len(edges), sizes(edges, machine.np) * (1 / factorial(len(edges)))
    if facet is None and not wanted:
        return measure, [[]]
    rows, divisor = duals(edges)
    inverse = 1 / divisor
    slopes = [[x * inverse for x in row] for row in rows]
    if facet is None:
        return measure, slopes
    outward = [-x for x in slopes[facet - 1]] if facet else [sum(column) for column in zip(*slopes)]
    length = machine.np.sqrt(dot(outward, outward))
    return d * measure * length, [[x / length for x in outward]]


def _tangents(machine: Any, request: _Request, geometry: Element, nodes: Any, like: Any) -> Any:
    """Return ∂x_a/∂λ_{m+1} of a curved cell at point q, as item (a d + m) count + q."""
    points, n = np.frombuffer(request.rule or b"").reshape(-1, geometry.d + 2)[:, 1:], len(geometry.nodes)
    table, relative = geometry.jets(points, True).T.reshape(n, -1)[1:], machine.array(request.axes * (n - 1), like)
    for a, i in product(range(request.axes), range(1, n)):
        relative[a * (n - 1) + i - 1] = nodes[i, a] - nodes[0, a]  # so that a cell far from the origin loses no digits
    machine.product(tangents := machine.array(request.axes * table.shape[1], like), 0, relative, table)
    return tangents


@lru_cache(maxsize=64)
def _kernel(request: _Request) -> Kernel:
    form, d, n, components = request.form, request.element.d, len(request.element.nodes), request.components
    arity, sides = len(form.gradients), [range(d if gradient else 1) for gradient in (*form.gradients, False)[:2]]
    slots = [(m, k) for m, k in product(*sides) if m <= k or not form.isotropic]
    blocks = list(product(range(components), range(components if arity == 2 else 1))) if form.coupled else [(0, 0)]
    (count, tables), axes = _tables(request, slots), request.axes
    size, places = n**arity, np.full((n * components, n * components if arity == 2 else 1), len(blocks) * n**arity)
    for number, (a, b) in enumerate(blocks if form.coupled else [(c, c) for c in range(components)]):
        places[a::components, b::components] = np.arange(size).reshape(n, -1) + number * size * form.coupled

    def compute(machine: Any, cell: Any, *arrays: Any) -> None:
        *given, out = arrays
        measure: Any = None
        slopes: list[list[Any]] = [[]] * d
        if request.geometry:
            tangents = _tangents(machine, request, request.geometry, cell, out)
        elif not request.kept:
            measure, slopes = _geometry(machine, _edges(cell, d, axes), request.facet, True)
        factors = machine.array(len(blocks) * len(slots) * count, out)
        for q in machine.points(count) if request.rule else [0]:
            if request.geometry:
                edges = [[tangents[(a * d + m) * count + q] for a in range(axes)] for m in range(d)]
                measure, slopes = _geometry(machine, edges, request.facet, any(form.gradients))
            values = [
                _nested(x, (q,) * varies, shape) for x, shape, varies in zip(given, request.shapes, request.sampled)
            ]
            for number, ((a, b), (m, k)) in enumerate(product(blocks, slots)):
                scale = cell[number % len(slots)] if request.kept else measure
                if form.isotropic and not request.kept:
                    scale = scale * dot(slopes[m], slopes[k])
                factors[number * count + q] = scale * form.factor(slopes[m], slopes[k], a, b, *values)
        if len(tables) == components == 1:
            return machine.contract(out, factors, *tables)
        entries = machine.array(len(blocks) * size + 1, out)
        (machine.product if len(tables) == 1 else machine.quadrature)(entries, 0, factors, *tables)
        entries[len(blocks) * size] = 0
        return machine.place(out, entries, places)

    shape = places.shape[:arity]
    work = len(blocks) * (size + count * (len(slots) + n * d * (len(tables) > 1))) + 4 * count * d * axes * bool(
        request.geometry
    )
    return Kernel(compute, shape, work, tuple(map(np.arange, shape)))


def _tables(request: _Request, slots: list[tuple[int, int]]) -> tuple[int, tuple[Any, ...]]:
    """Return the number of points, and the tensor for one block, or else the arguments of a machine's `quadrature`."""
    form, element, n = request.form, request.element, len(request.element.nodes)
    if request.rule is None:
        mass = element.mass_on(tuple(v for v in range(element.d + 1) if v != request.facet))
        tables = {(False,): mass.sum(axis=0), (False, False): mass, (False, True): element.advection}
        tensor = tables.get(form.gradients, element.laplace if form.isotropic else element.stiffness)
        return 1, (tensor.reshape(len(slots), -1),)
    weights, points = np.split(np.frombuffer(request.rule).reshape(-1, element.d + 2), [1], axis=1)
    test, *others = (element.jets(points, gradient).swapaxes(0, 1) for gradient in form.gradients)  # (1 or d, q, n)
    count, test = len(weights), test * weights
    if not others:
        return count, (test[0],)
    slot, (trial,) = (
        {pair: k for k, both in enumerate(slots) for pair in (both[::-1], both)[not form.isotropic :]},
        others,
    )
    if len(slots) * count * n * n > _LARGEST_TENSOR or len(slots) > 2 * len(test):
        terms = [[(k, slot[m, k]) for k in range(len(trial))] for m in range(len(test))]
        return count, (test.reshape(-1, n), trial.reshape(-1, n), terms)
    tensor = np.zeros((len(slots), count, n, n))
    for (m, k), number in slot.items():
        tensor[number] += test[m, ..., None] * trial[k, :, None]
    if form.isotropic or not any(form.gradients):  # symmetric to the last bit, so that equal entries are found
        tensor = (tensor + tensor.swapaxes(2, 3)) / 2
    return count, (tensor.reshape(-1, n * n),)


def _nested(array: Any, index: tuple[Any, ...], shape: tuple[int, ...]) -> Any:
    if shape:
        return [_nested(array, (*index, k), shape[1:]) for k in range(shape[0])]
    return array[index] if index else array
