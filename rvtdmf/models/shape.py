"""Measures of a 5 % spectrum's shape, which some models take as inputs."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rvtdmf.checks import Array, as_periods, as_vector
from rvtdmf.codes import DesignSpectrum
from rvtdmf.errors import InputError, located
from rvtdmf.models.model import inside
from rvtdmf.motion import Motion
from rvtdmf.response.factors import reference_index
from rvtdmf.response.spectra import response_spectra
from rvtdmf.units import REFERENCE_DAMPING, percent

Source = DesignSpectrum | Motion | Iterable[Motion] | xr.Dataset

WINDOW = (0.2, 1.3)
"""The periods of SaRatio's mean, as multiples of the period."""

_WINDOW_POINTS = 100
_PERIODS_AT_ONCE = 20
_ZETA_PERIOD = 6.0


def sa_ratio(
    source: Source, periods: ArrayLike, window: tuple[float, float] = WINDOW
) -> Any:
    """Return SaRatio: PSA(T) over the geometric mean of PSA around T, all at 5 %.

    Parameters
    ----------
    source : DesignSpectrum, Motion, list of Motion, or Dataset of spectra
        A Dataset is interpolated on log-log axes; a gap in it gives NaN where it is
        needed. Eurocode 8 is continued past 4 s.
    periods : array_like
        In s.
    window : tuple of float
        The mean is of 100 evenly spaced ordinates, from and to these multiples of T.

    Returns
    -------
    ndarray or DataArray
        Shaped like `periods` for one spectrum or motion; labelled for the others.

    References
    ----------
    Miranda, Miranda and de la Llera (2020).

    Examples
    --------
    >>> falling = DesignSpectrum.from_table([0.1, 10], [10, 0.1], units="g")
    >>> print(sa_ratio(falling, 2.0).round(5))
    0.67025
    """
    ends = as_window(window)
    source, centres = _continued(as_source(source)), as_periods(periods)
    multiples = np.linspace(ends[0], ends[1], _WINDOW_POINTS)
    with located(f"SaRatio takes PSA from {ends[0]:g} T to {ends[1]:g} T"):
        if isinstance(source, xr.Dataset):
            psa = at_reference(source, "psa")
            logs = _log_ratios(psa, centres, multiples)
        else:
            parts = []
            for start in range(0, centres.size, _PERIODS_AT_ONCE):
                chunk = centres[start : start + _PERIODS_AT_ONCE]
                windows = np.outer(chunk, np.append(multiples, 1.0))
                psa = reference_spectrum(source, windows.ravel())
                logs = np.log(psa.values).reshape(*psa.shape[:-1], *windows.shape)
                parts.append(logs[..., -1] - logs[..., :-1].mean(axis=-1))
            logs = np.concatenate(parts, axis=-1)
    if isinstance(source, DesignSpectrum | Motion):
        return np.exp(logs).reshape(np.shape(periods))[()]
    return _labelled(np.exp(logs), psa, centres).rename("sa_ratio")


def zeta_b(source: Source) -> Any:
    """Return the bandwidth factor ζb = PSA(6 s, 5 %) / PGA.

    Parameters
    ----------
    source : DesignSpectrum, Motion, list of Motion, or Dataset of spectra
        A table or Dataset must reach from period 0 to 6 s. Eurocode 8 is continued
        past 4 s, as the authors do.

    Returns
    -------
    float or DataArray
        A number for one spectrum or motion; labelled for the others.

    References
    ----------
    Zhang and Zhao (2021), Eq. 26.

    Examples
    --------
    >>> from rvtdmf.codes import ec8
    >>> round(zeta_b(ec8(ag=0.3, soil="B")), 4)
    0.0694
    """
    source = _continued(as_source(source))
    with located("zeta_b takes the PGA and PSA at 6 s"):
        if isinstance(source, DesignSpectrum):
            if source.nominal_pga is None:
                msg = (
                    f"the spectrum {source.name} has no PGA; give zeta_b itself, or a "
                    "table with a row at period 0"
                )
                raise InputError(msg)
            return float(source(_ZETA_PERIOD) / source.nominal_pga)
        psa = reference_spectrum(source, np.array([0.0, _ZETA_PERIOD]))
    ratio = psa.isel(period=1, drop=True) / psa.isel(period=0, drop=True)
    return float(ratio) if isinstance(source, Motion) else ratio.rename("zeta_b")


def as_window(window: ArrayLike) -> tuple[float, float]:
    """Return the two ends of SaRatio's window, in multiples of the period."""
    ends = as_vector(window, "window")
    if ends.size != 2 or not 0 < ends[0] < ends[1]:
        msg = f"window is two rising multiples of the period, such as {list(WINDOW)}"
        raise InputError(msg)
    return float(ends[0]), float(ends[1])


