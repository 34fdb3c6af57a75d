"""Targets and records that the tests of matching share."""

from functools import cache

import numpy as np
from scipy import signal

import rvtdmf as rd

EC8 = rd.codes.ec8(ag=0.25, soil="C")
NSR10 = rd.codes.nsr10(aa=0.25, av=0.25, soil="C")
NSR10_RAMP = rd.codes.nsr10(aa=0.25, av=0.25, soil="C", ramp=True)
TARGETS = {"ec8": EC8, "nsr10": NSR10, "nsr10-ramp": NSR10_RAMP}

QUICK = {"duration": 8, "dt": 0.02, "period_range": (0.2, 1.5)}
"""For tests that are not about accuracy."""


def quake(seed, dt=0.01, duration=20.0, name="quake"):
    """Band-passed, modulated noise that is like no design spectrum."""
    time = np.arange(round(duration / dt) + 1) * dt
    noise = np.random.default_rng(seed).standard_normal(time.size)
    shape = (6 * time / duration) ** 2 * np.exp(-12 * time / duration)
    band = signal.butter(2, [0.4, 6], "bandpass", fs=1 / dt, output="sos")
    return rd.Motion(signal.sosfilt(band, noise * shape), dt, "g", name)


def skip_rendering(monkeypatch):
    """Leave a page's pictures blank: laying them out is most of a small run's time."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)


@cache
def small_suite(**options):
    return rd.generate(EC8, **{"count": 3, "seed": 5, **QUICK, **options})
