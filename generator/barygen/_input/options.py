"""The cells, degrees and spacings that may be asked for, and the limits on them."""

from collections.abc import Iterable
from difflib import get_close_matches
from math import comb, log10
from numbers import Integral

DIMENSIONS = {"interval": 1, "triangle": 2, "tetrahedron": 3}
DEGREE_LIMITS = {"interval": 100, "triangle": 30, "tetrahedron": 12}
SHIPPED = {"interval": range(1, 9), "triangle": range(1, 7), "tetrahedron": range(1, 4)}  # in barytables
SPACINGS = ("equispaced", "lobatto")


def choice(what: str, value: object, choices: Iterable[str]) -> str:
    """Return `value` if it is among `choices`."""
    known = list(choices)
    if isinstance(value, str) and value in known:
        return value
    # A slip of the keys or an abbreviation, but not another word that looks alike, as "hexahedron" does.
    word = str(value).lower()
    guesses = get_close_matches(word, known, n=1, cutoff=0.8) or [c for c in known if word and c.startswith(word)]
    hint = "".join(f' Did you mean "{c}"?' for c in guesses[:1])
    raise ValueError(f"unknown {what} {value!r}. Choose from: {', '.join(known)}.{hint}")


def whole_degree(degree: object) -> int:
    """Return `degree` if it is an integer from 1 up."""
    if isinstance(degree, bool) or not isinstance(degree, Integral) or int(degree) < 1:
        raise ValueError(f"degree must be an integer of at least 1, not {degree!r}.")
    return int(degree)


def check_limit(cell: str, degree: int) -> None:
    """Refuse a degree past the cell's limit, with the size of its tables."""
    if degree > DEGREE_LIMITS[cell]:
        d = DIMENSIONS[cell]
        nodes = comb(degree + d, d)
        entries = nodes**2 * (d * d + 2 * d + 2)
        raise ValueError(
            f"{cell} degree {_amount(degree)} is past the limit of {DEGREE_LIMITS[cell]}: it has {_amount(nodes)} "
            f"nodes, and {_amount(entries)} entries in its tables. To derive it all the same, pass allow_large=True "
            "to barygen.lagrange, or --allow-large on the command line."
        )


def _amount(count: int) -> str:
    return f"{count:,}" if count < 10**15 else f"about 10^{log10(count):.0f}"
