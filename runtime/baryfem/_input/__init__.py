"""In: a user's numbers, arrays and functions. Out: checked arrays, or an error that names the cause and the fix."""

from .checks import (
    check_instance,
    check_unmasked,
    frozen,
    import_extra,
    index_array,
    numbers,
    reals,
    suggestion,
    warn,
    whole_number,
)
from .functions import Shape, call, described, evaluate, is_function, shape_of
from .memory import check_memory, memory_limit, within_memory
from .placement import ByCell, by_cell, warn_if_ambiguous

__all__ = [
    "ByCell",
    "Shape",
    "by_cell",
    "call",
    "check_instance",
    "check_memory",
    "check_unmasked",
    "described",
    "evaluate",
    "frozen",
    "import_extra",
    "index_array",
    "is_function",
    "memory_limit",
    "numbers",
    "reals",
    "shape_of",
    "suggestion",
    "warn",
    "warn_if_ambiguous",
    "whole_number",
    "within_memory",
]
