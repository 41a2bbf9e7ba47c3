from itertools import permutations
from math import factorial, prod

import flint
import numpy as np
import pytest
import sympy
from recursivenodes import recursive_nodes

import barygen
from support import CELLS, import_file


def lobatto(cell, degree, **options):
    return barygen.lagrange(cell, degree, spacing="lobatto", **options)


@pytest.mark.parametrize(
    ("cell", "degree"), [("interval", 100), ("triangle", 3), ("triangle", 30), ("tetrahedron", 12)]
)
def test_nodes_are_those_of_recursivenodes(cell, degree):
    ours = np.array(lobatto(cell, degree, vertices="unit").nodes, dtype=float)
    theirs = recursive_nodes(CELLS[cell], degree, domain="unit")
    distances = abs(ours[:, None] - theirs).max(axis=2)
    assert sorted(distances.argmin(axis=1)) == list(range(len(theirs)))
    assert distances.min(axis=1).max() < 2e-15


def independent_tables(multi_indices):
    """Return the unit tables in ball arithmetic, from certified roots and a monomial Vandermonde matrix."""
    arb, matrix = flint.arb, flint.arb_mat
    d, k = len(multi_indices[0]) - 1, sum(multi_indices[0])
    line = {0: [arb(0.5)]}
    for n in range(1, k + 1):
        roots = flint.fmpq_poly.legendre_p(n).derivative().numer().complex_roots()
        line[n] = [arb(0), *sorted(((1 + z.real) / 2 for z, _ in roots), key=float), arb(1)]

    def node(a):
        if len(a) == 1:
            return np.array([arb(1)])
        weights = [line[sum(a)][sum(a) - n] for n in a]
        return sum(np.insert(node(a[:m] + a[m + 1 :]), m, arb(0)) * w for m, w in enumerate(weights)) / sum(weights)

    x, powers = [node(a)[1:] for a in multi_indices], [a[1:] for a in multi_indices]
    V = matrix([[prod(c**n if n else arb(1) for c, n in zip(point, p)) for p in powers] for point in x])
    C = V.inv()
    sums = [[tuple(map(sum, zip(p, q))) for q in powers] for p in powers]
    H = matrix([[arb(prod(map(factorial, p))) / factorial(d + sum(p)) for p in row] for row in sums])
    lowered = [[tuple(n - (m == a) for m, n in enumerate(q)) for q in powers] for a in range(d)]
    G = [matrix([[q[a] * (p == low) for q, low in zip(powers, lowered[a])] for p in powers]) * C for a in range(d)]
    left = [g.transpose() * H for g in G]
    stiffness = [[left[a] * G[b] for b in range(d)] for a in range(d)]
    return {
        "nodes": [matrix([list(point) for point in x])],
        "weights": [matrix([H.tolist()[0]]) * C],
        "mass": [C.transpose() * H * C],
        "derivative": [V * g for g in G],
        "advection": [C.transpose() * H * g for g in G],
        "stiffness": [table for row in stiffness for table in row],
        "laplace": [sum((stiffness[a][a] for a in range(1, d)), stiffness[0][0])],
    }


@pytest.mark.parametrize(
    ("cell", "degree"), [("interval", 4), ("interval", 100), ("triangle", 5), ("triangle", 14), ("tetrahedron", 6)]
)
def test_every_entry_is_the_nearest_double_to_an_independent_value(cell, degree):
    element = lobatto(cell, degree, vertices="unit")
    tables = element.tables()
    with flint.ctx.workprec(400 + 24 * degree):
        for name, parts in independent_tables(element.multi_indices).items():
            balls = [ball for part in parts for ball in part.entries()]
            assert max(float(ball.rad()) for ball in balls) < 1e-60
            expected = [0.0 if ball.contains(0) else float(ball.mid()) for ball in balls]
            assert getattr(tables, name).ravel().tolist() == expected, name


@pytest.mark.parametrize(("cell", "degree"), [("interval", 9), ("triangle", 8), ("tetrahedron", 5)])
def test_symmetries_hold_bit_for_bit(cell, degree):
    tables = lobatto(cell, degree).tables()
    nodes = [tuple(a) for a in tables.multi_indices]
    for vertices in permutations(range(CELLS[cell] + 1)):
        image = [nodes.index(tuple(a[v] for v in vertices)) for a in nodes]
        assert (tables.mass[np.ix_(image, image)] == tables.mass).all()
        assert (tables.weights[image] == tables.weights).all()
    assert (tables.mass == tables.mass.T).all()
    assert (tables.stiffness == tables.stiffness.transpose(1, 0, 3, 2)).all()


@pytest.mark.parametrize(("cell", "degree"), [("interval", 60), ("triangle", 20), ("tetrahedron", 7)])
def test_basis_keeps_its_digits_at_high_degree(cell, degree):
    tables = lobatto(cell, degree, vertices="unit").tables()
    points = np.random.default_rng(0).dirichlet(np.ones(CELLS[cell] + 1), 200)[:, 1:]

    def polynomial(x):
        return np.polynomial.Chebyshev.basis(degree)(2 * x.sum(axis=1) - 1)

    assert abs(tables.basis(points) @ polynomial(tables.nodes) - polynomial(points)).max() < 1e-12
    assert abs(tables.basis(tables.nodes) - np.eye(len(tables.nodes))).max() < 1e-12


def test_tables_say_that_they_are_rounded(tmp_path):
    element = lobatto("triangle", 4)
    for language in ("python", "c", "fortran", "matlab", "latex", "json"):
        assert "rounded and not rational" in barygen.render(element, language)[:1500]
    (tmp_path / "p4.py").write_text(barygen.render(element, "python"), encoding="utf-8")
    for tables in (element.tables(), import_file(tmp_path / "p4.py")):
        with pytest.raises(ValueError, match="rounded and not rational"):
            tables.exact("mass")
        np.testing.assert_allclose(tables.basis(tables.nodes), np.eye(15), atol=1e-14)


def test_symbolic_interface_gives_floats_of_thirty_digits():
    p3 = lobatto("interval", 3)
    (r,) = p3.coordinates
    assert abs(p3.nodes[2] - 1 / sympy.sqrt(5)) < 1e-29
    assert abs(p3.basis[2].subs(r, 1 / sympy.sqrt(5)) - 1) < 1e-28
    assert abs(p3.integrate(p3.barycentric_basis[0]) - sympy.Rational(1, 6)) < 1e-14
    assert (p3.matrix(lambda u, v: u.diff(r) * v) - p3.advection[0]).norm() < 1e-28
