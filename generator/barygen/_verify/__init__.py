"""Judge matrices that people have typed.

files -> tokens -> literals (with expressions) -> typed -> readings (candidates, ordering) -> verdict -> report
"""

from .judge.verdict import Verdict, verify

__all__ = ["Verdict", "verify"]
