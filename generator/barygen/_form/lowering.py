"""From a sympy expression to the graph."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from math import prod

import sympy

from .functions import SLOPES, differentiated, sign
from .graph import Graph, Node
from .symbols import Quantity, Step, Variation

_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin", "coth": "tanh", "sech": "cosh", "csch": "sinh"}
_PARTS = {sympy.re: "real", sympy.im: "imag", sympy.conjugate: "conj"}
_OTHERS = "Abs, sign, Min, Max, Heaviside, Piecewise, atan2, ceiling, Mod"


def rational(number: float) -> Fraction:
    """Return the small fraction that a float stands for, as 1/3, or else the decimal that it prints as.

    >>> rational(1 / 3), rational(2.5e-9)
    (Fraction(1, 3), Fraction(1, 400000000))
    """
    small = Fraction(number).limit_denominator(10**5)
    return small if float(small) == number else Fraction(repr(number))


class Lowering:
    """Call it with an expression. `quantity` gives the node of each of the form's symbols."""

    def __init__(self, graph: Graph, quantity: Callable[[Quantity], Node]) -> None:
        self._graph, self._quantity = graph, quantity
        self._done: dict[sympy.Basic, Node] = {}
        self.taken_as_real: set[str] = set()  # the parameters for which a complex value would give a wrong result

    def __call__(self, expression: sympy.Basic) -> Node:
        if expression not in self._done:
            self._done[expression] = self._function(expression) if expression.args else self._atom(expression)
        return self._done[expression]

    def _atom(self, atom: sympy.Basic) -> Node:
        graph = self._graph
        if isinstance(atom, Quantity):
            return self._quantity(atom)
        if isinstance(atom, Step):
            return graph.leaf(("step", atom.name), open=1 << int(atom.name.removeprefix("epsilon")))
        if atom.is_Symbol:
            raise ValueError(f"it holds the symbol {atom}, which is none of its parameters. Add {atom} to them")
        if atom in (sympy.I, sympy.pi):
            return graph.leaf(("pi",)) if atom is sympy.pi else graph.leaf(("i",), real=False)
        if atom is sympy.E:
            return graph.call("exp", graph.one)
        if not (atom.is_number and atom.is_finite and abs(atom) < 1e308):
            raise ValueError(f"it holds {str(atom)[:30]}, which is no finite number in double precision")
        return graph.one * (Fraction(int(atom.p), int(atom.q)) if atom.is_Rational else rational(float(atom)))

    def _function(self, f: sympy.Basic) -> Node:
        graph, name = self._graph, type(f).__name__
        if isinstance(f, sympy.Piecewise):
            if f.args[-1].cond is not sympy.true:
                raise ValueError("a Piecewise has no value where all its conditions fail. End it with (value, True)")
            return reduce(
                lambda rest, case: self._chosen(case[1], self(case[0]), rest), f.args[-2::-1], self(f.args[-1][0])
            )
        unknown = f.expr if isinstance(f, sympy.Subs) else f  # sympy leaves the slope of a staircase open
        if isinstance(unknown, sympy.Derivative) and isinstance(unknown.expr, sympy.sign | sympy.floor | sympy.ceiling):
            return graph.zero
        if f.is_Pow:
            return self._power(*f.args)
        if isinstance(f, sympy.Trace | sympy.Determinant | sympy.UnevaluatedExpr) and f.doit() != f:
            return self(f.doit())
        known = f.is_Add or f.is_Mul or isinstance(f, (Variation, sympy.DiracDelta, *_PARTS))
        if not (known or name in SLOPES or name in _RECIPROCALS or name in _OTHERS.split(", ")):
            names = ", ".join(name for name in SLOPES if hasattr(sympy, name))
            raise ValueError(f"a kernel cannot compute {name}. It has powers, {names}, {_OTHERS}")
        args = [self(arg) for arg in f.args]
        x = args[0]
        if f.is_Add:
            return graph.sum(args)
        if f.is_Mul:
            return prod(sorted(args, key=lambda node: (node.open, node.degree)), start=graph.one)
        if isinstance(f, Variation):
            slope = differentiated(x, lambda leaf: graph.one if leaf is args[1] else graph.zero)
            return graph.substituted([slope], lambda leaf: graph.zero if leaf is args[1] else leaf)[0]
        if isinstance(f, sympy.DiracDelta):  # from the gradient of a jump, which is zero almost everywhere
            return graph.zero
        if name in _RECIPROCALS:
            return graph.call(_RECIPROCALS[name], x) ** -1
        if type(f) in _PARTS:
            return graph.call(_PARTS[type(f)], x) if not self._is_real(f.args[0]) else x * (name != "im")
        if name == "Abs":
            return graph.call("abs", x)
        if name in SLOPES and name not in ("floor", "erf", "erfc"):
            return graph.call(name, x)
        return self._of_reals(name, [self._real(arg) for arg in f.args])

    def _of_reals(self, name: str, args: list[Node]) -> Node:
        graph, x = self._graph, args[0]
        if name in ("Max", "Min"):
            turn = 1 if name == "Max" else -1
            return reduce(lambda a, b: graph.call("max", a, b), [arg * turn for arg in args]) * turn
        if name == "Heaviside":
            return graph.call("less", x, graph.zero, graph.zero, graph.call("less", graph.zero, x, graph.one, args[1]))
        if name == "ceiling":
            return -graph.call("floor", -x)
        if name == "Mod":
            return x - args[1] * graph.call("floor", x * args[1] ** -1)
        return sign(x) if name == "sign" else graph.call(name, *args)

    def _power(self, base: sympy.Expr, exponent: sympy.Expr) -> Node:
        power = self(exponent).number
        if power is None or power.denominator > 2:
            return self._graph.call("pow", self(base), self(exponent))
        if isinstance(base, sympy.Abs) and power % 2 == 0 and self._is_real(base.args[0]):
            base = base.args[0]
        if abs(power) > 10_000:
            raise ValueError(f"it holds the power {power}, and the limit is 10,000")
        whole, half = divmod(power, 1)
        if half and power > 0:
            return self(base) ** whole * self._graph.call("sqrt", self(base))
        return (self._graph.call("sqrt", self(base)) if half else self(base)) ** power.numerator

    def _chosen(self, condition: sympy.Basic, yes: Node, no: Node) -> Node:
        if isinstance(condition, sympy.And):
            return reduce(lambda value, part: self._chosen(part, value, no), condition.args, yes)
        if isinstance(condition, sympy.Or):
            return reduce(lambda value, part: self._chosen(part, yes, value), condition.args, no)
        if isinstance(condition, sympy.Not | sympy.Ne):
            return self._chosen(~condition, no, yes)
        if isinstance(condition, sympy.Eq):
            return self._graph.call("at_most", self(abs(condition.lhs - condition.rhs)), self._graph.zero, yes, no)
        if isinstance(condition, sympy.ITE | sympy.Xor):
            return self._chosen(condition.to_nnf(), yes, no)
        if not condition.is_Relational:
            raise ValueError(f"the condition {condition} is no comparison. Write one such as w > 0")
        op = "less" if condition.rel_op in "<>" else "at_most"
        return self._graph.call(op, self._real(condition.lts), self._real(condition.gts), yes, no)

    def _real(self, expression: sympy.Expr) -> Node:
        if not self._is_real(expression):
            raise ValueError(f"{str(expression)[:60]} is complex where a real number is needed. Use sympy.re or abs")
        return self(expression)

    def _is_real(self, expression: sympy.Expr) -> bool:
        if self(expression).real:
            self.taken_as_real |= {symbol.parameter for symbol in expression.atoms(Quantity)}
        return self(expression).real
