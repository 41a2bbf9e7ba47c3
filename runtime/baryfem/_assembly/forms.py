"""The bilinear and linear forms. Row i belongs to test function i.

A coefficient is a constant, an array with one value a cell, {cell group: value}, a function or a Field.
`cells` and `facets` take a group's name or number, a list of those, or a predicate on the coordinates.
`quadrature` takes a degree, a rule's name, or (barycentric points, weights). `out` is a matrix to refill.
"""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from .._mesh import Patch, patches
from .._space import Numbering, Space, numbering_of
from .coefficients import Coefficient
from .coefficients import coefficient as _coefficient
from .mechanism import Form, matrix, vector


def mass(
    space: Space,
    coefficient: Any = 1,
    *,
    cells: Any = None,
    facets: Any = None,
    quadrature: Any = None,
    out: csr_array | None = None,
) -> csr_array:
    """Return ∫ c u v, over cells or over facets."""
    numbering = numbering_of(space)
    form = Form(False, False, [_coefficient("coefficient", coefficient, numbering, [()])])
    return matrix(numbering, form, patches(space.mesh, cells, facets), quadrature, out)


def stiffness(
    space: Space, coefficient: Any = 1, *, cells: Any = None, quadrature: Any = None, out: csr_array | None = None
) -> csr_array:
    """Return ∫ (c ∇u) · ∇v, for c a number or a d × d matrix.

    >>> from baryfem import Mesh
    >>> stiffness(Space(Mesh.interval(2), 1)).toarray()
    array([[ 2., -2.,  0.],
           [-2.,  4., -2.],
           [ 0., -2.,  2.]])
    """
    numbering = numbering_of(space)
    form = Form(True, True, [_coefficient("coefficient", coefficient, numbering, [(), (numbering.element.d,) * 2])])
    return matrix(numbering, form, patches(space.mesh, cells, None), quadrature, out)


def advection(
    space: Space, velocity: Any, *, cells: Any = None, quadrature: Any = None, out: csr_array | None = None
) -> csr_array:
    """Return ∫ (w · ∇u) v."""
    numbering = numbering_of(space)
    form = Form(
        False, True, [_coefficient("velocity", velocity, numbering, [(numbering.element.d,)])], lambda w: w[:, :, None]
    )
    return matrix(numbering, form, patches(space.mesh, cells, None), quadrature, out)


def elasticity(
    space: Space, lam: Any, mu: Any, *, cells: Any = None, quadrature: Any = None, out: csr_array | None = None
) -> csr_array:
    """Return ∫ lam div u div v + 2 mu ε(u) : ε(v), on a space with d components."""
    numbering = numbering_of(space)
    _check_vector_space("elasticity", numbering)
    axis = np.eye(numbering.element.d)

    def tensor(lam: np.ndarray, mu: np.ndarray, a: int = 0, b: int = 0) -> np.ndarray:
        """For components a of v and b of u: lam ∂_a v ∂_b u + mu (δ_ab ∇v · ∇u + ∂_b v ∂_a u)."""
        pair = np.outer(axis[a], axis[b])
        return np.multiply.outer(lam, pair) + np.multiply.outer(mu, axis[a, b] * axis + pair.T)

    moduli = [_coefficient("lam", lam, numbering, [()]), _coefficient("mu", mu, numbering, [()])]
    return matrix(
        numbering, Form(True, True, moduli, tensor, coupled=True), patches(space.mesh, cells, None), quadrature, out
    )


def load(space: Space, f: Any, *, cells: Any = None, facets: Any = None, quadrature: Any = None) -> np.ndarray:
    """Return ∫ f v, over cells or over facets. On a vector space f is a vector."""
    numbering = numbering_of(space)
    return vector(
        numbering, _coefficient("f", f, numbering, [numbering.shape]), patches(space.mesh, cells, facets), quadrature
    )


def normal_load(space: Space, q: Any, *, facets: Any = None, quadrature: Any = None) -> np.ndarray:
    """Return ∫ (q · n) v for a vector q, or on a vector space ∫ q n · v for a number q; n is the outward normal."""
    numbering = numbering_of(space)
    if numbering.shape:
        _check_vector_space("normal_load", numbering)
    given = _coefficient("q", q, numbering, [() if numbering.shape else (numbering.element.d,)])

    def sample(patch: Patch, points: np.ndarray) -> np.ndarray:
        values, inward = given.sample(patch, points), patch.inward
        normals = -inward / np.linalg.norm(inward, axis=1, keepdims=True)
        return values[..., None] * normals if numbering.shape else (values * normals).sum(axis=-1)

    return vector(
        numbering, Coefficient(sample, given.varies), patches(space.mesh, None, facets, outer=True), quadrature
    )


def _check_vector_space(form: str, space: Numbering) -> None:
    if space.components != (d := space.element.d):
        raise ValueError(f"{form} needs one component for each coordinate: Space(mesh, degree, components={d}).")
