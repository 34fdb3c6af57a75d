"""Ranges of periods, magnitudes or distances, as people write them."""

import math

import numpy as np

from rvtdmf.checks import MAX_PERIODS, at_most, finite, positive, whole
from rvtdmf.errors import InputError


def stepped(start: float, stop: float, step: float) -> list[float]:
    """Go from `start` in equal steps, up to and including `stop`.

    >>> stepped(0.1, 0.3, 0.1)
    [0.1, 0.2, 0.3]
    """
    steps = _span(start, stop) / positive(step, "step")
    at_most(steps + 1, MAX_PERIODS, "values")
    return _tidy(start + step * np.arange(math.floor(steps + 1e-9) + 1))


def counted(start: float, stop: float, count: int, *, log: bool) -> list[float]:
    """Spread `count` values from `start` to `stop`, evenly or in equal ratios.

    >>> counted(0.1, 10, 3, log=True)
    [0.1, 1.0, 10.0]
    """
    _span(start, stop)
    at_most(whole(count, "count", least=2), MAX_PERIODS, "values")
    if log:
        positive(start, "the start of a log-spaced range")
    return _tidy((np.geomspace if log else np.linspace)(start, stop, count))


def _span(start: float, stop: float) -> float:
    span = finite(stop, "stop") - finite(start, "start")
    if span <= 0:
        msg = f"a range must stop above its start, got {start:g} to {stop:g}"
        raise InputError(msg)
    return span


def _tidy(values: np.ndarray) -> list[float]:
    """Round to the digits written in CSV, so that 0.3 selects 0.1 + 0.2."""
    return [float(f"{value:.9g}") for value in values]
