"""The functions of `algebra`, compiled by numba, for real matrices.

Each thread owns whole rows, and a sweep gives what one thread would: the bits do not depend on the number of threads.
Indices are cast to unsigned (`u`), which spares the test for a negative one.
"""

from .blocks import eliminate, split, sweeper
from .products import multiply, product, survey

SETUP_COST = 20
__all__ = ["SETUP_COST", "eliminate", "multiply", "product", "split", "survey", "sweeper"]
