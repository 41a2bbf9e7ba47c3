"""Passing a sparse matrix to a kernel, as its three arrays. Unpack them before any loop: numba counts each use."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..threads import in_parallel

Array = np.ndarray
Rows = tuple[Array, Array, Array]  # indptr, indices, data
_WORTH_THREADS = 100_000  # entries and rows


def run(function: Callable[..., Any], count: int, A: csr_array, *arguments: Any) -> None:
    if A.nnz + A.shape[0] < _WORTH_THREADS:
        function(0, count, arrays(A), *arguments)
    else:
        in_parallel(function, count, arrays(A), *arguments, most=2)


def arrays(A: csr_array) -> Rows:
    return A.indptr, A.indices, A.data


def empty(lengths: Array, width: int) -> csr_array:
    indptr = np.zeros(len(lengths) + 1, np.int32)
    if lengths.sum() >= 2**31:
        raise OverflowError("too many entries for 32-bit indices")
    np.cumsum(lengths, out=indptr[1:])
    return csr_array((np.empty(indptr[-1]), np.empty(indptr[-1], np.int32), indptr), shape=(len(lengths), width))
