import pytest
import sympy
from sympy import Rational, symbols

import barygen

r, s = symbols("r s")


def test_symbolic_p1_gives_the_side_length_formulas():
    vertices = sympy.Matrix(3, 2, symbols("x0 y0 x1 y1 x2 y2"))
    p1 = barygen.lagrange("triangle", 1, vertices=vertices)
    area = vertices.row_join(sympy.ones(3, 1)).det() / 2
    side = [sum((vertices[i - 1, a] - vertices[i - 2, a]) ** 2 for a in range(2)) for i in range(3)]
    assert sympy.expand(p1.weights - area / 3 * sympy.ones(3, 1)).is_zero_matrix
    assert sympy.expand(p1.mass - area / 12 * (sympy.ones(3) + sympy.eye(3))).is_zero_matrix
    assert all(sympy.cancel(p1.laplace[i, i] - side[i] / (4 * area)) == 0 for i in range(3))
    assert sympy.cancel(p1.laplace[0, 1] - (side[2] - side[0] - side[1]) / (8 * area)) == 0
    assert sympy.cancel(p1.basis[1].subs(dict(zip((r, s), vertices[1, :])))) == 1


def test_irrational_vertices_stay_exact_but_give_no_float_tables():
    p1 = barygen.lagrange("triangle", 1, vertices=[[0, 0], [1, 0], [Rational(1, 2), sympy.sqrt(3) / 2]])
    assert sympy.simplify(p1.laplace[0, 0] - 1 / sympy.sqrt(3)) == 0
    assert sympy.expand(sum(p1.basis)) == 1
    with pytest.raises(ValueError, match="rational vertices"):
        p1.tables()


def test_barycentric_basis_is_factored_as_in_the_textbook():
    l0, l1 = symbols("lambda0:2")
    assert barygen.lagrange("interval", 2).barycentric_basis == (l0 * (2 * l0 - 1), 4 * l0 * l1, l1 * (2 * l1 - 1))


def test_both_forms_of_the_basis_have_the_same_integrals():
    p4 = barygen.lagrange("triangle", 4, numbering="gmsh")
    assert [p4.integrate(phi) for phi in p4.barycentric_basis] == list(p4.weights)
    assert [p4.integrate(r * phi) for phi in p4.barycentric_basis] == [p4.integrate(r * phi) for phi in p4.basis]


c = symbols("c")
FORMS = [
    lambda u, v: r * u.diff(r) * v,
    lambda u, v: (c * s**2 + sympy.sin(c)) * u.diff(s) * v.diff(r) + sympy.pi * u * v,
    lambda u, v: (r * u).diff(r, s) * v + u.diff(r, 3) * v,
    lambda u, v: u.subs(r, -1) * v,
    lambda u, v: u.diff(s).subs(r, 0) * v,
]


@pytest.mark.parametrize("form", FORMS)
def test_matrix_agrees_with_plain_sympy_integrate(form):
    p2 = barygen.lagrange("triangle", 2, numbering="gmsh")
    matrix = p2.matrix(form)
    for i, j in [(0, 0), (1, 3), (3, 1), (4, 5), (2, 4)]:
        expected = sympy.integrate(sympy.expand(form(p2.basis[j], p2.basis[i])), (r, -1, -s), (s, -1, 1))
        assert sympy.expand(matrix[i, j] - expected) == 0


def test_forms_take_symbolic_vertices_and_floats():
    h = symbols("h")
    p1 = barygen.lagrange("interval", 1, vertices=[[0], [h]])
    assert p1.matrix(lambda u, v: 0.5 * u.diff(r) * v.diff(r)) == sympy.Matrix([[1, -1], [-1, 1]]) / (2 * h)
    assert p1.integrate(r**2) == h**3 / 3
    assert p1.matrix(lambda u, v: 0 * u * v) == sympy.zeros(2)


@pytest.mark.parametrize(
    ("form", "message"),
    [
        (lambda u, v: sympy.sin(r) * u * v, "not a polynomial"),
        (lambda u, v: u * v / (2 + r), "not a polynomial"),
        (lambda u, v: sympy.sqrt(u) * v, "not a polynomial"),
        (lambda u, v: sympy.Function("f")(r) * u * v, "not a polynomial"),
        (lambda u, v: u**2 * v, "not bilinear"),
        (lambda u, v: v, "not bilinear"),
        (lambda u, v: symbols("r", positive=True) * u * v, "element.coordinates"),
        (lambda u, v: "u*v", "sympy expression"),
        ("u*v", "must be a function"),
    ],
)
def test_a_bad_form_is_refused(form, message):
    with pytest.raises(ValueError, match=message):
        barygen.lagrange("triangle", 1).matrix(form)


def test_an_element_displays_its_basis_in_a_notebook():
    assert r"4 \lambda_{0} \lambda_{1}" in barygen.lagrange("triangle", 2)._repr_latex_()
    assert len(barygen.lagrange("tetrahedron", 12)._repr_latex_()) < 10_000
    assert "triangle P2 on the biunit cell" in repr(barygen.lagrange("triangle", 2))
