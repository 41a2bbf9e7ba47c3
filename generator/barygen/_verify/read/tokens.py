"""One tolerant tokenizer for every language: text in, a tree of brackets out. Nothing is evaluated."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import islice

from . import limits
from .languages import ANY, Language


@dataclass(slots=True)
class Token:
    """A "number", "name", "sign", "times", "power", "frac", "equals", "comma", "row", "line", "break" or "group"."""

    kind: str
    text: str  # of a group, its opening bracket
    line: int
    spaced: bool = False  # whether white space precedes it
    items: list["Token"] = field(default_factory=list)
    closed: bool = True
    numbers: int = 0  # how many a group holds, at any depth

    def __str__(self) -> str:
        return self.text + spelled(self.items) + _CLOSING.get(self.text, "") if self.kind == "group" else self.text


def spelled(tokens: list[Token]) -> str:
    return "".join(" " * (token.spaced and i > 0) + str(token) for i, token in enumerate(tokens))


ENVIRONMENT = r"\begin"  # the text of a group that is a LaTeX matrix
COLUMNS = re.compile(r"Columns? \d+(?: (?:through|and|to) \d+)?:?")  # a console prints a wide matrix in pieces
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_SAME = str.maketrans("−–—‐‑‒－×·⋅⁄÷０１２３４５６７８９．，", "-------***//0123456789.,")
_MATRIX = r"(?:[a-zA-Z]{0,9}matrix\*?|array|tabular|longtable)"
_ROUGH_TOKEN = re.compile(r"\w+\.?\w*|[\S\n]")  # quick to count
_COLOURS = re.compile(r"\x1b\[[0-9;]{0,20}m")  # in output that was captured from a terminal
# A Fortran DATA statement, which holds its list between slashes.
_DATA = re.compile(r"(?im)^[ ]*data[ ]+[^/\n=]{1,99}/[^/]*+/(?:[ ]*,?[ ]*[a-z][^/\n=!]{0,99}/[^/]*+/)*+")
_LIST = re.compile(r",?([^/]+)/([^/]*)/")
_QUOTED_NUMBERS = re.compile(r""".[-+ \[]*[0-9.][-+0-9.,;/eE \[\]]*.""")
# A spreadsheet's line whose cells are separated by semicolons, tabs, spaces or quotes, so that a comma is decimal.
_CELL = r"[-+]?[0-9]++(?:,[0-9]++)?+(?:[eE][-+]?[0-9]++)?+"
_DECIMAL_COMMAS = re.compile(
    rf'(?m)^(?:[^\W\d][\w ]{{0,40}}(?=[;\t]))?[; \t]*+(?:{_CELL}(?:[; \t]++{_CELL})++|"{_CELL}"(?:[,; \t]++"{_CELL}")++'
    rf'|(?=[^"\n]*+"{_CELL}")(?:(?:"{_CELL}"|[-+]?[0-9]++),?)++)[; \t]*+$'
)


@cache
def _pattern(language: Language) -> re.Pattern[str]:
    kinds = {
        "joint": language.continuation if language.continuation.startswith(r"\n") else "(?!)",
        "line": r"\n",
        "blank": r"[ ]+",
        "columns": COLUMNS.pattern,
        "number": r"0x[0-9a-f]+|(?:[0-9]+(?:\.(?!\.\.)[0-9]*)?|\.[0-9]+)"
        r"(?:[eEdDf][-+]?[0-9]+|\\mathrm\{e\}\{?-?\}?[0-9]+)?(?:_\w+|[fFlL]\b)?",
        "comment": language.comment,
        "rational": r"//",
        "continuation": language.continuation,
        "string": language.string,
        "open": rf"\\begin\{{{_MATRIX}\}}(?:\[[lcr]\])?(?:\{{(?:[lcr|*@ 0-9]|\{{[^{{}}]{{0,9}}\}}){{1,500}}\}})?"
        r"|\(/(?![/*])|[(\[{]",
        "close": rf"\\end\{{{_MATRIX}\}}|/\)|[)\]}}]",
        "row": r";|\\\\(?:\[[-.0-9]{1,9}[a-z]{2}\])?|\\cr\b",
        "break": r"\\(?:begin|end|label|tag)\{[^{}]{0,99}\}|\\[\[\]()]|\$|>>>?|\breturn\b",
        "halves": r"\\[dt]?frac ?[0-9] ?[0-9]",
        "frac": r"\\(?:[dtcs]|nice)?frac\b",
        "power": r"\*\*|\.?\^",
        "times": r"\.?[*/]|\\(?:cdot|times)\b",
        "space": r"""[^\S\n]+|["'`|~⎡-⎦\u200b]|\\[,;:! |]|\\h?phantom\{[^{}]{0,20}\}|\\(?:left|right)\b\.?"""
        r"|\\(?:[bB]igg?[lr]?|q?quad|hline|endhead|[a-z]{3,6}rule|displaystyle|text[a-z]{0,2}|math[a-z]{2,3}|bm|[lr]?vert)\b",
        "ampersand": r"&(?:[ ]*(?:![^\n]*)?\n(?:[ ]*(?:![^\n]*)?\n)*+[ ]*&?)?",
        "sign": r"[-+]",
        "comma": r",",
        "equals": r"<-(?![0-9.])|<<|[=:]",
        "name": r"(?:[\\.]?[^\W0-9]|\\_)(?:\w|\\_|\.(?=[^\W0-9]))*|.",
    }
    return re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in kinds.items()), re.DOTALL)


