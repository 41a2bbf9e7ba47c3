import json
import os
import re
import sys
from fractions import Fraction
from math import prod

import basix
import numpy as np
import pytest
import sympy
from hypothesis import assume, given
from hypothesis import strategies as st

import barygen
from support import CELLS, ROOT, run

TEXTBOOK = json.loads((ROOT / "generator/barygen/_verify/hand_derived.json").read_text())["tables"]
BEYOND_SHIPPED = [("interval", 12), ("triangle", 7), ("tetrahedron", 4)]
SKEWED = {
    "interval": [[3], [Fraction(1, 2)]],
    "triangle": [[1, 0], [Fraction(1, 3), -2], [0, 3]],
    "tetrahedron": [[0, 0, 1], [2, 1, 0], [0, 3, 1], [Fraction(1, 2), 0, 4]],
}


def test_there_are_24_hand_derived_tables():
    assert len(TEXTBOOK) == 24


@pytest.mark.parametrize("table", TEXTBOOK, ids=lambda t: f"{t['cell']}-{t['degree']}-{t['table']}")
def test_hand_derived_table_matches_exactly(table):
    name, *axes = re.findall(r"\w+", table["table"])
    derived = getattr(barygen.lagrange(table["cell"], table["degree"], vertices=table["vertices"]), name)
    for a in axes:
        derived = derived[int(a)]
    assert derived == sympy.Matrix(table["numerators"]) / table["denominator"]


@pytest.mark.parametrize(("cell", "degree"), BEYOND_SHIPPED)
def test_basis_is_cardinal_and_sums_to_one(cell, degree):
    element = barygen.lagrange(cell, degree, vertices=SKEWED[cell], numbering="gmsh")
    polynomials = [sympy.Poly(phi, *element.coordinates) for phi in element.basis]
    values = [[phi(*node) for phi in polynomials] for node in element.nodes.tolist()]
    assert sympy.Matrix(values) == sympy.eye(len(values))
    assert sum(element.basis) == 1


@pytest.mark.parametrize(("cell", "degree"), BEYOND_SHIPPED)
def test_derivative_differentiates_polynomials_exactly(cell, degree):
    element = barygen.lagrange(cell, degree, vertices=SKEWED[cell])
    x = element.coordinates
    p = sympy.Poly((1 + sum((a + 2) * r for a, r in enumerate(x))) ** degree + x[0] * x[-1], *x)

    def at_nodes(q):
        return sympy.Matrix([q(*node) for node in element.nodes.tolist()])

    for a, r in enumerate(x):
        assert element.derivative[a] * at_nodes(p) == at_nodes(p.diff(r))


@pytest.mark.parametrize(("cell", "degree"), BEYOND_SHIPPED)
def test_stiffness_and_advection_follow_from_mass_and_derivative(cell, degree):
    exact = barygen.lagrange(cell, degree, vertices=SKEWED[cell], numbering="vtk").tables().exact
    M, D = exact("mass"), exact("derivative")
    for b in range(CELLS[cell]):
        MD = M @ D[b]
        assert (exact("advection")[b] == MD).all()
        for a in range(CELLS[cell]):
            assert (exact("stiffness")[a, b] == D[a].T @ MD).all()
    assert (exact("laplace") == np.trace(exact("stiffness"))).all()


@pytest.mark.parametrize(("cell", "degree"), [*BEYOND_SHIPPED, ("triangle", 10), ("tetrahedron", 6)])
def test_tables_agree_with_basix(cell, degree):
    ours = barygen.lagrange(cell, degree, vertices="unit", numbering="basix").tables()
    shape = basix.CellType[cell]
    theirs = basix.create_element(basix.ElementFamily.P, shape, degree, basix.LagrangeVariant.equispaced)
    points, w = basix.make_quadrature(shape, 2 * degree)
    values, *slopes = theirs.tabulate(1, points)[..., 0]
    expected = {
        "weights": w @ values,
        "mass": np.einsum("q,qi,qj->ij", w, values, values),
        "advection": np.einsum("q,qi,aqj->aij", w, values, slopes),
        "stiffness": np.einsum("q,aqi,bqj->abij", w, slopes, slopes),
        "derivative": theirs.tabulate(1, theirs.points)[1:, ..., 0],
    }
    for name, table in expected.items():
        assert abs(getattr(ours, name) - table).max() < 1e-11 * abs(table).max(), name
    np.testing.assert_allclose(ours.basis(points), values, atol=1e-11)


@pytest.mark.parametrize(("cell", "degree"), [("interval", 3), ("triangle", 2), ("tetrahedron", 1)])
def test_tables_agree_with_plain_sympy_integrate(cell, degree):
    element = barygen.lagrange(cell, degree, vertices="unit")
    x, phi = element.coordinates, element.basis
    limits = [(r, 0, 1 - sum(x[a + 1 :])) for a, r in enumerate(x)]

    def integrals(form):
        return sympy.Matrix([[sympy.integrate(sympy.expand(form(u, v)), *limits) for u in phi] for v in phi])

    assert element.mass == integrals(lambda u, v: u * v)
    assert element.advection[-1] == integrals(lambda u, v: v * u.diff(x[-1]))
    assert element.stiffness[0][-1] == integrals(lambda u, v: v.diff(x[0]) * u.diff(x[-1]))


