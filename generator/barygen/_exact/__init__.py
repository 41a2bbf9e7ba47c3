"""In: integers and fractions. Out: exact arrays, their combinations with symbolic factors, and their spelling.

Exact work can be long, so the line of progress on a terminal is here too.
"""

from .combination import Term, as_sympy, collect
from .progress import progress
from .rationals import Rationals, digits, spelled

__all__ = ["Rationals", "Term", "as_sympy", "collect", "digits", "progress", "spelled"]
