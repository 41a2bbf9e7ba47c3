"""In: the command line. Out: files, text and an exit status. `command` hands over to one file for each command."""

from .command import main

__all__ = ["main"]
