"""The distance between a finite element function and a known one."""

from math import factorial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._backends import determinants, edge_vectors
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
    shape = (*space.shape, *(space.element.d,) * gradient)
    if isinstance(known, int | float) and known == 0:  # the norm of u itself
        known = np.zeros(shape)
    region, total = patches(space.mesh, None, None), 0.0
    truth, topology = coefficient(what, known, region, [shape], space), space.topology
    for patch, points, weights in rules(region, quadrature, 2 * space.element.degree + 4, len(space.element.nodes)):
        # Blocks are large, because the basis is evaluated anew for each.
        for block in patch.blocks(len(weights) // 2 + 1):
            errors = np.moveaxis(sample_field(field, block, points, gradient), 1, -1) - truth.sample(block, points)
            sizes = abs(determinants(edge_vectors(topology.coordinates, topology.simplices[block.cells])))
            total += weights @ (abs(errors) ** 2).reshape(len(weights), -1, len(sizes)).sum(axis=1) @ sizes
    return float(np.sqrt(max(total / factorial(topology.d), 0.0)))
