"""PETSc's options, as users write them."""

import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from ._world import PETSc


def parsed(options: Any) -> dict[str, str]:
    if isinstance(options, str):
        words = shlex.split(options)
        named = [word[:1] == "-" and word[1:2].isalpha() for word in words]
        if words and not all(mine or before for mine, before in zip(named, [False, *named])):
            raise ValueError(f'options must read like "-pc_type hypre -ksp_monitor", not {options!r}.')
        pairs = zip(words, named, [*words[1:], ""], [*named[1:], True])
        options = {word: "" if next_named else value for word, is_name, value, next_named in pairs if is_name}
    if not isinstance(options, Mapping | None) or not all(
        isinstance(key, str) and key.strip("-") for key in options or {}
    ):
        raise ValueError(f'options must be a dictionary of PETSc\'s, as {{"pc_type": "hypre"}}, not {options!r:.60}.')
    return {key.lstrip("-"): "" if value is None else str(value) for key, value in (options or {}).items()}


@contextmanager
def options_set(options: dict[str, str]) -> Iterator[None]:
    """PETSc has one table of options for the whole process. Leave it as it was."""
    table = PETSc.Options()
    before = table.getAll()
    try:
        for key, value in options.items():
            table[key] = value or None
        yield
    finally:
        for key in options:
            del table[key]
        for key, value in before.items():
            table[key] = value or None
