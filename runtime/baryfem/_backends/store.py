"""The user's cache folder. It only saves time: whatever is missing, damaged or cannot be written is made anew."""

import os
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from hashlib import sha256
from pathlib import Path


def stored(key: str, make: Callable[[], bytes]) -> bytes:
    """Return what was made for a key before, or make it now."""
    name = sha256(key.encode()).hexdigest()
    with suppress(OSError, RuntimeError):  # RuntimeError: there is no home folder
        if (path := cache_folder() / name).is_file() and _is_ours(path):
            content = path.read_bytes()
            if content[:32] == sha256(name.encode() + content[32:]).digest():
                return content[32:]
    content = make()
    with suppress(OSError, RuntimeError):
        cache_folder().mkdir(mode=0o700, parents=True, exist_ok=True)
        write_whole(cache_folder() / name, sha256(name.encode() + content).digest() + content)
    return content


def write_whole(file: Path, content: bytes) -> None:
    """Write a file whole, or leave it as it was. No other process sees a part of it."""
    draft = file.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(file)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(file)) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _is_ours(path: Path) -> bool:
    """What is stored is code, so another user's file is not trusted."""
    return not hasattr(os, "getuid") or path.stat().st_uid == os.getuid()


def cache_folder() -> Path:
    if given := os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA"):
        return Path(given, "baryfem")
    return Path.home() / ("Library/Caches" if sys.platform == "darwin" else ".cache") / "baryfem"
