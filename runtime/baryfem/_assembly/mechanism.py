"""The one mechanism behind every form: cell factors times exact tables, or else quadrature, block by block."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._backends import backend_for, places
from .._input import within_memory
from .._mesh import Patch
from .._space import Numbering
from .coefficients import Coefficient
from .quadrature import rules

_NO_POINTS = np.empty((0, 0))


@dataclass(frozen=True)
class Form:
    """∫ Σ_AB K[A, B] v_A u_B, where v_A is the test function or its derivatives, and u_B likewise."""

    test_gradient: bool
    trial_gradient: bool
    coefficients: Sequence[Coefficient]
    # From the coefficients' values to K, (q, cells, A, B); or (q, cells) for a multiple of the identity.
    tensor: Callable[..., np.ndarray] = lambda values: values
    coupled: bool = False  # `tensor` also takes the components of v and u; otherwise each meets only itself

    def sample(self, patch: Patch, points: np.ndarray, components: tuple[int, ...]) -> np.ndarray:
        return self.tensor(*(c.sample(patch, points) for c in self.coefficients), *components)


def matrix(space: Numbering, form: Form, patches: Sequence[Patch], quadrature: Any, out: csr_array | None) -> csr_array:
    """Return the matrix of a form. If that fails, `out` is left as it was."""
    pattern, m = space.pattern, space.components
    needed = pattern.entries * m**2 * (12 if m == 1 else 20)  # blocks are copied once
    what = f"a matrix of {pattern.entries * m**2:,} entries"
    with within_memory(what, needed, "Use fewer cells or components, or a lower degree."):
        if out is not None:
            pattern.check(out, m)
        if m == 1:
            data = _entries(space, form, patches, quadrature, (), None if out is None else out.data)
        elif form.coupled:
            data = np.empty((pattern.entries, m, m))
            for a, b in product(range(m), repeat=2):
                data[:, a, b] = _entries(space, form, patches, quadrature, (a, b))
        else:
            data = np.multiply.outer(_entries(space, form, patches, quadrature, ()), np.eye(m))
        if out is None:
            return pattern.matrix(data)
        if data is not out.data:
            out.data[:] = data if m == 1 else pattern.matrix(data).data
        return out


def _entries(
    space: Numbering, form: Form, patches: Sequence[Patch], quadrature: Any, components: tuple[int, ...],
    reusable: np.ndarray | None = None,
) -> np.ndarray:  # fmt: skip
    """Return the data of a scalar matrix on the pattern."""
    pattern = space.pattern
    exact = quadrature is None and not any(c.varies for c in form.coefficients)
    if exact and isinstance(patches[0].cells, slice):
        terms = _exact(space, form, patches[0], components)
        data = np.empty(pattern.entries) if reusable is None else reusable
        backend_for(pattern.work).fill(pattern.nodes, pattern.layout, *terms, data)
        return data
    data = np.zeros(pattern.entries)
    cells = (
        _from_tables(space, form, patches, components)
        if exact
        else _by_quadrature(space, form, patches, quadrature, components)
    )
    for block, matrices in cells:
        np.add.at(data, places(pattern.nodes, pattern.layout, block.cells), matrices.ravel())
    return data


def _exact(
    space: Numbering, form: Form, patch: Patch, components: tuple[int, ...]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each cell's matrix as scale[cell] Σ_f factors[cell, f] tables[f]."""
    element, count = space.element, len(patch.measures)
    tensor = form.sample(patch, _NO_POINTS, components)
    if tensor.ndim == 2:
        scale = tensor[0] if tensor.size == count > 1 else np.full(count, tensor.item())
        if form.test_gradient:
            return scale, space.topology.shapes[1][patch.cells], element.laplace
        return scale, patch.measures[:, None], element.mass_on(patch.vertices)[None]
    tables = element.stiffness if form.test_gradient else element.advection
    factors = _pulled_back(form, patch, tensor).reshape(count, -1)
    return patch.measures, factors, tables.reshape(-1, *element.mass.shape)


def _from_tables(
    space: Numbering, form: Form, patches: Sequence[Patch], components: tuple[int, ...]
) -> Iterator[tuple[Patch, np.ndarray]]:
    for block in (block for patch in patches for block in patch.blocks(space.element.mass.size)):
        scale, factors, tables = _exact(space, form, block, components)
        yield block, np.tensordot(scale[:, None] * factors, tables, 1)


def _by_quadrature(
    space: Numbering, form: Form, patches: Sequence[Patch], quadrature: Any, components: tuple[int, ...]
) -> Iterator[tuple[Patch, np.ndarray]]:
    element = space.element
    n = len(element.mass)
    degree = 2 * element.degree + 2 - form.test_gradient - form.trial_gradient  # exact for quadratic coefficients
    for patch, points, weights in rules(element, patches, quadrature, degree):
        test = (weights[:, None, None] * element.jets(points, form.test_gradient)).reshape(-1, n)  # (q A, n)
        trial = element.jets(points, form.trial_gradient)  # (q, B, n)
        for block in patch.blocks(n * max(n, len(test)) // 2):
            tensor = _pulled_back(form, block, form.sample(block, points, components))  # (q, cells, A, B)
            factors = np.multiply(tensor.transpose(0, 2, 1, 3), block.measures[:, None], order="C")
            fluxes = (factors @ trial[:, None]).reshape(len(test), -1)  # (q A, cells n)
            yield block, (test.T @ fluxes).reshape(n, -1, n).transpose(1, 0, 2)


def _pulled_back(form: Form, patch: Patch, tensor: np.ndarray) -> np.ndarray:
    """Turn K for derivatives by x, y, z into K for derivatives by the λ."""
    if not form.trial_gradient:
        return tensor[..., None, None]
    slopes = patch.gradients
    if tensor.ndim == 2:
        return tensor[..., None, None] * (slopes @ slopes.transpose(0, 2, 1))
    return (slopes @ tensor if form.test_gradient else tensor) @ slopes.transpose(0, 2, 1)


def vector(space: Numbering, source: Coefficient, patches: Sequence[Patch], quadrature: Any) -> np.ndarray:
    """Return ∫ f · v."""
    element, total = space.element, np.zeros((space.components, space.count))
    if quadrature is None and not source.varies:
        means = [(patch, _NO_POINTS, element.mass_on(patch.vertices).sum(axis=0)[None]) for patch in patches]
    else:
        means = [
            (p, x, w[:, None] * element.basis(x))
            for p, x, w in rules(element, patches, quadrature, 2 * element.degree + 1)
        ]
    for patch, points, weights in means:  # weights: (q, n)
        for block in patch.blocks(4 * max(weights.shape)):
            shape = (len(weights), len(block.measures), space.components)
            values = source.sample(block, points)
            values = np.broadcast_to(values.reshape(*values.shape[:2], -1), shape)
            nodes = space.cell_nodes(block.cells).ravel()
            for c, component in enumerate(total):
                np.add.at(component, nodes, ((values[..., c] * block.measures).T @ weights).ravel())
    return total.T.ravel()
