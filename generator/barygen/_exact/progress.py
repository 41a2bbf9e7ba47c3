"""A line on the terminal that says what is being done, once the work has lasted a second."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

_DELAY, _INTERVAL = 1.0, 0.2  # seconds
_ERASE = "\r\x1b[K"
_stages: list[str] = []


@contextmanager
def progress(stage: str) -> Iterator[None]:
    """Name a stage of the work. The line shows the outermost and the innermost."""
    if threading.current_thread() is not threading.main_thread() or not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    done = threading.Event()
    clock = None if _stages else threading.Thread(target=_show, args=(done,), daemon=True)
    _stages.append(stage)
    try:
        if clock:
            clock.start()
        yield
    finally:
        done.set()
        _stages.pop()
        if clock and clock.is_alive():
            clock.join()


def _show(done: threading.Event) -> None:
    start = time.monotonic()
    if done.wait(_DELAY):
        return
    while not done.is_set():
        stages = dict.fromkeys(_stages[:1] + _stages[-1:])
        print(f"{_ERASE}{': '.join(stages)} ({time.monotonic() - start:.0f} s)", end="", file=sys.stderr, flush=True)
        done.wait(_INTERVAL)
    print(_ERASE, end="", file=sys.stderr, flush=True)