def log_weights(knots: Array, periods: Array) -> Array:
    """Return each knot's share in the mean ln PSA over each row of `periods`.

    `knots` are two or more rising periods above 0, between which ln PSA is linear in
    ln T. The result is on (row, knot).

    >>> log_weights(np.array([1.0, 4.0, 9.0]), np.array([[2.0, 4.0]]))
    array([[0.25, 0.75, 0.  ]])
    """
    rows, size = len(periods), knots.size
    logs = np.log(np.maximum(periods, knots[0]))
    places = np.interp(logs, np.log(knots), np.arange(size))
    lower = np.minimum(places.astype(np.intp), size - 2)
    share = (places - lower).ravel()
    cells = (lower + size * np.arange(rows)[:, None]).ravel()
    total = np.bincount(cells, 1 - share, rows * size)
    total += np.bincount(cells + 1, share, rows * size)
    return total.reshape(rows, size) / periods.shape[1]


def as_source(source: Any) -> Source:
    """Return what has a 5 % spectrum, in a form that can be read more than once."""
    if isinstance(source, DesignSpectrum):
        if reference_index(np.array([source.damping])) is None:
            msg = (
                "factors are relative to 5 % damping, but the spectrum "
                f"{source.name} is for {percent(source.damping)}"
            )
            raise InputError(msg)
        return source
    if isinstance(source, Motion | xr.Dataset):
        return source
    motions = list(source) if isinstance(source, Iterable) else []
    if not motions or not all(isinstance(motion, Motion) for motion in motions):
        msg = (
            "the spectrum must be a DesignSpectrum, a Motion, a list of motions or a "
            f"Dataset of spectra, got {type(source).__name__}"
        )
        raise InputError(msg)
    return motions


def reference_spectrum(
    source: Source, periods: Array, quantity: str = "psa"
) -> xr.DataArray:
    """Return ``psa`` or ``sa`` at 5 %, in m/s², with period as the last dimension."""
    if isinstance(source, DesignSpectrum):
        return xr.DataArray(source(periods), {"period": periods}, "period")
    if isinstance(source, xr.Dataset):
        return _interpolated(at_reference(source, quantity), periods)
    spectra = response_spectra(source, periods, REFERENCE_DAMPING, quantities=quantity)
    return at_reference(spectra, quantity)


def at_reference(spectra: xr.Dataset, quantity: str) -> xr.DataArray:
    """Return the 5 % ordinates of spectra; NaN may stand in them, but not zero."""
    place = None
    if quantity in spectra and {"damping", "period"} <= set(spectra[quantity].dims):
        place = reference_index(spectra["damping"].values)
    if place is None:
        msg = f"the spectra must hold {quantity} by period and damping, 5 % among them"
        raise InputError(msg)
    values = spectra[quantity].isel(damping=place, drop=True).transpose(..., "period")
    if (values <= 0).any():
        msg = f"{quantity} at 5 % is zero; is a motion all zeros?"
        raise InputError(msg)
    return values


def _continued(source: Source) -> Source:
    if isinstance(source, DesignSpectrum) and source.extendable:
        return replace(source, period_range=(0.0, math.inf))
    return source


def _interpolated(spectra: xr.DataArray, periods: Array) -> xr.DataArray:
    """Interpolate as a table is: on log-log axes, but linearly from period 0."""
    knots, order = np.unique(spectra["period"].values, return_index=True)
    _refuse_uncovered(knots, periods)
    at = periods.clip(knots[0], knots[-1])
    right = np.searchsorted(knots, at)
    left = np.where(knots[right] == at, right, right - 1)
    low, high = spectra.values[..., order[left]], spectra.values[..., order[right]]
    with np.errstate(all="ignore"):
        share = np.log(at / knots[left]) / np.log(knots[right] / knots[left])
        straight = low + (high - low) * at / knots[right]
        values = np.where(knots[left] == 0, straight, low * (high / low) ** share)
    return _labelled(np.where(left == right, low, values), spectra, periods)


def _log_ratios(psa: xr.DataArray, centres: Array, multiples: Array) -> Array:
    """Return ln SaRatio of any number of tabulated spectra, as one matrix product."""
    knots, order = np.unique(psa["period"].values, return_index=True)
    knots, order = knots[knots > 0], order[knots > 0]
    matrix = np.zeros((knots.size, centres.size))
    flexible = centres[centres > 0, None]
    if flexible.size:
        _refuse_uncovered(knots, flexible * [multiples[0], 1.0, multiples[-1]])
        weights = log_weights(knots, flexible) - log_weights(
            knots, flexible * multiples
        )
        matrix[:, centres > 0] = weights.T
    logs = np.log(psa.values[..., order], dtype=np.float64)
    gaps = np.isnan(logs)
    sums = np.where(gaps, 0.0, logs) @ matrix
    return np.where(gaps @ np.abs(matrix) > 1e-12, np.nan, sums)


def _refuse_uncovered(knots: Array, periods: Array) -> None:
    span = (knots[0], knots[-1]) if knots.size else (0.0, 0.0)
    if not inside(periods, span).all():
        msg = (
            f"the spectra cover {span[0]:g} to {span[1]:g} s, but are needed from "
            f"{periods.min():g} to {periods.max():g} s"
        )
        raise InputError(msg)


def _labelled(values: Array, like: xr.DataArray, periods: Array) -> xr.DataArray:
    labels = {**like.isel(period=0, drop=True).coords, "period": periods}
    return xr.DataArray(values, labels, like.dims)
