"""Compiling a kernel, and running it on several threads.

These are Python threads around code that releases the interpreter's lock. Unlike numba's own thread pools, they are
safe to start from several threads at once and after a fork.
"""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any

import numba
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}}
    try:
        return numba.njit(function, cache=True, **options)
    except RuntimeError:  # there is nowhere to keep compiled code, as in a read-only install with no home folder
        return numba.njit(function, **options)


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Ask for an item of a flat array to be brought into the cache."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return numba.void(array, numba.uint64), emit


def in_parallel(function: Callable[..., Any], count: int, *arguments: Any, most: int = 8) -> None:
    """Call function(start, stop, *arguments) for stretches that cover range(count): `most` for each thread."""
    threads = numba.config.NUMBA_NUM_THREADS
    # Several stretches a thread, taken as they come, because the work differs between vertices, edges and faces.
    pieces = most * threads if threads > 1 else 1
    stretches = deque((count * piece // pieces, count * (piece + 1) // pieces) for piece in range(pieces))

    def work() -> None:
        while True:
            try:
                stretch = stretches.popleft()
            except IndexError:
                return
            function(*stretch, *arguments)

    helpers: list[Future[None]] = []
    with suppress(RuntimeError):  # no thread can start once the main thread has ended; this one then works alone
        helpers.extend(_pool(os.getpid()).submit(work) for _ in range(threads - 1))
    try:
        work()
    finally:
        stretches.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """Return the helpers of this process: a forked child does not inherit its parent's."""
    return ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS - 1, "baryfem")