@pytest.mark.parametrize("numbering", ["lexicographic", "gmsh", "basix"])
@pytest.mark.parametrize(("cell", "degree"), BEYOND_SHIPPED)
def test_facet_tables_satisfy_the_divergence_theorem(cell, degree, numbering):
    """∫ ∂_a (φ_i φ_j) = Σ_f n_a ∫_f φ_i φ_j, and on the unit cell n_a |f| is ±1/(d − 1)! on two facets."""
    tables = barygen.lagrange(cell, degree, vertices="unit", numbering=numbering).tables()
    d = CELLS[cell]
    for a, advection in enumerate(tables.exact("advection")):
        boundary = np.zeros_like(advection)
        for f, sign in ((0, 1), (a + 1, -1)):
            boundary[np.ix_(tables.facet_nodes[f], tables.facet_nodes[f])] += sign * tables.exact("facet_mass")
        assert ((advection + advection.T) * prod(range(1, d)) == boundary).all()


@given(st.lists(st.fractions(-5, 5, max_denominator=6), min_size=6, max_size=6), st.integers(1, 4))
def test_any_triangle_has_its_area_and_the_energy_of_a_linear_function(coordinates, degree):
    (ax, ay), (bx, by), (cx, cy) = vertices = np.reshape(coordinates, (3, 2))
    area = abs((bx - ax) * (cy - ay) - (cx - ax) * (by - ay)) / 2
    assume(area)
    exact = barygen.lagrange("triangle", degree, vertices=vertices).tables().exact
    u = exact("nodes") @ [3, -4]
    assert exact("mass").sum() == exact("weights").sum() == area
    assert u @ exact("laplace") @ u == 25 * area


def test_a_float_vertex_means_the_decimal_that_it_prints_as():
    assert sum(barygen.lagrange("interval", 2, vertices=[0.1, 0.4]).weights) == sympy.Rational(3, 10)


def test_output_is_the_same_without_flint():
    script = (
        "import barygen, hashlib, sympy.external.gmpy as g; print(g.GROUND_TYPES)\n"
        "for s in ('equispaced', 'lobatto'):\n"
        "    text = barygen.render(barygen.lagrange('triangle', 9, spacing=s), 'json')\n"
        "    print(hashlib.sha256(text.encode()).hexdigest())"
    )
    outputs = [
        run(sys.executable, "-c", script, env={**os.environ, "SYMPY_GROUND_TYPES": g}).split()
        for g in ("flint", "python")
    ]
    assert [output[0] for output in outputs] == ["flint", "python"]
    assert outputs[0][1:] == outputs[1][1:]


@pytest.mark.parametrize(
    ("cell", "degree", "options", "message"),
    [
        ("triangel", 1, {}, 'Did you mean "triangle"'),
        (None, 1, {}, "unknown cell"),
        *[("triangle", degree, {}, "integer of at least 1") for degree in (0, -1, 2.5, 2.0, "2", True, None)],
        ("triangle", 31, {}, "528 nodes.*allow_large"),
        ("interval", 101, {}, "limit of 100"),
        ("tetrahedron", 13, {}, "limit of 12"),
        pytest.param("tetrahedron", 10**5000, {}, r"about 10\^5000", id="long degree"),
        ("triangle", 1, {"vertices": [[0, 0], [1, 1], [2, 2]]}, "degenerate.*no area"),
        ("triangle", 1, {"vertices": [[0, 0], [1, 0]]}, "3 points with 2"),
        ("triangle", 1, {"vertices": [[0, 0], [1], [0, 1]]}, "3 points with 2"),
        ("triangle", 1, {"vertices": [[0, 0], [1, 0], [0, np.nan]]}, "finite"),
        ("interval", 1, {"vertices": [0, "__import__('os')"]}, "finite numbers"),
        ("interval", 1, {"vertices": [0, "1/0"]}, "finite numbers"),
        ("interval", 1, {"vertices": [0, sympy.Symbol("s")]}, "names a coordinate"),
        ("interval", 1, {"vertices": "units"}, 'Did you mean "unit"'),
        ("interval", 1, {"spacing": "gll"}, "equispaced, lobatto"),
        ("interval", 1, {"numbering": "abaqus"}, "lexicographic, gmsh, vtk, basix"),
        ("interval", 1, {"numbering": [0, 1]}, "list of multi-indices"),
        ("interval", 1, {"numbering": [(1, 0), (1, 0)]}, "twice"),
        ("interval", 1, {"numbering": [(1, 0)]}, r"lacks \(0, 1\)"),
        ("interval", 1, {"numbering": [(1, 0), (1, 1)]}, "sum to 1"),
    ],
)
def test_bad_input_names_the_cause(cell, degree, options, message):
    with pytest.raises(ValueError, match=message):
        barygen.lagrange(cell, degree, **options)


def test_allow_large_goes_past_the_limit():
    assert barygen.lagrange("interval", 101, allow_large=True).nodes[1] == sympy.Rational(-99, 101)


def test_generator_imports_neither_of_the_other_packages():
    script = (
        "import sys, barygen._cli as c; c.main(['verify']); assert not {'barytables', 'baryfem'} & set(sys.modules)"
    )
    assert "24 of 24" in run(sys.executable, "-c", script)
