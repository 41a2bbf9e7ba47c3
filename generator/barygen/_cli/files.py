"""Writing generated files: whole or not at all, and never over a file that Barygen did not write."""

import hashlib
import os
import secrets
from pathlib import Path

from .._emit.description import SIGNATURE

# Output without the signature, as a user's template may make, is known again by its digest in this file.
_LEDGER = ".barygen"


def header(path: Path) -> list[str]:
    """Return the signature line of a generated file and the two lines after it; for any other file, nothing."""
    with path.open("rb") as file:
        lines = [file.readline(1 << 16).decode(errors="replace") for _ in range(4)]
    return next((lines[i : i + 3] for i in (0, 1) if SIGNATURE in lines[i]), [])


def is_current(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes() == text.encode()


def check_replaceable(path: Path) -> None:
    """Refuse a path at which something stands that Barygen did not write."""
    if not os.path.lexists(path):
        return
    if path.is_symlink() or not path.is_file() or not (header(path) or _entry(path) in _ledger(path)):
        raise ValueError(f"{path} exists and Barygen did not write it. Move it away, or choose another --output.")


def write(path: Path, text: str) -> None:
    check_replaceable(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    _replace(path, text)
    if not header(path):
        others = [line for line in _ledger(path) if not line.endswith(f"  {path.name}")]
        _replace(path.with_name(_LEDGER), "\n".join(sorted([*others, _entry(path)])) + "\n")


def _entry(path: Path) -> str:
    return f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}"


def _ledger(path: Path) -> list[str]:
    ledger = path.with_name(_LEDGER)
    return ledger.read_text(encoding="utf-8", errors="replace").splitlines() if ledger.is_file() else []


def _replace(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        draft.write_bytes(text.encode())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
