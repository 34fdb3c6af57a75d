"""The spectrum of Japan's Building Standard Law."""

from functools import partial

import numpy as np

from rvtdmf.checks import Array, positive
from rvtdmf.codes.formula import pick, settings_of
from rvtdmf.codes.spectrum import DesignSpectrum, Regions
from rvtdmf.errors import InputError

_LONG_PERIOD_GAINS = {"1": 1.35, "2": 2.025, "3": 2.7}
_BEDROCK_PLATEAUS = {"safety": 8.0, "damage": 1.6}


def japan_bsl(soil: int, *, z: float = 1.0, limit: str = "safety") -> DesignSpectrum:
    """Return the spectrum of Japan's Building Standard Law of 2000.

    The site amplification Gs is that of the simplified method.

    Parameters
    ----------
    soil : {1, 2, 3}
        Soil class, from stiff to soft.
    z : float
        Zone factor, from 0.7 to 1.0.
    limit : {"safety", "damage"}
        The very rare earthquake, or the rare one, which is a fifth of it.

    Examples
    --------
    >>> japan_bsl(soil=2)([0.0, 0.5, 2.0])
    array([ 4.8  , 12.   ,  5.184])
    """
    label, gain = pick(soil, _LONG_PERIOD_GAINS, "Japanese soil class")
    limit, bedrock = pick(limit, _BEDROCK_PLATEAUS, "limit state")
    z = positive(z, "z")
    if not 0.7 <= z <= 1:
        msg = f"the zone factor z is from 0.7 to 1.0, got {z:g}"
        raise InputError(msg)
    plateau_end = 0.64 * gain / 1.5
    return DesignSpectrum(
        name=f"Japan BSL (soil {label}, Z {z:g}, {limit} limit)",
        curve=partial(_surface, z * bedrock, gain),
        corners=(0.16, plateau_end),
        regions=Regions(0.16, plateau_end),
        pga=0.4 * 1.5 * z * bedrock,
        parameters={"gv": gain, "tu": plateau_end},
        settings=settings_of("japan_bsl", soil=int(label), z=z, limit=limit),
    )


def _surface(bedrock: float, gain: float, periods: Array) -> Array:
    # The branches of Gs(T) S0(T) reduce to a ramp, a plateau and 1/T on every soil.
    ramp = np.minimum(0.4 + 3.75 * periods, 1.0)
    return bedrock * ramp * np.minimum(1.5, 0.64 * gain / np.maximum(periods, 0.16))
