"""Arithmetic as a graph in which no value is computed twice.

Each node has a fingerprint: its value modulo a large prime, with hashes for the leaves and for the functions. Equal
polynomials have equal fingerprints however they are written, and unequal ones with a chance of about 2^-100. So the
graph finds zeros and symmetry without expanding anything.
"""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from hashlib import blake2b
from math import gcd, inf, lcm, prod
from operator import or_
from typing import Any

_PRIME = 2**128 - 159
MOST_NODES = 150_000
Number = int | Fraction


class TooLarge(ValueError):
    """A form passes a limit. The message goes on from "the form is too large to compile:"."""


@dataclass(eq=False, slots=True)
class Node:
    graph: "Graph" = field(repr=False)
    op: str  # "leaf", "sum" (data: a number for each argument), "product", "name" (data: the name), or a function
    args: tuple["Node", ...]
    data: Any
    fingerprint: int
    degree: float  # as a polynomial on the cell: 0 for a constant, and inf if it is none
    open: int  # bit 0 is set if it holds u or v, and bit k if it holds the ε of a kth derivative
    real: bool
    serial: int  # arguments come before the nodes that use them

    @property
    def number(self) -> Fraction | None:
        """The value, if it is a rational number."""
        factor, core = self.scaled
        return factor if core is self.graph.one else None

    @property
    def scaled(self) -> tuple[Fraction, "Node"]:
        """A rational factor, and the rest."""
        return (self.data[0], self.args[0]) if self.op == "sum" and len(self.args) == 1 else (Fraction(1), self)

    def __bool__(self) -> bool:
        return self.fingerprint != 0

    def __add__(self, other: "Node | Number") -> "Node":
        return self.graph.sum([self, other])

    def __sub__(self, other: "Node | Number") -> "Node":
        return self.graph.sum([self, -other])

    def __rsub__(self, other: Number) -> "Node":
        return self.graph.sum([other, -self])

    def __neg__(self) -> "Node":
        return self * -1

    def __mul__(self, other: "Node | Number") -> "Node":
        return self.graph.product(self, other) if isinstance(other, Node) else self.graph.combination([(other, self)])

    def __pow__(self, n: int) -> "Node":
        if n < 0:
            return self.graph.call("inverse", self) ** -n
        power, square = self.graph.one, self
        while n:
            power, square, n = power * square if n % 2 else power, square * square if n > 1 else square, n // 2
        return power

    __radd__, __rmul__ = __add__, __mul__


