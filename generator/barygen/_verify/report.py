"""What `barygen verify FILE ...` prints."""

import json
import sys
from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from .._exact import progress, spelled
from .judge import Verdict, held_to, judge
from .read import FILE_BYTES, matrices


def report_files(paths: Sequence[str], as_json: bool, claims: Mapping[str, Any]) -> int:
    """Judge every matrix in the files, going on past a file that is unusable. Return the exit status."""
    held, status, records = held_to(**claims), 0, []
    for path in paths:
        try:
            with progress(f"reading {path}"):
                found, skipped, faults = matrices(_contents(path))
        except (OSError, ValueError) as error:
            found, skipped, faults = [], [], [f"{error.strerror}." if isinstance(error, OSError) else str(error)]
        for fault in faults:
            print(_printable(f"barygen: {path}: {fault}"), file=sys.stderr)
            status = 2
        for remark in skipped:
            print(_printable(f"{path}: {remark} It was not checked."), file=sys.stderr)
        for typed in found:
            with progress(f"judging {path}"):
                verdict = judge(typed, held)
            status = max(status, int(not verdict.ok))
            records.append(record(path, typed.name or None, verdict))
            if not as_json:
                place = path if typed.lines is None else f"{path}:{typed.lines[0, 0]}"
                print(_printable(": ".join(filter(None, [place, typed.name, verdict.message]))))
    if as_json:
        print_json(records)
    return status


def record(file: str, name: str | None, verdict: Verdict) -> dict[str, Any]:
    """Return a verdict for JSON, with exact numbers as strings such as "-1/30"."""
    errors = [{**vars(e), "found": spelled(e.found), "expected": spelled(e.expected)} for e in verdict.errors]
    return {"file": file, "name": name, **{f.name: getattr(verdict, f.name) for f in fields(verdict)}, "errors": errors}


def print_json(records: list[dict[str, Any]]) -> None:
    print("[" + ",\n ".join(map(json.dumps, records)) + "]")


def _contents(path: str) -> bytes:
    if path == "-":
        return sys.stdin.buffer.read(FILE_BYTES + 1)
    with open(path, "rb") as file:
        return file.read(FILE_BYTES + 1)


def _printable(text: str) -> str:
    """Keep control characters in a file's names from reaching the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in text)
