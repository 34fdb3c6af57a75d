"""Keeping a record at rest at its end.

If the first and last samples are zero, the final velocity is ``dt Σ a`` and the final
displacement ``dt Σ a (t_end - t)``, exactly: two linear conditions on the samples.
Records lie along the last axis throughout.
"""

import numpy as np

from rvtdmf.checks import Array

_RAMP_SHARE = 0.02
_MOST_COSINES = 100


def end_ramp(size: int) -> Array:
    """Return ones that start with a zero and fall as cos² over the last 2 %."""
    ramp = np.ones(size)
    length = max(2, round(_RAMP_SHARE * size))
    ramp[-length:] = np.cos(np.linspace(0, np.pi / 2, length)) ** 2
    ramp[0] = ramp[-1] = 0.0
    return ramp


def at_rest(acc: Array, weight: Array) -> Array:
    """Zero the final velocity and displacement, by the least ``Σ (change / weight)²``.

    >>> at_rest(np.array([0.0, 3, 0, 3, 0]), end_ramp(5)).round(12) + 0
    array([ 0.,  1., -2.,  1.,  0.])
    """
    conditions = np.array([np.ones(weight.size), np.linspace(1, -1, weight.size)])
    weighted = conditions * weight**2
    shapes = np.linalg.solve(weighted @ conditions.T, weighted)
    return acc - acc @ conditions.T @ shapes


def drift_basis(weight: Array, dt: float, longest: float) -> Array:
    """Return orthonormal columns to which ``change / weight`` must be orthogonal.

    Two of them keep the record at rest. The others keep out periods above twice
    `longest` (s), which the spectrum would not show but the displacement would.
    """
    time = np.linspace(0, 1, weight.size)
    last = min(int(dt * (weight.size - 1) / longest), _MOST_COSINES)
    shapes = np.cos(np.pi * np.outer(time, np.arange(max(last, 1) + 1)))
    shapes[:, 1] = 1 - 2 * time
    return np.linalg.qr(weight[:, None] * shapes)[0]
