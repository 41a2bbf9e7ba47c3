"""Every form, entry by entry. Coefficients are polynomials, so that both sides integrate exactly."""

import numpy as np
import pytest
import skfem
from scipy.spatial import KDTree
from skfem.helpers import ddot, div, dot, grad, mul, sym_grad

import baryfem as fem
from meshes import scrambled

ELEMENTS = {
    (1, 1): skfem.ElementLineP1,
    (1, 2): skfem.ElementLineP2,
    (2, 1): skfem.ElementTriP1,
    (2, 2): skfem.ElementTriP2,
    (2, 3): skfem.ElementTriP3,
    (2, 4): skfem.ElementTriP4,
    (3, 1): skfem.ElementTetP1,
    (3, 2): skfem.ElementTetP2,
}


class Pair:
    """The same space in both libraries."""

    def __init__(self, d, degree, components=1):
        self.d, self.mesh, self.degree = d, scrambled(d, 2 if d == 3 else 4), degree
        self.space = fem.Space(self.mesh, degree, components=components)
        kind = [skfem.MeshLine1, skfem.MeshTri1, skfem.MeshTet1][d - 1]
        self.peer = kind(self.mesh.points.T.copy(), np.sort(self.mesh.cells).T.copy())
        scalar = ELEMENTS[d, degree]()
        self.element = skfem.ElementVector(scalar, components) if components > 1 else scalar
        nodes = KDTree(skfem.Basis(self.peer, scalar).doflocs.T).query(self.space.points)[1]
        self.order = (nodes[:, None] * components + np.arange(components)).ravel()

    def check(self, ours, form, cells=None, facets=None):
        options = {"intorder": 2 * self.degree + 2}
        if facets is None:
            basis = skfem.Basis(self.peer, self.element, elements=cells, **options)
        else:
            basis = skfem.FacetBasis(self.peer, self.element, facets=self.peer.facets_satisfying(facets), **options)
        if ours.ndim == 2:
            assert ours.format == "csr" and ours.has_sorted_indices
            ours, theirs = (
                ours.toarray(),
                skfem.BilinearForm(form).assemble(basis).toarray()[np.ix_(self.order, self.order)],
            )
        else:
            theirs = skfem.LinearForm(form).assemble(basis)[self.order]
        assert abs(ours - theirs).max() < 1e-12 * abs(theirs).max()

    def coefficients(self, shape=()):
        """Yield every kind of coefficient, each with its values at scikit-fem's points."""
        rng, count = np.random.default_rng(2), len(self.mesh.cells)
        constant, other, each = rng.uniform(1, 2, shape), rng.uniform(1, 2, shape), rng.uniform(1, 2, (count, *shape))
        west = np.isin(np.arange(count), self.mesh.cell_groups["west"])

        def linear(*x):
            return np.multiply.outer(constant, 1 + x[0]) + np.multiply.outer(other, x[-1])

        def per_cell(values):
            return lambda w, cells=slice(None): np.moveaxis(values[cells], 0, -1)[..., None] + 0 * w.x[0]

        yield constant.tolist(), lambda w: constant[..., None, None] + 0 * w.x[0]
        yield each, per_cell(each)
        yield {"west": constant, "east": other}, per_cell(np.array([other, constant])[west.astype(int)])
        yield linear, lambda w: linear(*w.x)
        yield {"west": linear, "east": other}, lambda w: np.where(west[:, None], linear(*w.x), other[..., None, None])
        if len(shape) < 2:
            for mesh in (self.mesh, self.mesh.refined()):
                space = fem.Space(mesh, 1, components=shape[0] if shape else 1)
                yield fem.Field(space, space.interpolate(linear)), lambda w: linear(*w.x)


@pytest.fixture(params=ELEMENTS, ids=str)
def pair(request):
    return Pair(*request.param)


@pytest.fixture(params=[(2, 1), (2, 3), (3, 2)], ids=str)
def vectors(request):
    return Pair(*request.param, components=request.param[0])


def test_scalar_coefficients(pair):
    for ours, c in pair.coefficients():
        pair.check(fem.mass(pair.space, ours), lambda u, v, w, c=c: c(w) * u * v)
        pair.check(fem.stiffness(pair.space, ours), lambda u, v, w, c=c: c(w) * dot(grad(u), grad(v)))
        pair.check(fem.load(pair.space, ours), lambda v, w, c=c: c(w) * v)


def test_unsymmetric_tensor_diffusion(pair):
    for ours, c in pair.coefficients((pair.d, pair.d)):
        pair.check(fem.stiffness(pair.space, ours), lambda u, v, w, c=c: dot(mul(c(w), grad(u)), grad(v)))


def test_advection(pair):
    for ours, c in pair.coefficients((pair.d,)):
        pair.check(fem.advection(pair.space, ours), lambda u, v, w, c=c: dot(c(w), grad(u)) * v)


@pytest.mark.parametrize("c", [2.0, lambda *x: 1 + x[-1]], ids=["constant", "function"])
def test_forms_on_some_cells_and_facets(pair, c):
    space, west = pair.space, pair.mesh.cell_groups["west"]

    def value(w):
        return c(*w.x) if callable(c) else c

    def sides(x):
        return (x[0] == 1) | (x[0] == 0)

    pair.check(fem.stiffness(space, c, cells="west"), lambda u, v, w: value(w) * dot(grad(u), grad(v)), cells=west)
    pair.check(fem.mass(space, c, cells=["west", "west"]), lambda u, v, w: value(w) * u * v, cells=west)
    pair.check(
        fem.advection(space, [c] * pair.d, cells="west"), lambda u, v, w: value(w) * sum(grad(u)) * v, cells=west
    )
    pair.check(fem.load(space, c, cells="west"), lambda v, w: value(w) * v, cells=west)
    pair.check(fem.mass(space, c, facets=["left", "right"]), lambda u, v, w: value(w) * u * v, facets=sides)
    pair.check(fem.load(space, c, facets=["left", "right"]), lambda v, w: value(w) * v, facets=sides)
    pair.check(
        fem.normal_load(space, [c] * pair.d, facets=["left", "right"]),
        lambda v, w: value(w) * sum(w.n) * v,
        facets=sides,
    )


def test_elasticity(vectors):
    for ours, c in vectors.coefficients():

        def form(u, v, w, c=c):
            return c(w) * div(u) * div(v) + 6 * ddot(sym_grad(u), sym_grad(v))

        vectors.check(fem.elasticity(vectors.space, ours, 3), form)
    vectors.check(fem.elasticity(vectors.space, 1, 0), lambda u, v, w: div(u) * div(v))


def test_other_forms_on_a_vector_space(vectors):
    space, d = vectors.space, vectors.d
    vectors.check(fem.mass(space), lambda u, v, w: dot(u, v))
    vectors.check(fem.stiffness(space), lambda u, v, w: ddot(grad(u), grad(v)))
    vectors.check(fem.advection(space, lambda *x: x), lambda u, v, w: dot(mul(grad(u), w.x), v))
    for ours, c in vectors.coefficients((d,)):
        vectors.check(fem.load(space, ours), lambda v, w, c=c: dot(c(w), v))
    pressure = fem.normal_load(space, lambda *x: x[0], facets="top")
    vectors.check(pressure, lambda v, w: w.x[0] * dot(w.n, v), facets=lambda x: x[1] == 1)
