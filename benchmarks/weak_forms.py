"""Weak forms that both Barygen and UFL can read, for the benchmarks and the tests."""

from dataclasses import dataclass, field
from types import SimpleNamespace

import sympy

import barygen
from barygen import calculus

DIMENSIONS = {"interval": 1, "triangle": 2, "tetrahedron": 3}
OURS = SimpleNamespace(
    **{name: getattr(calculus, name) for name in calculus.__all__},
    sqrt=sympy.sqrt, ln=sympy.log, sin=sympy.sin, exp=sympy.exp, Identity=sympy.eye, det=lambda F: F.det(),
)  # fmt: skip


def integrands(m):
    """Return the forms by name, in the notation of `m`, which is OURS or ufl."""
    div, dot, grad, inner, sym = m.div, m.dot, m.grad, m.inner, m.sym

    def neo_hookean(w, lam, mu):
        F = m.Identity(len(w)) + grad(w)
        return mu / 2 * (inner(F, F) - len(w)) - mu * m.ln(m.det(F)) + lam / 2 * m.ln(m.det(F)) ** 2

    def supg(u, v, w, nu, h):
        residual = dot(w, grad(u)) - nu * div(grad(u))
        tau = h / (2 * m.sqrt(dot(w, w)))
        return nu * dot(grad(u), grad(v)) + dot(w, grad(u)) * v + tau * residual * dot(w, grad(v))

    return {
        "mass": lambda u, v: inner(u, v),
        "laplace": lambda u, v: dot(grad(u), grad(v)),
        "elasticity": lambda u, v, lam, mu: lam * div(u) * div(v) + 2 * mu * inner(sym(grad(u)), sym(grad(v))),
        "diffusion": lambda u, v, k: k * dot(grad(u), grad(v)),
        "convection": lambda u, v, w: dot(w, grad(u)) * v,
        "anisotropic": lambda u, v, D: dot(dot(D, grad(u)), grad(v)),
        "quadratic": lambda u, v, w: (1 + w**2) * dot(grad(u), grad(v)),
        "reaction": lambda u, v, w: m.exp(w) * u * v,
        "load": lambda v, f: inner(f, v),
        "sine": lambda v, x: m.sin(3 * x[0]) * v,
        "energy": lambda w: dot(grad(w), grad(w)) + w**4,
        "divergence": lambda u, v: div(u) * v,
        "axisymmetric": lambda u, v, x: x[0] * dot(grad(u), grad(v)),
        "plate": lambda u, v: inner(grad(grad(u)), grad(grad(v))),
        "nitsche": lambda u, v, n, h, g: g / h * u * v - dot(grad(u), n) * v - dot(grad(v), n) * u,
        "traction": lambda v, n, p: p * dot(n, v),
        "supg": supg,
        "navier_stokes": lambda v, w, nu: nu * inner(grad(w), grad(v)) + dot(dot(grad(w), w), v),
        "minimal_surface": lambda w: m.sqrt(1 + dot(grad(w), grad(w))),
        "neo_hookean": neo_hookean,
    }


@dataclass(frozen=True)
class Case:
    """An element is written as its degree, or [degree] for vectors. A constant is written as its shape."""

    name: str
    cell: str
    element: object
    arguments: dict = field(default_factory=dict)
    derivatives: int = 0  # by w
    facet: bool = False
    quadrature: int | None = None
    geometry: tuple | None = None  # degree and components

    def __str__(self):
        kind = ["", " residual" if self.name != "navier_stokes" else " Jacobian", " Jacobian"][self.derivatives]
        degree = self.element[0] if isinstance(self.element, list) else self.element
        where = " on a facet" * self.facet + f", geometry {self.geometry}" * bool(self.geometry)
        return f"{self.name.replace('_', ' ')}{kind}, {self.cell} P{degree}{where}"

    def function(self):
        function = integrands(OURS)[self.name]
        for _ in range(self.derivatives):
            function = calculus.derivative(function, "w")
        return function

    def form(self):
        """Return Barygen's form, with the nodes in the order of Basix."""

        def element(kind):
            if isinstance(kind, list):
                return element(*kind).vector(self.geometry and self.geometry[1])
            return kind if isinstance(kind, tuple) else barygen.lagrange(self.cell, kind, numbering="basix")

        geometry = self.geometry and element([self.geometry[0]])
        options = {"name": self.name, "facet": self.facet, "quadrature": self.quadrature, "geometry": geometry}
        arguments = {key: element(kind) for key, kind in self.arguments.items()}
        return barygen.form(self.function(), element(self.element), **options, **arguments)


BOTH = ("triangle", "tetrahedron")
HEADLINE = [
    *(Case("laplace", "triangle", k) for k in (1, 2, 4)),
    *(Case("laplace", "tetrahedron", k) for k in (2, 3)),
    Case("elasticity", "triangle", [2]),
    *(Case("elasticity", "tetrahedron", [k]) for k in (1, 2)),
    *(Case("diffusion", cell, 2, {"k": 1}) for cell in BOTH),
    *(Case("convection", cell, 2, {"w": [2]}) for cell in BOTH),
]
OTHERS = [
    Case("mass", "triangle", 1),
    Case("mass", "tetrahedron", 3),
    Case("mass", "triangle", 1, facet=True),
    Case("laplace", "tetrahedron", 1),
    Case("laplace", "tetrahedron", 5),
    Case("elasticity", "tetrahedron", [3]),
    Case("anisotropic", "tetrahedron", 2, {"D": (3, 3)}),
    Case("diffusion", "triangle", 4, {"k": 4}),
    Case("diffusion", "tetrahedron", 3, {"k": 3}),
    Case("convection", "triangle", 1, {"w": [1]}),
    Case("quadratic", "triangle", 4, {"w": 4}),
    Case("quadratic", "tetrahedron", 2, {"w": 2}),
    Case("load", "tetrahedron", 2, {"f": 2}),
    Case("energy", "triangle", 2, {"w": 2}),
    Case("axisymmetric", "triangle", 2),
    Case("plate", "triangle", 3),
    Case("traction", "tetrahedron", [2], {"p": 1}, facet=True),
    *(Case("divergence", cell, [2], {"v": 1}) for cell in BOTH),
    *(Case("nitsche", cell, 2, facet=True) for cell in BOTH),
    *(Case("navier_stokes", cell, [2], {"w": [2]}, derivatives=1) for cell in BOTH),
    Case("sine", "triangle", 1, quadrature=4),
    Case("reaction", "triangle", 1, {"w": 1}, quadrature=4),
    Case("reaction", "tetrahedron", 2, {"w": 2}, quadrature=6),
    *(Case("supg", cell, 2, {"w": [2]}, quadrature=6) for cell in BOTH),
    *(Case("minimal_surface", "triangle", k, {"w": k}, derivatives=2, quadrature=2 * k + 2) for k in (1, 2)),
    Case("neo_hookean", "tetrahedron", [1], {"w": [1]}, derivatives=2, quadrature=1),
    Case("neo_hookean", "tetrahedron", [2], {"w": [2]}, derivatives=1, quadrature=4),
    *(Case("neo_hookean", cell, [2], {"w": [2]}, derivatives=2, quadrature=4) for cell in BOTH),
    Case("laplace", "triangle", 2, geometry=(2, 2), quadrature=6),
    Case("laplace", "triangle", 2, geometry=(1, 3)),
]
