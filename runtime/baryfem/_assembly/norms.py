"""The distance between a finite element function and a known one."""

from math import factorial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._backends import sizes
from .._mesh import patches
from .._space import Field, Space, numbering_of, sample_field
from .coefficients import coefficient
from .quadrature import rules


def l2_error(space: Space, u: ArrayLike, exact: Any, *, quadrature: Any = None) -> float:
    """Return (∫ |u − exact|²)^½."""
    return _distance(Field(space, u), "exact", exact, False, quadrature)


def h1_seminorm_error(space: Space, u: ArrayLike, gradient: Any, *, quadrature: Any = None) -> float:
    """Return (∫ |∇u − gradient|²)^½. On a vector space, row c of `gradient` is the gradient of component c."""
    return _distance(Field(space, u), "gradient", gradient, True, quadrature)


def _distance(field: Field, what: str, known: Any, gradient: bool, quadrature: Any) -> float:
    space = numbering_of(field.space)
    shape = (*space.shape, *(space.axes,) * gradient)
    if isinstance(known, int | float) and known == 0:  # the norm of u itself
        known = np.zeros(shape)
    region, total = patches(space.mesh, None, None), 0.0
    truth, topology = coefficient(what, known, region, [shape], space), space.topology
    degree = 2 * space.element.degree + 4 + (2 * topology.curves.element.degree if topology.curves else 0)
    for patch, points, weights in rules(region, quadrature, degree, len(space.element.nodes)):
        # Blocks are large, because the basis is evaluated anew for each.
        for block in patch.blocks(len(weights) // 2 + 1):
            errors = np.moveaxis(sample_field(field, block, points, gradient), 1, -1) - truth.sample(block, points)
            squares = (abs(errors) ** 2).reshape(len(weights), -1, len(block.cells)).sum(axis=1)
            total += (weights @ (squares * sizes(topology.tangents(block.cells, points)).T)).sum()
    return float(np.sqrt(max(total / factorial(topology.d), 0.0)))