def tree(text: str, language: Language = ANY) -> list[Token]:
    """Return the tokens of a text, with each pair of brackets as one group.

    >>> spelled(tree("M = [1 −2; ... one row\\n 3 4] % two"))
    'M = [1 -2; 3 4]'
    """
    top = Token("group", "", 1)
    stack = [top]
    for token in _tokens(_prepared(text, language), language):
        if token.kind == "close":
            if len(stack) > 1:
                stack[-1].closed = True
                stack[-2].numbers += stack[-1].numbers
                stack.pop()
            continue
        stack[-1].numbers += token.kind == "number"
        stack[-1].items.append(token)
        if token.kind == "open":
            token.kind, token.closed = "group", False
            stack.append(token)
            if len(stack) > limits.NESTING + 1:
                raise ValueError(f"line {token.line}: brackets nest deeper than the limit of {limits.NESTING}.")
    return top.items


def _prepared(text: str, language: Language) -> str:
    if len(text) > limits.TOKENS and next(islice(_ROUGH_TOKEN.finditer(text), limits.TOKENS, None), None):
        raise ValueError(f"the text is past the limit of {limits.TOKENS:,} tokens. Put the matrix in its own file.")
    text = _COLOURS.sub("", text if text.isascii() else text.translate(_SAME))
    if language.base != 0:
        text = _DATA.sub(lambda match: "; data ".join(f"{n}= ({v})" for n, v in _LIST.findall(match[0])), text)
    if not language.source and not re.search(r"[\[{(]\s*[-+]?[0-9.]++[,; \t\n]++[-+]?[0-9.]", text):
        text = _DECIMAL_COMMAS.sub(_with_decimal_points, text)  # no matrix stands in brackets
    return text


def _tokens(text: str, language: Language, line: int = 1) -> Iterator[Token]:
    latex, spaced = not language.source and ENVIRONMENT + "{" in text, False
    for match in _pattern(language).finditer(text):
        kind, word = match.lastgroup or "", match.group()
        if kind == "blank":
            spaced = True
            continue
        if kind == "ampersand":
            kind = "comma" if latex else "continuation"
        if kind in ("space", "comment", "continuation", "joint") or (kind == "line" and latex):
            spaced = spaced or word not in "\"'"
        elif kind == "halves":
            numerator, denominator = re.findall("[0-9]", word)
            yield from (Token("number", numerator, line), Token("times", "/", line), Token("number", denominator, line))
        elif kind == "string" and _QUOTED_NUMBERS.fullmatch(word) and word.count("[") == word.count("]"):
            yield from _tokens(word[1:-1], ANY, line)
        else:
            yield Token(*_plain(kind, word), line, spaced)
            spaced = kind == "line"
        line += word.count("\n")


def _plain(kind: str, word: str) -> tuple[str, str]:
    """Spell the same thing in the same way, whatever the language."""
    if kind == "open":
        return kind, ENVIRONMENT if word.startswith(ENVIRONMENT) else word[0]
    if kind in ("times", "rational"):
        return "times", "/" if word.endswith("/") else "*"
    if kind in ("name", "string"):
        return "name", word.strip("\"'").replace("\\_", "_") or "''"
    if kind == "comma":
        return kind, word[0]
    return "break" if kind == "columns" else kind, word


def _with_decimal_points(match: re.Match[str]) -> str:
    line = match.group()
    if '"' in line:
        return re.sub(r'"[^"]*"', lambda cell: cell.group().replace(",", "."), line)
    return line.replace(",", ".")
