"""The limit on sizes, which is the memory that this process may use."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_CONTAINER_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")
_SURELY_FITS = 2**27  # bytes, for which it is not worth asking the system
_UNKNOWN = 2**38  # where the system does not say


@contextmanager
def within_memory(what: str, needed: int, advice: str) -> Iterator[None]:
    """Refuse work whose arrays need more bytes than there are. If memory runs out all the same, say so likewise."""
    check_memory(what, needed, advice)
    try:
        yield
    except MemoryError:
        raise _refusal(what, "more memory than is free", advice) from None


def check_memory(what: str, needed: int, advice: str) -> None:
    if needed > _SURELY_FITS and needed > memory_limit():
        raise _refusal(what, f"about {_spelled(needed)}", advice)


def _refusal(what: str, needs: str, advice: str) -> ValueError:
    limit = _spelled(memory_limit())
    return ValueError(f"{what} needs {needs}, and the limit is this machine's memory, {limit}. {advice}")


def memory_limit() -> int:
    """Return the least of the physical memory, the container's limit and the process's own, in bytes."""
    limits = []
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    for name in _CONTAINER_LIMITS:
        with suppress(OSError, ValueError):
            limits.append(int(Path(name).read_text()))
    with suppress(ImportError):
        import resource

        limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)]
    return min((limit for limit in limits if limit > 0), default=_UNKNOWN)


def _spelled(count: int) -> str:
    return f"{count / 1e9:,.1f} GB" if count < 10**18 else "a billion GB or more"
