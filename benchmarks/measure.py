"""Clocks, memory gauges and tables."""

import gc
import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path


def timed(function):
    """Return the seconds that one call takes, and its result."""
    gc.collect()
    start = time.perf_counter()
    result = function()
    return time.perf_counter() - start, result


def best(*functions, rounds=5):
    """Return the least time of each function. They take turns, so that a busy moment affects them alike."""
    times = [[timed(function)[0] for function in functions] for _ in range(rounds)]
    return [min(column) for column in zip(*times)]


def with_peak(function):
    """Return the seconds, the most resident bytes that the call added to the process, and its result. Linux only."""

    def status(field):
        return 1024 * int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1])

    Path("/proc/self/clear_refs").write_text("5")  # forget the peak so far
    before = status("VmRSS")
    seconds, result = timed(function)
    return seconds, status("VmHWM") - before, result


def in_new_process(function, *arguments, **environment):
    """Call a function of a benchmark in a process of its own, and return its result."""
    module = Path(function.__code__.co_filename)
    script = f"import json, {module.stem}; print(json.dumps({module.stem}.{function.__name__}(*{arguments!r})))"
    output = subprocess.check_output([sys.executable, "-c", script], cwd=module.parent, env=os.environ | environment)
    return json.loads(output.splitlines()[-1])


def agree(*values, tolerance=1e-9):
    if max(values) - min(values) > tolerance * abs(values[0]):
        sys.exit(f"the results disagree: {values}")


def heading(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*entries):
    print("|", " | ".join(map(str, entries)), "|", flush=True)


def ms(seconds):
    return f"{1000 * seconds:,.{1 if seconds < 0.02 else 0}f} ms"


def megabytes(count):
    return f"{count / 1e6:,.0f} MB"


def ratio(theirs, ours):
    return f"{theirs / ours:,.{0 if theirs > 100 * ours else 1 if theirs > 2 * ours else 2}f}×"
