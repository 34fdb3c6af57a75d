"""Check what a user asks of RVT, and warn once of whatever is out of range."""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from rvtdmf.checks import (
    MAX_ORDINATES,
    Array,
    Dampings,
    as_dampings,
    as_periods,
    at_most,
)
from rvtdmf.errors import InputError, ValidityWarning
from rvtdmf.response.dataset import unique_labels
from rvtdmf.rvt.durations import RMS_DURATIONS, duration_table
from rvtdmf.rvt.equivalent import scenario_of
from rvtdmf.rvt.excitation import Excitation, Scenario, Sources, as_sources
from rvtdmf.rvt.peaks import Method

LEAST_DAMPING = 1e-5
"""Below this the bandwidth of a resonance is lost in the error of the moments."""


@dataclass(frozen=True)
class Request:
    """The checked arguments that the public RVT functions share."""

    sources: list[Excitation]
    single: bool
    periods: Array
    dampings: Array
    method: Method
    scenarios: list[Scenario]
    """Each source's place in the method's table; empty if it reads none."""

    @classmethod
    def checked(
        cls, sources: Sources, periods: ArrayLike, dampings: Dampings, method: Method
    ) -> "Request":
        """Refuse what has no answer, and warn of what has a doubtful one."""
        listed = as_sources(sources)
        periods, dampings = as_periods(periods), rvt_dampings(dampings)
        at_most(len(listed) * dampings.size * periods.size, MAX_ORDINATES, "ordinates")
        table = method.table
        scenarios = [scenario_of(source, table) for source in listed] if table else []
        single = isinstance(sources, Excitation)
        request = cls(listed, single, periods, dampings, method, scenarios)
        for doubt in (
            *method_doubts(method, scenarios),
            *request._range_doubts(),
            *request._fit_doubts(),
        ):
            warnings.warn(doubt, ValidityWarning, stacklevel=3)
        return request

    @property
    def labels(self) -> list[str]:
        """A distinct name for each source."""
        return unique_labels((source.name for source in self.sources), "scenario")

    @property
    def attrs(self) -> dict[str, Any]:
        """How the results were made."""
        attrs: dict[str, Any] = asdict(self.method)
        if self.single and self.scenarios:
            region, magnitude, distance = self.scenarios[0]
            attrs["duration_table_entry"] = f"{region} M{magnitude:g} R{distance:g}"
        return attrs

    def column(self, name: str) -> Array:
        """Return an attribute of every source; NaN where one has none."""
        return np.array([getattr(s, name) for s in self.sources], dtype=np.float64)

    def finish(self, results: xr.Dataset) -> xr.Dataset:
        """Drop the scenario dimension for one source, or give it its coordinates."""
        if self.single:
            return results.isel(scenario=0, drop=True)
        return results.assign_coords(
            magnitude=("scenario", self.column("magnitude")),
            distance=("scenario", self.column("distance"), {"units": "km"}),
        )

    def _fit_doubts(self) -> list[str]:
        for source in self.sources:
            if source.fitted_with and source.fitted_with != self.method.at_reference:
                return [
                    f"{source.name} was fitted by {' and '.join(source.fitted_with)}, "
                    "so another method does not give its target back; pass the same "
                    "peak_factor and rms_duration to inverse_rvt"
                ]
        return []

    def _range_doubts(self) -> list[str]:
        flexible = self.periods[self.periods > 0]
        shortest, longest = flexible.min(initial=np.inf), flexible.max(initial=0)
        short = [
            source
            for source in self.sources
            if shortest < source.period_range[0] * (1 - 1e-9)
            or longest > source.period_range[1] * (1 + 1e-9)
        ]
        if not short:
            return []
        low, high = short[0].period_range
        return [
            f"{short[0].name}{_and_more(short)} is known for periods of {low:.3g} to "
            f"{high:.3g} s; of those asked ({shortest:g} to {longest:g} s), the ones "
            "outside rest on how the spectrum is continued"
        ]


def rvt_dampings(given: Dampings) -> Array:
    """Return dampings as fractions; refuse those at which RVT is undefined."""
    dampings = as_dampings(given)
    if dampings.min() < LEAST_DAMPING:
        msg = (
            "RVT is undefined at zero damping, where a resonance has no bound; "
            f"use {LEAST_DAMPING:.3%} or more (got {dampings.min():g}), or take "
            "response_spectra of simulated series"
        )
        raise InputError(msg)
    return dampings


def method_doubts(method: Method, scenarios: Sequence[Scenario]) -> list[str]:
    """Say if the method's halves do not belong together, or its table falls short."""
    doubts = []
    partner = RMS_DURATIONS[method.rms_duration].peak_factor
    if partner not in (None, method.peak_factor):
        suited = [
            name
            for name, duration in RMS_DURATIONS.items()
            if duration.peak_factor in (None, method.peak_factor)
        ]
        doubts.append(
            f"rms duration {method.rms_duration!r} was made for peak factor "
            f"{partner!r}; with {method.peak_factor!r} use {' or '.join(suited)}"
        )
    if method.table:
        table = duration_table(method.table)
        outside = [scenario for scenario in scenarios if not table.covers(scenario)]
        if outside:
            doubts.append(
                f"magnitude {outside[0].magnitude:g} at {outside[0].distance:g} km"
                f"{_and_more(outside)} is outside Boore and Thompson's {method.table} "
                f"table (M {table.magnitudes[0]:g} to {table.magnitudes[-1]:g}, "
                f"{table.distances[0]:g} to {table.distances[-1]:g} km); the rms "
                "duration uses the table's edge"
            )
    return doubts


def _and_more(items: Sequence[object]) -> str:
    return f" (and {len(items) - 1} more)" if len(items) > 1 else ""
