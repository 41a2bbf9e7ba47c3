"""Derive Lagrange finite elements exactly, write their tables as source code, and verify typed ones.

    _input -> _exact -> _cell -> _element -> _emit -> _verify -> _cli

Each folder is a stage, and imports only those before it. Only the names in `__all__` are public.
"""

from ._element import Element, lagrange
from ._emit import render
from ._verify import Verdict, verify

__all__ = ["Element", "Verdict", "lagrange", "render", "verify"]
