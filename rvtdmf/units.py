"""Units of acceleration, and damping as people type it."""

import numbers
from decimal import Decimal, InvalidOperation

from rvtdmf.errors import InputError, suggest

G = 9.80665
"""Standard gravity, in m/s²."""

REFERENCE_DAMPING = 0.05
"""The damping of code spectra, by which every factor is normalised."""

ACCELERATION_UNITS = {
    "g": G,
    "g/10": G / 10,
    "m/s2": 1.0,
    "cm/s2": 1e-2,
    "gal": 1e-2,
    "mm/s2": 1e-3,
    "in/s2": 0.0254,
    "ft/s2": 0.3048,
}
"""The value of each unit in m/s²."""

_RESPELLINGS = (
    (" ", ""),
    ("²", "2"),
    ("**", ""),
    ("^", ""),
    ("_", "/"),
    ("sec", "s"),
    ("seg", "s"),
    ("/s/s", "/s2"),
)


def to_si(units: str | None) -> float:
    """Return the factor that turns an acceleration in `units` into m/s².

    >>> to_si("cm/sec^2"), to_si("G")
    (0.01, 9.80665)
    """
    if not isinstance(units, str) or not units.strip():
        known = ", ".join(ACCELERATION_UNITS)
        msg = f"units are missing, and are never guessed; give one of {known}"
        raise InputError(msg)
    key = units.lower()
    for spelling, plain in _RESPELLINGS:
        key = key.replace(spelling, plain)
    if key not in ACCELERATION_UNITS:
        msg = f"unknown units {units!r}; {suggest(key, ACCELERATION_UNITS)}"
        raise InputError(msg)
    return ACCELERATION_UNITS[key]


def parse_damping(value: object) -> float:
    """Read a damping typed as ``"5%"`` or ``0.05`` as a fraction in [0, 1).

    >>> parse_damping("7%"), parse_damping(0.2)
    (0.07, 0.2)
    """
    text = str(value).strip()
    try:
        if not isinstance(value, str | numbers.Real):
            raise InvalidOperation
        # Decimal, so that "7%" is the very float 0.07 and selects the same label.
        number = Decimal(text.removesuffix("%"))
        fraction = float(number / 100 if text.endswith("%") else number)
    except (ArithmeticError, ValueError):
        msg = f"damping {text!r} is not a number; write it as 5% or 0.05"
        raise InputError(msg) from None
    if 1 <= fraction < 100 and not text.endswith("%"):
        msg = (
            f"damping {fraction:g} is not a fraction below 1; "
            f"did you mean {fraction:g}% ({fraction / 100:g})?"
        )
        raise InputError(msg)
    if not 0 <= fraction < 1:
        msg = f"damping must be at least 0 and below 100%, got {text}"
        raise InputError(msg)
    return fraction


def percent(fraction: float) -> str:
    """Write a damping for people.

    >>> percent(0.005)
    '0.5 %'
    """
    return f"{100 * fraction:.6g} %"
