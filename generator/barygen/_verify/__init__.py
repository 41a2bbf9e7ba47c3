"""In: files or arrays with matrices that people have typed. Out: verdicts.

folder -> read/ -> judge/ -> findings -> report. Without a file, `shipped` checks barytables against hand_derived.json,
which is never regenerated.
"""

from .judge import Verdict, verify
from .report import report_files
from .shipped import report_shipped

__all__ = ["Verdict", "report_files", "report_shipped", "verify"]
