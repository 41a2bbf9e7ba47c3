"""Ways of writing a matrix that one language has, rewritten as tokens of the ways that all have."""

import re

from . import limits
from .expressions import split
from .tokens import Token

_ROW_SETTER = re.compile(r"(?i)(.+)\.(?:set_?)?(?:row|col|column)")
_ENDS = ("line", "row")


def plain(items: list[Token]) -> list[Token]:
    """Return the tokens of a block, with those of its groups rewritten in place."""
    out: list[Token] = []
    at = 0
    while at < len(items):
        token, at = items[at], at + 1
        if token.kind == "group" and (token.numbers or not token.closed):
            token.items = plain(token.items)
            if at < len(items) and items[at].text == ".finished":  # (Matrix3d() << 1, 2, 3, 4).finished()
                token.items, at = token.items[-2:], at + 2
            _group(token, out)
        elif token.text == "<<" and at + 2 < len(items) and not (len(out) > 1 and out[-2].text == "<<"):
            end = next((k for k in range(at, len(items)) if items[k].kind == "row"), len(items))
            if any(item.kind == "comma" for item in items[at:end]) and not any(t.text == "<<" for t in items[at:end]):
                _assign(out, token, plain(items[at:end]), "reshape")  # Eigen: m << 1, 2, 3, 4;
                at = end
                continue
            out.append(token)
        elif token.kind == "equals" and _is_subscripted(out) and _is_list(items[at : at + 2]):
            out[-1] = _row_subscript(out[-1].items[0])  # m[0] = [1, 2]
            out.append(token)
        else:
            out.append(token)
    return out


def _group(group: Token, out: list[Token]) -> None:
    before = out[-1].text if out and out[-1].kind == "name" and not group.spaced else ""
    if before == "c" and group.text == "(":  # R's list
        group.text, group.spaced = "[", out.pop().spaced
    elif before in ("matrix", "array") and _has_shape(group.items):
        out[-1].text = "reshape"
    elif len(out) > 2 and out[-1].kind == "equals" and any(token.text.lower() == "data" for token in out[-4:-2]):
        group.items = _repeated(group.items)
        group.numbers = sum(item.kind == "number" for item in group.items)
    elif _ROW_SETTER.fullmatch(before) and [item.kind for item in group.items[:2]] == ["number", "comma"]:
        out.append(Token("group", "(", group.line, items=group.items[:1]))  # m.setRow(0, 1, 2)
        rest = group.items[2:]
        _assign(out, group, rest[-1].items if len(rest) < 3 and rest and rest[-1].items else rest, "")
        return
    out.append(group)


def _assign(out: list[Token], at: Token, entries: list[Token], function: str) -> None:
    """Add `= [entries]` to the name, or the row of one, that `out` ends with."""
    if len(out) > 1 and len(out[-1].items) == 1 and (setter := _ROW_SETTER.fullmatch(out[-2].text)):
        out[-2:], function = [Token("name", setter[1], out[-2].line), _row_subscript(out[-1].items[0])], ""
    numbers = sum(token.numbers or token.kind == "number" for token in entries)
    listed = Token("group", "{", at.line, bool(not function), entries, numbers=numbers)
    called = [Token("name", function, at.line, True), Token("group", "(", at.line, items=[listed], numbers=numbers)]
    out += [Token("equals", "=", at.line), *(called if function else [listed])]


def _row_subscript(number: Token) -> Token:
    rest = [Token("comma", ",", number.line), Token("equals", ":", number.line)]
    return Token("group", "[", number.line, items=[number, *rest], numbers=1)


def _is_subscripted(out: list[Token]) -> bool:
    """Whether a statement begins with a name and one index; in R, as m[1, ]."""
    if len(out) < 2 or (out[-2].kind, out[-1].text) != ("name", "[") or (len(out) > 2 and out[-3].kind not in _ENDS):
        return False
    return [item.kind for item in out[-1].items] in (["number"], ["number", "comma"])


def _has_shape(arguments: list[Token]) -> bool:
    """As in R's matrix(c(...), nrow = 3) and matrix(c(...), 3, 3)."""
    kinds = [item.kind for item in arguments if item.kind != "line"]
    return kinds[:3] == ["group", "comma", "number"] or any(
        a.text in ("nrow", "ncol", "byrow", "dim") for a in arguments
    )


def _is_list(tokens: list[Token]) -> bool:
    return any(token.kind == "group" and token.numbers > 1 for token in tokens)


def _repeated(items: list[Token]) -> list[Token]:
    """Write out Fortran's 3*0."""
    out: list[Token] = []
    for entry in split(items, "comma"):
        count, counted = 1, len(entry) > 2 and entry[1].text == "*" and re.fullmatch(r"\d{1,6}", entry[0].text)
        if counted:
            count, entry = int(entry[0].text), entry[2:]
        if len(out) + count * len(entry) > limits.TOKENS:
            raise ValueError(f"line {entry[0].line}: the repeats are past the limit of {limits.TOKENS:,} tokens.")
        out += [*entry, Token("comma", ",", entry[0].line)] * count
    return out[:-1]
