"""Derive Lagrange finite elements exactly, write their tables as source code, and verify typed ones.

    stage       from                    to                                  in
    number      cell, degree            multi-indices                       _numbering
    derive      multi-indices           basis polynomials                   _basis, _symmetry
    integrate   basis                   tables on the unit cell             _integration, _unit_cell, _lobatto
    place       those, and vertices     an Element                          _simplex, _element
    describe    an Element              its tables as text                  _description
    emit        description, template   source code                         _render, templates/

Only the names in `__all__` are public.
"""

from ._element.element import Element, lagrange
from ._emit.render import render
from ._verify import Verdict, verify

__all__ = ["Element", "Verdict", "lagrange", "render", "verify"]
