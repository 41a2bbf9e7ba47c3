"""What the readers of text share: encodings, companion files, and numbers by the word or by the line."""

import codecs
import re
import zlib
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from ..._input import check_memory
from ..contents import Unusable, damaged
from .cursor import TextCursor

_WIDEST = 64  # numbers of a line that a reader may want
_MOST_INCLUDES = 1000


def as_written(data: bytes) -> bytes:
    """Undo what gzip, or an editor of text, may do to a file."""
    if data.startswith(b"\x1f\x8b\x08"):
        data = b"".join(_unzipped(data))
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        data = data.decode("utf-16", errors="replace").encode()
    data = data.removeprefix(codecs.BOM_UTF8)
    return data if b"\n" in data or b"\0" in data else data.replace(b"\r", b"\n")


def _unzipped(data: bytes) -> Iterator[bytes]:
    stream, size = zlib.decompressobj(31), 0
    while not stream.eof:
        try:
            piece = stream.decompress(data, 2**26)
        except zlib.error:
            piece = b""
        if not (piece or stream.eof):
            raise damaged("gzip cannot unpack it")
        data, size = stream.unconsumed_tail, size + len(piece)
        check_memory("unpacking it", 4 * size, "Use a smaller mesh.")
        yield piece


def decoded(data: bytes) -> str:
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def beside(path: Path, name: str) -> Path | None:
    """Return the file that another names. Windows ignores letter case, and has its own separator."""
    wanted = path.parent / name.replace("\\", "/").replace("\0", "")
    try:
        alike = (
            [wanted]
            if wanted.exists()
            else (p for p in wanted.parent.iterdir() if p.name.lower() == wanted.name.lower())
        )
        return next((p for p in alike if p.is_file()), None)
    except OSError:
        return None


def needed(path: Path, name: str, *others: Path) -> Path:
    for origin in (path, *others):
        if found := beside(origin, name):
            return found
    raise Unusable(f"it needs the file {name[:200]}, which is missing. Put that beside {path.name}.")


def with_includes(data: bytes, path: Path, line: bytes) -> bytes:
    """Replace each line that matches by the file that its first group names."""
    count = iter(range(_MOST_INCLUDES))

    def expanded(text: bytes, chain: list[Path]) -> bytes:
        def included(match: re.Match[bytes]) -> bytes:
            name = decoded(match[1]).strip().strip("\"'")
            file = needed(chain[-1], name, path)
            if file.resolve() in map(Path.resolve, chain):
                raise Unusable(f"its includes loop: {' includes '.join(p.name for p in [*chain, file])}. Remove one.")
            if next(count, None) is None or len(chain) > 50:
                raise Unusable(f"it is past the limit of {_MOST_INCLUDES:,} includes, or of 50 levels. Join the files.")
            return expanded(as_written(file.read_bytes()), [*chain, file]) + b"\n"

        return re.sub(line, included, text) if b"include" in text.lower() else text

    return expanded(data, [path])


class Words(TextCursor):
    """A whole file of text, without the comments that `comment` opens."""

    def __init__(self, text: bytes, comment: bytes = b"", name: str = "its text") -> None:
        self._text = re.sub(re.escape(comment) + rb"[^\n]*", b"", text) if comment else text
        super().__init__(name, memoryview(self._text))

    def parsed(self, text: bytes, kind: str, count: int) -> np.ndarray:
        return super().parsed(text.replace(b"D", b"e").replace(b"d", b"e"), kind, count)  # as Fortran writes

    def after(self, keyword: bytes) -> bool:
        """Go on after the first words that match, if there are any."""
        match = re.search(rb"(?i)" + keyword + rb"(?!\S)", self._text)
        while match and self._text[match.start() - 1 : match.start()].strip():
            match = match.re.search(self._text, match.end())
        if match:
            self.skip_to(match.end())
        return bool(match)

    def skip_to(self, offset: int) -> None:
        self._next = int(np.searchsorted(self._starts, offset))

    def table(self, count: int, width: int) -> np.ndarray:
        """Return the next numbers, however they are spread over lines."""
        return self.take("d", count * width).reshape(count, width)

    def rows(self, count: int | None = None, least: int = 0) -> np.ndarray:
        """Return the numbers of the next lines, by default of all. NaN fills them up to the longest, or to `least`."""
        bounds = self._lines(count)
        lengths, numbers = np.diff(bounds), self.take("d", int(bounds[-1] - bounds[0]))
        width = max(min(lengths.max(initial=0), _WIDEST), least)
        if (lengths == width).all():
            return numbers.reshape(len(lengths), width)
        rows = np.full((len(lengths), width), np.nan)
        for k, column in enumerate(rows.T):
            column[lengths > k] = numbers[(bounds[:-1] - bounds[0])[lengths > k] + k]
        return rows

    def lines(self, count: int) -> list[str]:
        return [decoded(self.text(int(length))).strip() for length in np.diff(self._lines(count))]

    def _lines(self, count: int | None) -> np.ndarray:
        """Skip the rest of the line, and return the first word of each of the next lines and of one more."""
        bounds = self._firsts[np.searchsorted(self._firsts, self._next) :]
        if count is not None and not 0 <= count < len(bounds):
            raise self.damaged(f"a count calls for {count:,} more lines, which the rest cannot hold")
        self._next = int(bounds[0])
        return bounds if count is None else bounds[: count + 1]

    @cached_property
    def _firsts(self) -> np.ndarray:
        ends = np.flatnonzero(np.frombuffer(self._text, dtype=np.uint8) == 10)
        firsts = np.concatenate([[0], np.searchsorted(self._starts, ends), [len(self._starts)]])
        return firsts[np.diff(firsts, prepend=-1) > 0]
