"""Running independent calls of the kernel, which releases the GIL, on threads."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import TypeVar

from rvtdmf.checks import whole

T = TypeVar("T")
R = TypeVar("R")

# Oscillators times samples that repay the start of a thread: about a millisecond.
_WORTH_A_THREAD = 4e6


def thread_count(threads: int | None, work: float) -> int:
    """Return `threads`, or for None as many cores as `work` oscillator-steps repay."""
    if threads is not None:
        return min(whole(threads, "threads"), 1024)
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    return max(1, min(cores, int(work / _WORTH_A_THREAD)))


def threaded(
    function: Callable[[T], R], tasks: Sequence[T], threads: int
) -> Iterator[R]:
    """Yield `function` of each task in order; an interrupt drops those not begun."""
    if threads == 1 or len(tasks) <= 1:
        return map(function, tasks)
    return _pool(threads, os.getpid()).map(function, tasks)


@lru_cache(maxsize=1)
def _pool(threads: int, process: int) -> ThreadPoolExecutor:
    """Keep threads between calls; a forked `process` has lost them and gets its own."""
    return ThreadPoolExecutor(threads, thread_name_prefix="rvtdmf")
