"""Making a suite's records on all cores, with the same numbers on any number."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cache
from typing import Any, TypeVar

import joblib
import scipy.linalg  # noqa: F401  Its BLAS must be loaded before it can be limited.
from threadpoolctl import ThreadpoolController

from rvtdmf.checks import whole
from rvtdmf.progress import track

T = TypeVar("T")
R = TypeVar("R")

_WORTH_PROCESSES = 6_000_000
"""Samples times iterations, from which processes repay the time they take to start."""

_controller = cache(ThreadpoolController)


def one_blas_thread() -> AbstractContextManager[Any]:
    """Fix the order of sums: matching would magnify a change in the last digit."""
    return _controller().limit(limits=1, user_api="blas")


def as_jobs(jobs: int | None) -> int:
    """Return the number of cores to use; None is all."""
    return joblib.cpu_count() if jobs is None else whole(jobs, "jobs")


def each(
    work: Callable[[T], R], items: Sequence[T], jobs: int, load: int, what: str
) -> list[R]:
    """Apply `work` to all `items`, showing progress; `load` is the size of it all.

    `work` enters `one_blas_thread` itself, for the sake of other processes. It is
    entered here too, or the first thread to leave would lift the limit for the rest.
    """
    parallel = joblib.Parallel(
        n_jobs=min(jobs, len(items)),
        prefer="processes" if load > _WORTH_PROCESSES else "threads",
        return_as="generator",
    )
    with one_blas_thread():
        results = parallel(joblib.delayed(work)(item) for item in items)
        return list(track(results, len(items), what))
