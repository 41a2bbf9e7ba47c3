"""The files of a project that are worth reading."""

import os
from collections.abc import Iterator
from pathlib import Path

from pathspec import GitIgnoreSpec

from .._input import decode

_NOT_SOURCE = ("__pycache__", "node_modules")
Ignores = list[tuple[Path, GitIgnoreSpec]]


def files_in(folder: str) -> Iterator[str]:
    """Yield them in order, less what is hidden, linked, in a virtual environment, or ignored by git."""
    root = Path(folder).resolve()
    top = next((parent for parent in (root, *root.parents) if (parent / ".git").exists()), root)
    above = [rule for parent in reversed(root.parents) if parent.is_relative_to(top) for rule in _ignores(parent)]
    yield from _walk(Path(folder), root, [] if _is_ignored(root, True, above) else above)  # one that is named counts


def _walk(shown: Path, folder: Path, ignores: Ignores) -> Iterator[str]:
    stack = [(shown, folder, ignores)]
    while stack:
        shown, folder, ignores = stack.pop()
        ignores, below = ignores + _ignores(folder), []
        try:
            entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
        except OSError:
            yield str(shown)  # which is then counted as unreadable
            continue
        for entry in entries:
            inner = entry.is_dir(follow_symlinks=False)
            if entry.name.startswith(".") or entry.name in _NOT_SOURCE or _is_ignored(Path(entry), inner, ignores):
                continue
            if entry.is_file(follow_symlinks=False):
                yield str(shown / entry.name)
            elif inner and not os.path.exists(Path(entry, "pyvenv.cfg")):
                below.append((shown / entry.name, Path(entry), ignores))
        stack += below[::-1]


def _ignores(folder: Path) -> Ignores:
    try:
        return [(folder, GitIgnoreSpec.from_lines(decode((folder / ".gitignore").read_bytes()).splitlines()))]
    except (OSError, ValueError):
        return []


def _is_ignored(path: Path, is_folder: bool, ignores: Ignores) -> bool:
    """The nearest .gitignore that has a word on the path decides."""
    words = (
        spec.check_file(path.relative_to(base).as_posix() + "/" * is_folder).include for base, spec in ignores[::-1]
    )
    return next((word for word in words if word is not None), False)
