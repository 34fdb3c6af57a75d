"""What the codes' spectra share: their arguments and the four-branch shape."""

from collections.abc import Mapping
from functools import partial
from typing import Any, TypeVar

import numpy as np

from rvtdmf.checks import Array, positive
from rvtdmf.codes.spectrum import DesignSpectrum, Regions
from rvtdmf.errors import InputError, choose

T = TypeVar("T")


def in_g(value: object, name: str, most: float) -> float:
    """Return a hazard value in g; one above `most` was surely typed in other units."""
    number = positive(value, name)
    if number > most:
        msg = (
            f"{name} is in g and at most {most:g}, got {number:g}; "
            "divide a value in m/s² by 9.81"
        )
        raise InputError(msg)
    return number


def switch(value: object, name: str) -> bool:
    """Return a true-or-false argument; the text "false" must not pass for true."""
    if not isinstance(value, bool | np.bool_):
        msg = f"{name} must be true or false, got {value!r}"
        raise InputError(msg)
    return bool(value)


def pick(
    label: object, table: Mapping[str, T], what: str, site_study: tuple[str, ...] = ()
) -> tuple[str, T]:
    """Return the row of a code's table for a class or zone, and its usual spelling."""
    text = f"{label:g}" if isinstance(label, float) else str(label)
    if text.strip().upper() in site_study:
        msg = (
            f"{what} {text} needs a site study; give its spectrum as a table "
            f"(period_s, psa_g). The code covers {', '.join(table)}"
        )
        raise InputError(msg)
    return choose(text, {key: (key, row) for key, row in table.items()}, what)


def settings_of(code: str, **arguments: Any) -> dict[str, Any]:
    """Return what `codes.build` needs to make a spectrum again."""
    return {"code": code} | {k: v for k, v in arguments.items() if v is not None}


def four_branches(
    plateau: float,
    ramp: float | None,
    plateau_end: float,
    velocity_end: float,
    *,
    velocity: float | None = None,
    **described: Any,
) -> DesignSpectrum:
    """Make the usual shape: a ramp from 0.4 of the plateau, the plateau, 1/T and 1/T².

    `plateau` is in m/s². `velocity` is PSA times T on the 1/T branch, in m/s, where
    that does not follow from the plateau.
    """
    if not (ramp or 0) < plateau_end <= velocity_end:
        start = f"{ramp:.3g} s (start of the plateau), " if ramp else ""
        msg = (
            f"the corner periods must increase, got {start}{plateau_end:.3g} s (end of "
            f"the plateau) and {velocity_end:.3g} s (start of constant displacement)"
        )
        raise InputError(msg)
    regions = Regions(ramp, plateau_end, velocity_end)
    velocity = plateau * plateau_end if velocity is None else velocity
    return DesignSpectrum(
        curve=partial(
            _four_branches, plateau, velocity, ramp, plateau_end, velocity_end
        ),
        corners=tuple(period for period in regions if period is not None),
        regions=regions,
        pga=0.4 * plateau if ramp else None,
        **described,
    )


def _four_branches(
    plateau: float,
    velocity: float,
    ramp: float | None,
    plateau_end: float,
    velocity_end: float,
    periods: Array,
) -> Array:
    rising = np.minimum(0.4 + 0.6 * periods / ramp, 1.0) if ramp else 1.0
    long = np.maximum(periods, plateau_end)
    falling = velocity / long * np.minimum(velocity_end / long, 1.0)
    return np.where(periods <= plateau_end, plateau * rising, falling)
