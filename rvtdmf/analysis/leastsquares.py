"""Least squares of a factor on predictors, for all the dampings of a period at once."""

from typing import NamedTuple

import numpy as np

from rvtdmf.checks import Array

FORMS = ("linear", "exponential")

_TOLERANCE = 1e-9  # of the squared error, as the gain that another step promises
_MOST_STEPS = 60


class Regression(NamedTuple):
    """Results on (form, damping); NaN where the exponential did not converge."""

    coefficients: Array
    """With a last axis: a, then one for each predictor."""
    r2: Array
    aic: Array


def regress_period(x: Array, y: Array) -> Regression | None:
    """Fit ``a + b·x`` and ``a·exp(b·x)`` by least squares on y itself.

    `x` is on (member, predictor) and `y` on (damping, member). The result is None if
    the members are too few, or the predictors do not vary independently.
    """
    count, size = len(x), x.shape[1] + 1
    if count < size + 2:
        return None
    middle, scale = x.mean(axis=0), x.std(axis=0)
    if (scale <= 1e-9 * np.abs(middle)).any():
        return None
    design = np.column_stack([np.ones(count), (x - middle) / scale])
    normal = design.T @ design
    if np.linalg.cond(normal) > 1e10:
        return None

    linear = np.linalg.solve(normal, design.T @ y.T).T
    start = np.linalg.solve(normal, design.T @ np.log(y).T).T
    exponential, curved = _exponential(design, y, start)
    errors = np.stack([_squares(y - linear @ design.T), curved])
    total = _squares(y - y.mean(axis=1, keepdims=True))

    coefficients = np.stack([linear, exponential])
    coefficients[..., 1:] /= scale
    coefficients[..., 0] -= coefficients[..., 1:] @ middle
    coefficients[1, :, 0] = np.exp(coefficients[1, :, 0])
    aic = count * np.log(np.maximum(errors, 1e-300) / count) + 2 * (size + 1)
    return Regression(
        coefficients, 1 - errors / np.where(total > 0, total, np.nan), aic
    )


def _squares(values: Array) -> Array:
    return np.einsum("ij,ij->i", values, values)


def _exponential(design: Array, y: Array, start: Array) -> tuple[Array, Array]:
    """Gauss-Newton with halved steps; return the coefficients and squared errors."""
    size = design.shape[1]
    products = (design[:, :, None] * design[:, None, :]).reshape(len(design), -1)
    best, least = start.copy(), np.full(len(y), np.inf)
    step = np.zeros_like(start)
    active = np.arange(len(y))
    for _ in range(_MOST_STEPS):
        trial = best[active] + step[active]
        fitted = np.exp(np.minimum(trial @ design.T, 50.0))
        residuals = y[active] - fitted
        errors = _squares(residuals)
        gradient = (residuals * fitted) @ design
        normal = ((fitted * fitted) @ products).reshape(-1, size, size)
        proposed = (np.linalg.pinv(normal, hermitian=True) @ gradient[..., None])[
            ..., 0
        ]

        better = errors <= least[active]
        best[active[better]], least[active[better]] = trial[better], errors[better]
        step[active] = np.where(better[:, None], proposed, step[active] / 2)
        gain = np.einsum("ij,ij->i", proposed, gradient)
        active = active[gain > _TOLERANCE * errors + 1e-24 * len(design)]
        if not active.size:
            break
    best[active] = least[active] = np.nan
    return best, least
