"""What `barygen verify PATH ...` prints."""

import gc
import json
import os
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields
from functools import partial
from typing import Any

from .._exact import progress, spelled
from .findings import Findings, examine
from .folder import files_in
from .judge import Held, Verdict, held_to

_MANY_FILES = 100  # which repay starting a process for each core
_RARELY = 200_000  # tokens are many and form no cycles, so the collector is told to look less often


def report_files(paths: Sequence[str], as_json: bool, claims: Mapping[str, Any]) -> int:
    """Judge every table in files and folders, going on past a file that is unusable. Return the exit status."""
    held, status, records, counts = held_to(**claims), 0, [], Counter[str]()
    for path, named, found in _findings(paths, held):
        known = any(verdict.kind for _, _, verdict in found.verdicts) or found.silenced or not named
        if found.unread and not named:
            counts["skipped"] += 1
            found = Findings(remarks=[] if found.binary else found.faults, unread=True)
        counts.update(files=not found.unread, unreadable=len(found.faults))
        for fault in found.faults:
            print(_printable(f"barygen: {path}: {fault}"), file=sys.stderr)
            status = 2
        for remark in found.remarks if named or found.unread else []:
            print(_printable(f"{path}: {remark} It was not checked."), file=sys.stderr)
        for line, name, verdict in found.verdicts:
            passed = not verdict.kind and known and held == Held()
            message = verdict.message.replace("WRONG", "passed over", 1) if passed else verdict.message
            status = max(status, int(not verdict.ok and not passed))
            counts["passed" if passed else "right" if verdict.ok else "wrong"] += 1
            records.append(record(path, name or None, verdict) | {"message": message})
            if not as_json and (named or not passed):
                print(_printable(": ".join(filter(None, [f"{path}:{line}" if line else path, name, message]))))
    if as_json:
        print_json(records)
    if any(map(os.path.isdir, paths)):
        wrong = counts["wrong"] + counts["unreadable"]
        tables = f"{counts['right']:,} right, {wrong:,} wrong, {counts['passed']:,} passed over"
        summary = f"{counts['files']:,} files read, {counts['skipped']:,} skipped. Tables: {tables}."
        print(summary, file=sys.stderr if as_json else sys.stdout)
    return status


def _findings(paths: Sequence[str], held: Held) -> Iterator[tuple[str, bool, Findings]]:
    """Yield each file, whether the user named it, and what it holds."""
    gc.set_threshold(_RARELY)
    for path in paths:
        files, named = (list(files_in(path)), False) if os.path.isdir(path) and path != "-" else ([path], True)
        work = partial(examine, held=held, named=named)
        pool = ProcessPoolExecutor(None, None, gc.set_threshold, (_RARELY,)) if len(files) > _MANY_FILES else None
        try:
            results = pool.map(work, files, chunksize=4) if pool else map(work, files)
            for file in files:
                with progress(f"verifying {file}"):
                    found = next(results)
                yield file, named, found
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)


def record(file: str, name: str | None, verdict: Verdict) -> dict[str, Any]:
    """Return a verdict for JSON, with exact numbers as strings such as "-1/30"."""
    errors = [{**vars(e), "found": spelled(e.found), "expected": spelled(e.expected)} for e in verdict.errors]
    return {"file": file, "name": name, **{f.name: getattr(verdict, f.name) for f in fields(verdict)}, "errors": errors}


def print_json(records: list[dict[str, Any]]) -> None:
    print("[" + ",\n ".join(map(json.dumps, records)) + "]")


def _printable(text: str) -> str:
    """Keep control characters in a file's names from reaching the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
