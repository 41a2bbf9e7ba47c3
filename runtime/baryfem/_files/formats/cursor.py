"""Taking numbers from one section of a file, in the same way whether it is text or binary."""

import warnings
from abc import ABC, abstractmethod

import numpy as np

from ..contents import Unusable, damaged


class Cursor(ABC):
    """A number is of kind "i" (int), "s" (size_t) or "d" (double)."""

    name: str

    @abstractmethod
    def take(self, kind: str, count: int) -> np.ndarray:
        """Return the next numbers, as int64 or float64. A count that the section cannot hold allocates nothing."""

    @abstractmethod
    def finish(self) -> None:
        """Check that nothing is left."""

    def one(self, kind: str) -> int:
        return int(self.take(kind, 1)[0])

    def counted(self, kind: str) -> list[int]:
        """Return a list that is preceded by its length."""
        return self.take(kind, self.one("s")).tolist()

    def damaged(self, cause: str) -> Unusable:
        return damaged(f"{cause}, in {self.name}")

    def too_short(self, count: int) -> Unusable:
        return self.damaged(f"a count calls for {count:,} more numbers, which the rest cannot hold")


class TextCursor(Cursor):
    def __init__(self, name: str, body: memoryview) -> None:
        self.name, self._body, self._next = name, body, 0
        blank = np.concatenate([[True], np.frombuffer(body, dtype=np.uint8) <= 32])
        self._starts = np.flatnonzero(blank[:-1] > blank[1:])  # of the words

    @property
    def remaining(self) -> int:
        return len(self._starts) - self._next

    def text(self, count: int) -> bytes:
        """Return the next words as they stand."""
        if not 0 <= count <= self.remaining:
            raise self.too_short(count)
        first, self._next = self._next, self._next + count
        return (
            bytes(self._body[self._starts[first] : self._starts[self._next] if self.remaining else None])
            if count
            else b""
        )

    def take(self, kind: str, count: int) -> np.ndarray:
        return self.parsed(self.text(count), kind, count)

    def parsed(self, text: bytes, kind: str, count: int) -> np.ndarray:
        try:
            with warnings.catch_warnings(action="error"):  # older releases of numpy only warn
                numbers = np.fromstring(text, dtype={"i": np.int64, "s": np.uint64, "d": float}[kind], sep=" ")
        except (ValueError, DeprecationWarning):
            numbers = np.empty(0)
        if len(numbers) != count:
            raise self.damaged(f"something else stands in the place of a {'number' if kind == 'd' else 'whole number'}")
        return numbers.view(np.int64) if kind == "s" else numbers

    def finish(self) -> None:
        if self.remaining:
            raise self.damaged("it holds more than its counts say")


class BinaryCursor(Cursor):
    def __init__(self, name: str, body: memoryview, order: str, size_bytes: int) -> None:
        self.name, self.rest = name, body
        self.types = {"i": np.dtype(f"{order}i4"), "s": np.dtype(f"{order}i{size_bytes}"), "d": np.dtype(f"{order}f8")}

    def records(self, dtype: np.dtype, count: int) -> np.ndarray:
        if not 0 <= count * dtype.itemsize <= len(self.rest):
            raise self.too_short(count)
        records, self.rest = np.frombuffer(self.rest, dtype, count), self.rest[count * dtype.itemsize :]
        return records

    def take(self, kind: str, count: int) -> np.ndarray:
        return self.records(self.types[kind], count).astype(float if kind == "d" else np.int64, copy=False)

    def finish(self) -> None:
        if bytes(self.rest).strip():
            raise self.damaged("it holds more than its counts say")
