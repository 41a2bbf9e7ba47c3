"""Writing generated files: whole or not at all, and never over a file that Barygen did not write."""

import hashlib
import os
import re
import secrets
from contextlib import suppress
from pathlib import Path

from .._emit import SIGNATURE

# Output without the signature, as a user's template may make, is known again by its digest in this file.
_LEDGER = ".barygen"


def _is_signed(path: Path) -> bool:
    return any(SIGNATURE in line for line in _head(path)[:2])


def command(path: Path) -> str:
    """Return the command that the header of a generated file records, or nothing."""
    if not (path.is_file() and _is_signed(path)):
        return ""
    text = re.sub(r"\n[!%] ", " ", "".join(_head(path)))  # Fortran and LaTeX wrap a long one
    found = re.search(r"barygen generate --.*? --output DIR", text)
    return found[0] if found else ""


def _head(path: Path) -> list[str]:
    with path.open("rb") as file:
        return file.read(1 << 16).decode(errors="replace").replace("\r", "").splitlines(keepends=True)


def is_current(path: Path, text: str) -> bool:
    return path.is_file() and path.read_bytes() == text.encode()


def check_replaceable(path: Path) -> None:
    """Refuse a path at which something stands that Barygen did not write."""
    if not os.path.lexists(path):
        return
    if path.is_symlink() or not path.is_file() or not (_is_signed(path) or _entry(path) in _ledger(path)):
        raise ValueError(f"{path} exists and Barygen did not write it. Move it away, or choose another --output.")


def write(path: Path, text: str) -> None:
    check_replaceable(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    _replace(path, text)
    if not _is_signed(path):
        others = [line for line in _ledger(path) if not line.endswith(f"  {path.name}")]
        _replace(path.with_name(_LEDGER), "\n".join(sorted([*others, _entry(path)])) + "\n")


def _entry(path: Path) -> str:
    return f"{hashlib.sha256(path.read_bytes()).hexdigest()}  {path.name}"


def _ledger(path: Path) -> list[str]:
    ledger = path.with_name(_LEDGER)
    return ledger.read_text(encoding="utf-8", errors="replace").splitlines() if ledger.is_file() else []


def _replace(path: Path, text: str) -> None:
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        draft.write_bytes(text.encode())
        draft.replace(path)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    finally:
        with suppress(OSError):
            draft.unlink()
