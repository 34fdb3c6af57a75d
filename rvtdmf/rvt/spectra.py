"""Response spectra by random vibration theory."""

import warnings
from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rvtdmf.checks import Array, Dampings
from rvtdmf.errors import ValidityWarning
from rvtdmf.response.dataset import as_quantities, spectra_dataset
from rvtdmf.rvt.excitation import Scenario, Sources
from rvtdmf.rvt.moments import Response, Shaking
from rvtdmf.rvt.peaks import Method, sweep
from rvtdmf.rvt.request import Request


def rvt_spectra(
    sources: Sources,
    periods: ArrayLike,
    dampings: Dampings,
    *,
    quantities: str | Iterable[str] | None = None,
    peak_factor: str = "vanmarcke",
    rms_duration: str = "bt15",
) -> xr.Dataset:
    """Compute expected peak responses by random vibration theory."""
    wanted = as_quantities(quantities)
    method = Method.named(peak_factor, rms_duration)
    request = Request.checked(sources, periods, dampings, method)
    if quantities is not None and "sv" in wanted and method.rms_duration != "none":
        msg = f"rms duration {method.rms_duration!r} is unfit for sv at long periods"
        warnings.warn(msg, ValidityWarning, stacklevel=2)

    def compute(shaking: Shaking, scenarios: Sequence[Scenario]) -> dict[str, Array]:
        return {q: method.parts(Response(shaking, q), scenarios).peak for q in wanted}

    periods, dampings = request.periods, request.dampings
    peaks = sweep(request.sources, request.scenarios, periods, dampings, compute)
    pga = peaks[wanted[0]][:, 0, periods.argmin()].copy()
    for quantity in {"sd", "sv"} & set(wanted):
        peaks[quantity] *= (periods / (2 * np.pi)) ** 2
    leading = {"scenario": request.labels}
    return request.finish(
        spectra_dataset(
            peaks, periods, dampings, pga=pga, leading=leading, attrs=request.attrs
        )
    )
