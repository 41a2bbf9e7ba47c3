"""How each language spells its comments and strings. A file's suffix tells which; with any other, all ways count."""

from dataclasses import dataclass
from pathlib import PurePath


@dataclass(frozen=True)
class Language:
    comment: str
    string: str
    continuation: str = r"\\[ ]*\n"
    base: int | None = None  # the first index
    source: bool = True  # it holds no bare lines of numbers


_DOUBLE, _SINGLE = (rf"{q}(?:[^{q}\\\n]|\\.)*+{q}" for q in "\"'")
_LONG = r'"(?:[^"\\]|\\.)*+"'
_NO_TRANSPOSE = r"(?<![\w)\]}.'])"
_TRIPLE = r'"""(?:[^\\]|\\.)*?(?:"""|\Z)' + r"|'''(?:[^\\]|\\.)*?(?:'''|\Z)"
_BLOCK = r"/\*.*?(?:\*/|\Z)"
_PLAIN = r""""[^"\n]*"|'[^'\n]*'"""

ANY = Language(
    rf"{_BLOCK}|\#=\s.*?(?:=\#|\Z)|%\{{[ ]*\n.*?(?:%\}}|\Z)|{_TRIPLE}"
    r"|(?:\#|%(?![*ox]%)|!|//(?!(?<=[0-9)\]]//)[-0-9(])(?! [0-9]+ ?[-+,;)\]0-9])"
    r"|(?<![^\n])[cC*][ ]{2}(?![ ]*[=(]))[^\n]*",
    rf""""(?=[^"\n]{{0,200}}[^\W\deEdD])[^"\n]{{0,200}}"|{_NO_TRANSPOSE}'(?=[^'\n]{{0,200}}[^\W\deE])[^'\n]{{0,200}}'""",
    r"\.\.\.(?![ ]*[,\]])[^\n]*\n?|\\[ ]*\n|\n[ ]{5}[&$]",
    source=False,
)
_BY_SUFFIXES = {
    "py pyi pyx pxd sage": Language(rf"\#[^\n]*|{_TRIPLE}", f"{_DOUBLE}|{_SINGLE}", base=0),
    "c h cc cpp cxx hh hpp hxx inl cu cuh cl java js ts cs go rs swift kt edp": Language(
        rf"{_BLOCK}|//[^\n]*|\#[ ]*if[ ]+0\b.*?(?:\#[ ]*(?:else|endif)|\Z)|\#[ ]*(?:include|pragma|error)[^\n]*",
        rf"{_DOUBLE}|'(?:[^'\\\n]|\\.)'",
        base=0,
    ),
    "m": Language(
        r"[%#]\{[ ]*\n.*?(?:[%#]\}|\Z)|[%#][^\n]*",
        rf"{_DOUBLE}|{_NO_TRANSPOSE}'(?:[^'\n]|'')*+'",
        r"\.\.\.[^\n]*\n?",
        base=1,
        source=False,
    ),
    "jl": Language(
        rf"\#=(?:\#=.*?=\#|.)*?(?:=\#|\Z)|\#[^\n]*|{_TRIPLE}", rf"{_LONG}|{_NO_TRANSPOSE}'(?:[^'\\\n]|\\.)'", base=1
    ),
    "r": Language(r"\#[^\n]*", rf"{_LONG}|'(?:[^'\\]|\\.)*+'|%[^%\n]{{0,20}}%", base=1),
    "f90 f95 f03 f08": Language(r"![^\n]*", _PLAIN, base=1),
    "f for f77 ftn": Language(
        r"![^\n]*|(?<![^\n])[cC*][^\n]*", _PLAIN, r"\n(?:[cC*!][^\n]*\n)*+(?:[ ]{5}[^\s0]|\t[1-9])", base=1
    ),
    "tex": Language(r"(?<!\\)%[^\n]*|\\begin\{comment\}.*?(?:\\end\{comment\}|\Z)", r"(?!)", source=False),
}  # fmt: skip


def language_of(name: str) -> Language:
    suffix = PurePath(name).suffix[1:].lower()
    return next((language for suffixes, language in _BY_SUFFIXES.items() if suffix in suffixes.split()), ANY)
