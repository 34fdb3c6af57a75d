"""The forms that are fitted in one stage.

Each solver takes the points, and for a resample the solution to start from.
"""

import itertools
from functools import partial

import numpy as np

from rvtdmf.analysis.fitting.solving import Points, Solution, best, solve
from rvtdmf.errors import InputError, located
from rvtdmf.models import forms

SPLIT = 1.0
"""The period, in s, between the two ranges of Daneshvar et al. (2016)."""

# The paper's tables hold only these values of a3 and, but for 0, of a6. Left free,
# the two trade off against a4 and a5 without end.
_A3 = (0.0, 0.5, 1.0, 3.0)
_A6 = (-3.0, -2.0, -1.5, -1.0, -0.75, -0.5, -0.25, 1.0, 2.0, 3.0)
_SIX = ("a1", "a2", "a3", "a4", "a5", "a6")


def miranda(points: Points, earlier: Solution | None) -> Solution:
    """Fit ``exp(a1 ξ) + exp(a2 SaRatio)`` to every member's own factor."""
    start = earlier.values if earlier else forms.FORMS["miranda"].published
    return solve(forms.miranda, points, start, strict=not earlier)


def zhang_zhao(points: Points, earlier: Solution | None) -> Solution:
    """Fit the six numbers of Zhang and Zhao's formula, by relative error.

    Coefficients that the points cannot tell keep their published values: those of ζb
    if it hardly varies, and those of Tmin if no period is that short.
    """
    start = dict(earlier.values if earlier else forms.FORMS["zhang_zhao"].published)
    if earlier:
        fixed = [name for name, error in earlier.errors.items() if error == 0]
    else:
        points.need(3, 2)
        low, high = np.nanpercentile(points.inputs["zeta_b"], [0, 100])
        fixed = ["k2", "t1"] if high < 2 * low else []
        if points.periods.min() >= start["t0"]:
            fixed += ["t0", "t1"]
    held = {name: start.pop(name) for name in dict.fromkeys(fixed)}
    bounds = {"t0": (1e-3, np.inf), "t1": (0.0, np.inf)}
    return solve(
        forms.zhang_zhao,
        points,
        start,
        held,
        bounds=bounds,
        logarithmic=True,
        strict=not earlier,
    )


def munoz(points: Points, earlier: Solution | None) -> Solution:
    """Fit Muñoz et al.'s two branches and T1, with b1 such that they join exactly."""
    points.need(7, 2)
    periods = points.periods[~np.isnan(points.values).all(axis=0)]
    bounds = {"t1": (periods[3], periods[-2])}
    start = dict(earlier.values if earlier else forms.FORMS["munoz"].published)
    start.pop("b1", None)
    attempt = partial(solve, forms.munoz, points, bounds=bounds, strict=not earlier)
    # The squared error has several minima along T1.
    joints = [start["t1"]] if earlier else np.geomspace(*bounds["t1"], 9)[1:-1]
    found = best([partial(attempt, start | {"t1": t1}) for t1 in joints])
    b1 = forms.munoz_b1(
        *(found.values[name] for name in ("t1", "a1", "a2", "a3", "b2"))
    )
    return found._replace(
        values=found.values | {"b1": float(b1)}, errors=found.errors | {"b1": np.nan}
    )


def daneshvar(points: Points, earlier: Solution | None) -> Solution:
    """Fit Daneshvar et al.'s equation below and above 1 s, where there are periods."""
    ranges = {
        "short": (points.periods.min() < SPLIT, points.periods <= SPLIT, "up to"),
        "long": (points.periods.max() > SPLIT, points.periods >= SPLIT, "from"),
    }
    values, errors = {}, {}
    for name, (present, columns, words) in ranges.items():
        if not present:
            continue
        part = points.part(columns=columns)
        with located(f"periods {words} {SPLIT:g} s"):
            part.need(4, 2)
            starts = [earlier.values[name]] if earlier else _daneshvar_starts(part)
            found = best(
                [partial(_branch, part, s, strict=not earlier) for s in starts]
            )
        values[name] = [found.values[key] for key in _SIX]
        errors[name] = [found.errors[key] for key in _SIX]
    if not values:
        msg = f"too few points: the form needs periods other than {SPLIT:g} s"
        raise InputError(msg)
    return Solution(values, errors)


def _branch(points: Points, six: list[float], *, strict: bool) -> Solution:
    start = dict(zip(_SIX, six, strict=True))
    held = {name: start.pop(name) for name in ("a3", "a6")}
    return solve(forms.daneshvar_branch, points, start, held, strict=strict)


def _daneshvar_starts(points: Points) -> list[list[float]]:
    """Return a start for each listed a3 and a6.

    1 − η is a function of damping times one of period, and the logarithm of the
    second is linear in a4 and a5.
    """
    usable = ~np.isnan(points.values).any(axis=0)
    periods, reductions = points.periods[usable], 1 - points.values[:, usable]
    a1, a2 = -0.2, 1.47  # gives η = 1 at 5 %
    by_damping = 1 + a1 * (-np.log(points.dampings)) ** a2
    by_period = np.maximum(by_damping @ reductions / (by_damping @ by_damping), 1e-3)
    starts = []
    for a3, a6 in itertools.product(_A3, _A6):
        terms = (
            np.column_stack([np.log(a3 + periods), periods**a6]) * by_period[:, None]
        )
        a4, a5 = np.linalg.lstsq(terms, by_period * np.log(by_period))[0]
        starts.append([a1, a2, a3, a4, a5, a6])
    return starts
