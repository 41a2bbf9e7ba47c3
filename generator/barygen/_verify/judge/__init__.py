"""In: a `Typed` matrix, and what is claimed of it. Out: a `Verdict`.

candidates -> ordering -> readings -> verdict
"""

from .candidates import GIVEN
from .verdict import Verdict, WrongEntry, held_to, judge, verify

__all__ = ["GIVEN", "Verdict", "WrongEntry", "held_to", "judge", "verify"]
