"""In: the words, numbers and bytes that a user gives. Out: checked options, and decoded text."""

from .options import DEGREE_LIMITS, DIMENSIONS, SHIPPED, SPACINGS, check_limit, choice, whole_degree
from .text import decode

__all__ = ["DEGREE_LIMITS", "DIMENSIONS", "SHIPPED", "SPACINGS", "check_limit", "choice", "decode", "whole_degree"]
