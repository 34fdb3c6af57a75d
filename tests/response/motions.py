"""Motions and a brute-force solver that the tests of responses share."""

import numpy as np
from hypothesis import strategies as st
from scipy import signal

from rvtdmf import Motion

DT = 0.01
PEAKS = ("sd", "sv", "sa")


def motion(acc, dt=DT, name=""):
    return Motion(acc, dt, "m/s2", name)


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def quake(count=1500, seed=0):
    """Smoothed noise that swells and dies away."""
    t = np.linspace(0, 8, count)
    return np.convolve(noise(count, seed), np.hanning(7), "same") * t**2 * np.exp(-t)


@st.composite
def records(draw, longest=400):
    """White, smooth, spiky or drifting samples, of any length."""
    count, seed = draw(st.integers(2, longest)), draw(st.integers(0, 999))
    white = noise(count, seed)
    smooth = np.convolve(white, np.hanning(15))[7 : 7 + count]
    return draw(st.sampled_from([white, smooth, white**7, np.cumsum(white)]))


def stacked(spectra):
    return np.array([spectra[name].values for name in PEAKS])


def finely(acc, period, damping, parts, dt=DT):
    """Return x, v and absolute acceleration at `parts` instants in each step.

    The complex first-order filter of the modal coordinate; not the kernel's algebra.
    """
    fine = np.interp(
        np.arange((len(acc) - 1) * parts + 1) / parts, range(len(acc)), acc
    )
    omega, h = 2 * np.pi / period, dt / parts
    pole = omega * complex(-damping, np.sqrt(1 - damping**2))
    whole = np.expm1(pole * h) / pole
    late = (whole - h) / (pole * h)
    drive = np.append(0, (whole - late) * fine[:-1] + late * fine[1:])
    modal = signal.lfilter([-1 / pole.imag], [1, -np.exp(pole * h)], drive)
    x, v = modal.imag, (pole * modal).imag
    return np.array([x, v, -(omega**2) * x - 2 * damping * omega * v])
