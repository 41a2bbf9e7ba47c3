"""The keywords of an Abaqus or CalculiX deck, with their data, and the names of its elements."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..contents import Unusable, refusal
from .text import Words, as_written, decoded, needed, with_includes

_INCLUDE = rb'(?im)^[ \t]*\*[ \t]*INCLUDE[ \t]*,\s*INPUT[ \t]*=[ \t]*("[^"\n]*"|[^,\n]*)[^\n]*'
_GENERATORS = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY", "IMPORT")
# The names of elements, by dimension. The first number of the match counts the nodes.
_ELEMENTS = [
    (1, r"(?:T[23]D|R2D|RB[23]D|RAX|[A-Z]*C1D|DCAX(?=2))([23])"),
    (3, r"[A-Z]*[CF]3D(4|10)|Q3D(4|10)"),
    (2, r"(?:CP[SE]G?|[A-Z]*AX(?!A)|[A-Z]*2D|D?S|STRI|[A-Z]*[MRF]3D)(3|6)5?"),
]
_BEAM = r"(?:B|PIPE|FRAME|ELBOW)[23]([123D])|(?:D?S|MG?|SFMG?)AX([12])"
_POINTS = r"MASS|ROTARYI|HEATCAP|SPRING|DASHPOT|CONN|GAP|DGAP|DCOUP|JOINT|ITT|PC3D|D$"


class Card(NamedTuple):
    keyword: str  # in capitals, without blanks
    options: dict[str, str]
    body: bytes

    def numbers(self, least: int) -> np.ndarray:
        """Return a row for each line. A field that is left empty is zero."""
        text = re.sub(rb",(?=[ \t]*,)", b",0", self.body) if re.search(rb",[ \t]*,", self.body) else self.body
        return Words(text.replace(b",", b" "), name=f"a *{self.keyword} block").rows(least=least)

    def fields(self) -> list[list[str]]:
        lines = (re.findall(r'(?:"[^"]*"|[^,])+', line) for line in decoded(self.body).splitlines())
        return [row for line in lines if (row := [word.strip().replace('"', "") for word in line if word.strip()])]


def cards(data: bytes, path: Path) -> Iterator[Card]:
    text = re.sub(rb"\n[ \t]*\*\*[^\n]*", b"", b"\n" + with_includes(data, path, _INCLUDE))
    # A line of keywords that ends with a comma goes on, if the next looks like options.
    _, *parts = re.split(rb"\n[ \t]*\*((?:[^\n]*,[ \t\r]*\n(?=[ \t]*[A-Za-z][\w ]*=))*[^\n]*)", text)
    for line, body in zip(parts[::2], parts[1::2]):
        pairs = [item.partition("=") for item in re.findall(r'(?:"[^"]*"|[^,])+', decoded(line))] or [("", "", "")]
        (keyword, _), *options = [("".join(key.split()).upper(), value.strip().strip('"')) for key, _, value in pairs]
        card = Card(keyword, dict(options), body)
        if keyword in _GENERATORS:
            raise Unusable(f"it makes nodes or elements with *{keyword}, which is not read. Write them all out.")
        if keyword in ("NODE", "ELEMENT") and "INPUT" in card.options:
            listed = b"\n" + as_written(needed(path, card.options["INPUT"]).read_bytes())
            card = card._replace(body=re.sub(rb"\n[ \t]*\*\*[^\n]*", b"", listed))
        yield card


def element_type(name: str) -> tuple[int, int]:
    """Return the dimension and the number of nodes. Masses, springs and connectors count as points."""
    name = name.upper()
    if re.match(_POINTS, name):
        return 0, 1
    if match := re.match(_BEAM, name):
        return 1, 3 if "2" in match.groups() else 2
    for d, pattern in _ELEMENTS:
        if match := re.fullmatch(f"(?:{pattern})[A-Z]*", name):
            return d, int(next(filter(None, match.groups())))
    kinds = {
        r".*3D(8|20|27).*": "hexahedra",
        r".*3D(6|15).*": "prisms",
        r".*3D5.*": "pyramids",
        r"\D+(2D)?[489].*": "quadrilaterals",
    }
    raise refusal(
        next(
            (f"{kind} ({name})" for pattern, kind in kinds.items() if re.fullmatch(pattern, name)),
            f"elements of the type {name}",
        )
    )
