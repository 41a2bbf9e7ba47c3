"""The functions that a kernel can call, and differentiation through them."""

from collections.abc import Callable, Sequence
from fractions import Fraction

from .graph import Node, ordered


def _call(function: str, x: Node) -> Node:
    return x.graph.call(function, x)


def sign(x: Node) -> Node:
    zero, one = x.graph.zero, x.graph.one
    return x.graph.call("less", zero, x, one, x.graph.call("less", x, zero, -one, zero))


# The functions of one argument, by their names in C: the derivative at x, where the value is y.
SLOPES: dict[str, Callable[[Node, Node], Node]] = {
    "inverse": lambda x, y: -y * y,
    "sqrt": lambda x, y: y**-1 * Fraction(1, 2),
    "exp": lambda x, y: y,
    "log": lambda x, y: x**-1,
    "sin": lambda x, y: _call("cos", x),
    "cos": lambda x, y: -_call("sin", x),
    "tan": lambda x, y: 1 + y * y,
    "asin": lambda x, y: _call("sqrt", 1 - x * x) ** -1,
    "acos": lambda x, y: -(_call("sqrt", 1 - x * x) ** -1),
    "atan": lambda x, y: (1 + x * x) ** -1,
    "sinh": lambda x, y: _call("cosh", x),
    "cosh": lambda x, y: _call("sinh", x),
    "tanh": lambda x, y: 1 - y * y,
    "asinh": lambda x, y: _call("sqrt", x * x + 1) ** -1,
    "acosh": lambda x, y: _call("sqrt", x * x - 1) ** -1,
    "atanh": lambda x, y: (1 - x * x) ** -1,
    "erf": lambda x, y: _call("exp", -x * x) * _call("sqrt", x.graph.leaf(("pi",))) ** -1 * 2,
    "erfc": lambda x, y: -SLOPES["erf"](x, y),
    "floor": lambda x, y: x.graph.zero,
    "abs": lambda x, y: sign(x),
    "size": lambda x, y: sign(x),  # of a determinant, which counts as positive where it is symbolic
}


def differentiated(root: Node, of_leaf: Callable[[Node], Node]) -> Node:
    """Return the derivative of a node, given those of the leaves."""
    slopes: dict[Node, Node] = {}
    for node in ordered([root]):
        inner = [slopes[arg] for arg in node.args]
        slopes[node] = of_leaf(node) if node.op == "leaf" else _chain(node, inner) if any(inner) else root.graph.zero
    return slopes[root]


def _chain(node: Node, inner: Sequence[Node]) -> Node:
    graph, op, (x, *rest) = node.graph, node.op, node.args
    if op in ("sum", "name", "real", "imag", "conj"):
        return graph.rebuilt(node, inner)
    if op == "product":
        return inner[0] * rest[0] + x * inner[1]
    if op in ("less", "at_most"):
        return graph.call(op, x, rest[0], *inner[2:])
    if op == "max":
        return graph.call("less", x, rest[0], inner[1], inner[0])
    if op == "atan2":
        return (rest[0] * inner[0] - x * inner[1]) * (x * x + rest[0] * rest[0]) ** -1
    if op == "pow":
        by_base = rest[0] * graph.call("pow", x, rest[0] - 1) * inner[0]
        return by_base + node * _call("log", x) * inner[1] if inner[1] else by_base
    if op == "abs" and not x.real:
        return _call("real", _call("conj", x) * inner[0]) * node**-1
    return SLOPES[op](x, node) * inner[0]