class Graph:
    """
    >>> graph = Graph()
    >>> a, b = graph.leaf("a"), graph.leaf("b")
    >>> (a + b) * (a - b) is a * a - b * b
    True
    """

    def __init__(self) -> None:
        self._known: dict[tuple[Any, ...], Node] = {}
        self.one = Node(self, "leaf", (), ("one",), 1, 0, False, True, -2)
        self.zero = Node(self, "sum", (self.one,), (Fraction(0),), 0, 0, False, True, -1)
        self._known[1, 0, False, True] = self.one

    def leaf(self, key: Hashable, degree: float = 0, *, open: int = 0, real: bool = True) -> Node:
        return self._node("leaf", (), key, _hashed(key), degree, open, real)

    def named(self, name: str, value: Node) -> Node:
        """Return the same value, to be computed under a name."""
        if value.number is not None:
            return value
        return self._made(
            (name, value.serial), "name", (value,), name, value.fingerprint, value.degree, value.open, value.real
        )

    def sum(self, terms: Iterable[Node | Number]) -> Node:
        return self.combination((1, term) if isinstance(term, Node) else (term, self.one) for term in terms)

    def combination(self, terms: Iterable[tuple[Number, Node]], whole: bool = False) -> Node:
        """Return Σ number × node. With `whole`, as a multiple of a sum with the least whole numbers."""
        like: dict[Node, Fraction] = {}
        for number, node in terms:
            factor, core = node.scaled
            like[core] = like.get(core, 0) + number * factor
        like = {core: number for core, number in like.items() if number}
        fixed = [core for core in like if core.degree == 0 and not core.open]
        if 1 < len(fixed) < len(like):  # so that they are added once for the cell, and not at each point
            total = self.combination([(like.pop(core), core) for core in fixed])
            return self.combination([(1, total), *((number, core) for core, number in like.items())])
        if len(like) < 2:
            return next((self._multiple(number, core) for core, number in like.items()), self.zero)
        numbers, common = list(like.values()), Fraction(1)
        if whole or len(set(map(abs, numbers))) == 1:
            common = Fraction(gcd(*(x.numerator for x in numbers)), lcm(*(x.denominator for x in numbers)))
            numbers = [number / common for number in numbers]
        value = sum(_modular(number) * core.fingerprint for number, core in zip(numbers, like))
        total = self._operation("sum", tuple(like), tuple(numbers), value, max(core.degree for core in like))
        return total * common

    def _multiple(self, number: Fraction, core: Node) -> Node:
        if number == 1:
            return core
        value = _modular(number) * core.fingerprint % _PRIME
        return self._made((number, core.serial), "sum", (core,), (number,), value, core.degree, core.open, core.real)

    def product(self, left: Node, right: Node) -> Node:
        (p, a), (q, b) = sorted((left.scaled, right.scaled), key=lambda pair: (pair[1].degree, pair[1].serial))
        if a is self.one or not p * q:
            return b * (p * q)
        if b.op == "product" and a.degree == b.args[0].degree == 0 < b.degree and not (a.open or b.open):
            return (a * b.args[0]) * b.args[1] * (p * q)  # constants meet first
        return self._operation("product", (a, b), None, a.fingerprint * b.fingerprint, a.degree + b.degree) * (p * q)

    def call(self, function: str, *args: Node) -> Node:
        """Return a function of nodes. "less" and "at_most" take (a, b, value if so, value if not)."""
        degree = inf if any(arg.degree for arg in args) else 0
        if function == "inverse":
            factor, core = args[0].scaled
            if not factor:
                raise ValueError("it divides by zero")
            inverse = self._operation(function, (core,), None, pow(core.fingerprint, -1, _PRIME), degree)
            return inverse * (1 / factor)
        if function in ("less", "at_most"):
            if args[2] is args[3]:
                return args[2]
            if args[0].degree == args[1].degree == 0:
                degree = max(args[2].degree, args[3].degree)
        node = self._operation(function, args, None, _hashed((function, *(arg.fingerprint for arg in args))), degree)
        node.real |= function in ("abs", "real", "imag")
        return node

    def rebuilt(self, node: Node, args: Sequence[Node]) -> Node:
        """Return a node's operation on other arguments."""
        if node.op == "sum":
            return self.combination(zip(node.data, args))
        if node.op == "product":
            return prod(args[1:], start=args[0])
        return args[0] if node.op == "name" else self.call(node.op, *args)

    def substituted(self, roots: Sequence[Node], leaves: Callable[[Node], Node]) -> list[Node]:
        """Return the roots with each leaf replaced."""
        new: dict[Node, Node] = {}
        for node in ordered(roots):
            args = [new[arg] for arg in node.args]
            same = all(a is b for a, b in zip(args, node.args))
            new[node] = leaves(node) if node.op == "leaf" else node if same else self.rebuilt(node, args)
        return [new[root] for root in roots]

    def _operation(self, op: str, args: tuple[Node, ...], data: Any, value: int, degree: float) -> Node:
        return self._node(
            op, args, data, value % _PRIME, degree, reduce(or_, (a.open for a in args)), all(a.real for a in args)
        )

    def _node(self, op: str, args: tuple[Node, ...], data: Any, value: int, *traits: Any) -> Node:
        if value == 0:
            return self.zero
        if (opposite := self._known.get((_PRIME - value, *traits))) is not None:
            return -opposite
        return self._made((value, *traits), op, args, data, value, *traits)

    def _made(self, key: tuple[Any, ...], op: str, args: tuple[Node, ...], data: Any, value: int, *traits: Any) -> Node:
        if (node := self._known.get(key)) is None:
            if len(self._known) > MOST_NODES:
                raise TooLarge(f"it takes over {MOST_NODES:,} operations, which is the limit. Split it into several")
            degree, open, real = traits
            node = self._known[key] = Node(self, op, args, data, value, degree, open, real, len(self._known))
        return node


def ordered(roots: Iterable[Node], within: Callable[[Node], Any] = lambda node: True) -> list[Node]:
    """Return the nodes that the roots need, arguments first, without passing through any that is not `within`."""
    found, stack = set(), list(roots)
    while stack:
        if (node := stack.pop()) not in found and within(node):
            found.add(node)
            stack += node.args
    return sorted(found, key=lambda node: node.serial)


def operations(nodes: Sequence[Node]) -> int:
    """Count the operations, with a multiplication and an addition as one, and a slow function as many."""
    weights: Mapping[str, int] = {"leaf": 0, "name": 0, "product": 1, "abs": 1, "inverse": 8, "sqrt": 12}
    sums = [len(node.args) for node in nodes if node.op == "sum"]  # in a long one, each term waits for the last
    return sum(max(n - 1, 1, 3 * n - 50) for n in sums) + sum(
        weights.get(node.op, 30) for node in nodes if node.op != "sum"
    )


def _modular(number: Fraction) -> int:
    return number.numerator if number.denominator == 1 else number.numerator * pow(number.denominator, -1, _PRIME)


def _hashed(key: Hashable) -> int:
    return int.from_bytes(blake2b(repr(key).encode(), digest_size=24).digest()) % _PRIME
