"""The `barygen` command. Exit status: 0 all well, 1 a table is wrong or stale, 2 the call or the input is unusable."""

import argparse
import codecs
import io
import os
import re
import sys
from collections.abc import Sequence
from importlib.metadata import version

from .._emit import plain
from . import generate, show, verify

_COMMANDS = {
    "generate": (generate, "write tables, kernels or rules as source code"),
    "show": (show, "print the basis, a table or the matrix of a form"),
    "verify": (verify, "judge typed matrices, or the shipped tables"),
}


def main(arguments: Sequence[str] | None = None) -> int:
    codecs.register_error("barygen", _in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="barygen")
    try:
        options = _parser().parse_args(_joined(sys.argv[1:] if arguments is None else arguments))
        status = options.run(options)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        return 141
    except KeyboardInterrupt:
        print("barygen: interrupted. No file is half written.", file=sys.stderr)
        return 130
    except MemoryError:
        problem = "out of memory. Choose a lower degree."
    except OSError as error:
        problem = f"{error.filename}: {error.strerror}." if error.filename else f"{error}."
    except ValueError as error:
        problem = str(error)
    print(f"barygen: {problem}", file=sys.stderr)
    return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("barygen", description="Exact Lagrange finite element tables.", epilog=__doc__)
    parser.add_argument("--version", action="version", version=f"barygen {version('barygen')}")
    commands = parser.add_subparsers(required=True, metavar="{generate,show,verify}")
    for name, (module, summary) in _COMMANDS.items():
        # Abbreviations are off, since a flag added later could make one ambiguous.
        command = commands.add_parser(name, help=summary, allow_abbrev=False)
        command.set_defaults(run=module.run)
        module.add_arguments(command)
    return parser


def _in_ascii(error: UnicodeError) -> tuple[str, int]:
    """Spell what a console lacks, such as φ and λ."""
    assert isinstance(error, UnicodeEncodeError)
    return plain(error.object[error.start : error.end]).encode("ascii", "backslashreplace").decode(), error.end


def _joined(arguments: Sequence[str]) -> list[str]:
    """Attach a value such as -1,1 to its flag; argparse would take it for another flag."""
    words: list[str] = []
    for word in arguments:
        if words and words[-1] in ("--vertices", "--degree") and re.match(r"-[\d.]", word):
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
