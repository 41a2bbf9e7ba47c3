"""What stands around a matrix in its statement: its name, its factor and its declared size."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

from .expressions import ONE, Unreadable, Value, evaluate
from .tokens import Token, spelled

_UNKNOWN = Value(ONE.number, None, (("a factor that could not be read", 1),))
_ONE = Token("number", "1", 0)
_FACTORS = ("number", "name", "group", "times", "power", "frac", "sign")
_REACH = 40  # tokens on either side


@dataclass(frozen=True)
class Context:
    name: str = ""
    subscripts: tuple[str, ...] = ()  # the brackets after the name
    index: str = ""  # of this matrix within a stack of them
    factor: Value = ONE
    sizes: tuple[int, ...] = ()  # the whole numbers in a declaration or a reshape
    reshaped: bool = False
    called: bool = False  # the matrix is an argument of a function
    line: int = 0  # where its statement begins, if it has a name

    def label(self, size: int) -> str:
        """Return the name, with its subscripts unless they only declare the size."""
        declaration = any(re.search(rf"\b({size}|{size * size})\b|\[\]", subscript) for subscript in self.subscripts)
        return self.name + "".join(() if declaration else self.subscripts) + self.index


def around(items: list[Token], at: int, outer: Context, latex: bool) -> Context:
    """Add what surrounds the group items[at] to what surrounded its parent."""
    first, last, function = at, at, ""
    if at and items[at - 1].kind == "name" and not latex and (not items[at].spaced or items[at].text == "("):
        first, function = at - 1, items[at - 1].text.lower()
    while last + 1 < min(at + _REACH, len(items)) and _is_method(items[last], items[last + 1]):
        last += 1
    methods = items[at + 1 : last + 1]
    start, end = first, last + 1
    while start > max(first - _REACH, 0) and _continues_left(items[start - 1], items[start], latex):
        start -= 1
    while end < min(last + _REACH, len(items)) and _continues_right(items[end - 1], items[end]):
        end += 1
    if start and items[start - 1].kind in ("equals", "break"):
        outer = Context()  # a statement of its own, in a block

    factor = outer.factor
    if function == "_over" and items[at].items:  # Barygen's own Python
        factor = _times(factor, [_ONE, Token("times", "/", 0), items[at].items[0]])
    if (start, end) != (first, last + 1):
        factor = _times(factor, [*items[start:first], Token("group", "(", 0, True, [_ONE]), *items[last + 1 : end]])
    context = replace(outer, factor=factor, called=outer.called or bool(function))
    if "reshape" in function or any("reshape" in token.text for token in methods):
        context = replace(context, reshaped=True, sizes=_sizes([*items[at].items[1:], *methods]))
    return named(items, start, context)


def named(items: list[Token], start: int, context: Context) -> Context:
    """Take the name from before an equals sign that precedes items[start]."""
    before = [token for token in items[max(start - _REACH, 0) : start] if token.kind != "line"]
    if not before or before.pop().kind != "equals":
        return context
    subscripts: list[Token] = []
    while before and before[-1].kind in ("group", "power", "comma"):
        token = before.pop()
        subscripts[:0] = [token] * (token.kind != "comma")
    if before and before[-1].kind == "name" and not (subscripts and subscripts[0].spaced):
        name = before.pop().text
    else:
        name = spelled(subscripts.pop(0).items) if subscripts else ""
    data = bool(before) and before[-1].text.lower() == "data"
    return replace(
        context,
        name=name[:60],
        line=items[start - 1].line,
        subscripts=tuple(str(token)[:30] for token in subscripts),
        sizes=context.sizes or _sizes(subscripts),
        reshaped=context.reshaped or data,
    )


def rescaling(statement: list[Token]) -> tuple[str, Value] | None:
    """Read `M = M / 360`, `M /= 360`, `return M / 360` or `N = M / 360`: the name that it sets, and its product."""
    if not 3 < len(statement) < _REACH or not any(token.kind == "times" for token in statement):
        return None
    if (statement[1].kind, statement[2].kind) == ("times", "equals"):
        statement = [statement[0], statement[2], *statement[:2], Token("group", "(", 0, True, statement[3:])]
    sides = [k for k, token in enumerate(statement[:4]) if token.kind == "equals" or token.text == "return"]
    return (statement[max(sides[0] - 1, 0)].text, _times(ONE, statement[sides[0] + 1 :])) if sides else None


def _times(factor: Value, tokens: list[Token]) -> Value:
    try:
        return factor * evaluate(tokens)
    except Unreadable:
        return Value(factor.number, factor.step, _UNKNOWN.symbols)


def _is_method(left: Token, right: Token) -> bool:
    """As in [...].T or [...].reshape(6, 6)."""
    return (right.text.startswith(".") and right.kind == "name") or (left.kind, right.text) == ("name", "(")


def _continues_left(left: Token, right: Token, latex: bool) -> bool:
    if left.kind not in _FACTORS or (right.kind == "sign" and left.kind in ("number", "name", "group")):
        return False
    if left.kind == "group" and len(left.items) > _REACH:
        return False  # another matrix
    side_by_side = left.kind in ("name", "group") and right.kind in ("number", "name", "group")
    return latex or not side_by_side or (left.kind == "name" and not right.spaced)


def _continues_right(left: Token, right: Token) -> bool:
    if right.kind == "power" and left.kind == "group" and len(left.items) > 6:
        return False  # the matrix is transposed, as in ^T
    operand = left.kind in ("times", "power", "sign", "frac") or (left.kind == "name" and not right.spaced)
    return right.kind in ("times", "power") or (right.kind in _FACTORS and operand)


def _sizes(tokens: list[Token]) -> tuple[int, ...]:
    flat = [item for token in tokens[:_REACH] for item in (token.items if len(token.items) < 12 else []) or [token]]
    flat = [item for token in flat for item in token.items[:12] or [token]]
    return tuple(int(token.text) for token in flat if token.kind == "number" and re.fullmatch(r"\d{1,6}", token.text))


def declared_size(context: Context) -> int | None:
    """Return n if the statement declares an n x n matrix."""
    return next((a for a, b in pairwise(context.sizes) if a == b > 1), None)
