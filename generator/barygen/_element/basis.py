"""The equispaced basis φ_a = ∏_m ℓ_{a_m}(k λ_m), where ℓ_n(x) = ∏_{j<n} (x − j)/(j + 1)."""

from collections.abc import Sequence
from math import factorial, prod

import numpy as np
import sympy
from sympy import ZZ
from sympy.polys.rings import PolyElement, ring

from .._cell import MultiIndex, symmetric
from .._exact import Rationals


def factored(a: MultiIndex, barycentric: Sequence[sympy.Expr]) -> sympy.Expr:
    """Return φ_a as a product of linear factors.

    >>> factored((2, 0), sympy.symbols("p q"))
    p*(2*p - 1)
    """
    k = sum(a)
    factors = [(k * lam - j).primitive() for lam, n in zip(barycentric, a) for j in range(n)]
    constant = sympy.Rational(prod(content for content, _ in factors), prod(map(factorial, a)))
    return sympy.Mul(constant, *(linear for _, linear in factors))


def coefficients(nodes: Sequence[MultiIndex]) -> Rationals:
    """Return C such that φ_i = Σ_j C[i, j] λ^nodes[j].

    Writing each factor k λ_m − j as k λ_m − j Σλ makes every term of degree k, so the nodes list the monomials too.
    """
    k = sum(nodes[0])
    polynomials, *barycentric = ring([f"l{m}" for m in range(len(nodes[0]))], ZZ)
    one = sum(barycentric)

    def factor(m: int, j: int) -> PolyElement:
        return k * barycentric[m] - j * one

    def rows_at(chosen: np.ndarray) -> Rationals:
        # Taking the factors of the last vertex first lets many functions share the beginning of their product.
        products: dict[tuple[tuple[int, int], ...], PolyElement] = {(): polynomials.one}
        rows = []
        for a in (nodes[i] for i in chosen):
            steps: tuple[tuple[int, int], ...] = ()
            for step in [(m, j) for m in reversed(range(len(a))) for j in range(a[m])]:
                before, steps = steps, (*steps, step)
                if steps not in products:
                    products[steps] = products[before] * factor(*step)
            multinomial = factorial(k) // prod(map(factorial, a))
            rows.append([multinomial * int(products[steps].get(powers, 0)) for powers in nodes])
        return Rationals(np.array(rows, dtype=object), factorial(k)).reduced()

    return symmetric(nodes, 0, rows_at)


def slope(nodes: Sequence[MultiIndex]) -> Rationals:
    """Return ∂φ_j/∂λ0 at node i.

    There every k λ_m is an integer x, so ℓ_n is the binomial coefficient (x over n).
    """
    k = sum(nodes[0])
    x = np.arange(k + 1, dtype=object)
    falling, derived = [x**0], [x * 0]  # n! ℓ_n and its derivative, by the product rule
    for n in range(k):
        derived.append(derived[n] * (x - n) + falling[n])
        falling.append(falling[n] * (x - n))
    factorials = np.array([[factorial(n)] for n in x], dtype=object)
    ell = np.array(falling) // factorials
    ell_slope = Rationals(k * np.array(derived) * (factorial(k) // factorials), factorial(k)).reduced()
    first, *others = [(a[None, :], a[:, None]) for a in np.array(nodes).T]  # a_m of the function, and of the node
    return Rationals(prod(ell[pair] for pair in others) * ell_slope.numerators[first], ell_slope.denominator)


def values(nodes: Sequence[MultiIndex], points: Rationals, bits: int | None) -> Rationals:
    """Return φ_j at barycentric point i: to about `bits` binary places, or exactly."""
    k = sum(nodes[0])
    points, one = (
        (points, points.denominator**k * factorial(k)) if bits is None else (points.truncated(bits), 1 << bits)
    )
    ell = [np.full(points.shape, one, dtype=object)]
    for n in range(k):
        ell.append(ell[n] * (k * points.numerators - n * points.denominator) // ((n + 1) * points.denominator))
    table = np.stack(ell, axis=-1)  # (points, d + 1, k + 1)
    factors = [table[:, m, a] for m, a in enumerate(np.array(nodes).T)]
    whole = Rationals(prod(factors[1:], start=factors[0]), one ** len(factors))
    return whole.reduced() if bits is None else whole.truncated(bits)
