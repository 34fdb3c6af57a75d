import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize, stats

import rvtdmf as rd
from rvtdmf.synthesis.envelopes import build_envelope

TIME = np.linspace(0, 20, 81)


def test_saragoni_hart_is_the_gamma_density_with_its_mode_and_end():
    def density(time, b):
        return stats.gamma.pdf(time, b + 1, scale=4 / b)

    b = optimize.brentq(lambda b: density(20, b) / density(4, b) - 0.05, 0.1, 9)
    envelope = rd.SaragoniHart(peak_time=4, end_ratio=0.05)
    assert_allclose(envelope(TIME, 20), density(TIME, b) / density(4, b), rtol=1e-9)
    energy = stats.gamma(2 * b + 1, scale=2 / b)
    start, stop = energy.ppf(energy.cdf(20) * np.array([0.05, 0.95]))
    assert envelope.d5_95(20) == pytest.approx(stop - start, rel=1e-5)
    assert_allclose(rd.SaragoniHart()(TIME, 20), envelope(TIME, 20))


@given(st.floats(0.1, 0.75), st.floats(0.1, 0.4), st.floats(5, 200))
def test_saragoni_hart_takes_a_significant_duration(share, peak, duration):
    wanted = share * duration
    envelope = rd.SaragoniHart(peak * duration, significant_duration=wanted)
    time = np.linspace(0, duration, 10_001)
    amplitude = envelope(time, duration)
    energy = np.cumsum(amplitude**2)
    found = np.ptp(time[np.searchsorted(energy / energy[-1], [0.05, 0.95])])
    assert found == pytest.approx(wanted, abs=duration / 2000)
    assert time[amplitude.argmax()] == pytest.approx(peak * duration, rel=2e-3)


def test_a_trapezoids_duration_has_its_closed_form():
    # Of the energy 2/3 + 10 + 8/3, 5 % is reached at 2 s, and 5 % is left in the fall.
    left = (3 * 64 * 2 / 3) ** (1 / 3)
    assert rd.Trapezoid(2, 12).d5_95(20) == pytest.approx(18 - left, rel=1e-4)


@pytest.mark.parametrize(
    "envelope",
    [
        rd.SaragoniHart(significant_duration=7),
        rd.Trapezoid(2, 12),
        rd.Jennings(2, 12, 0.1),
        rd.CustomEnvelope(np.array([0, 3, 25]), [0, 2, 0.5]),
    ],
)
def test_settings_rebuild_an_envelope(envelope):
    assert build_envelope(envelope.settings) == envelope


def test_an_envelope_is_read_from_a_file(tmp_path):
    (tmp_path / "e.csv").write_text("t;w\n0;0\n2,5;4\n20;1\n")
    found = build_envelope({"file": "e.csv"}, tmp_path)
    assert found == rd.CustomEnvelope([0, 2.5, 20], [0, 4, 1])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: rd.SaragoniHart(peak_time=25), "ends at 20 s.*lengthen"),
        (lambda: rd.SaragoniHart(peak_time=20), "ends at 20 s"),
        (lambda: rd.SaragoniHart(peak_time=float("nan")), "finite"),
        (lambda: rd.SaragoniHart(end_ratio=5), "0.05 for 5 %"),
        (lambda: rd.SaragoniHart(significant_duration=19), "duration of 38 s"),
        (lambda: rd.SaragoniHart(4, 0.05, 9), "each sets the other"),
        (lambda: rd.Trapezoid(5, 2), "before rise_time"),
        (lambda: rd.Jennings(2, 30), "ends at 20 s"),
        (lambda: rd.CustomEnvelope([0, 10], [1, 0]), "extend it"),
        (lambda: rd.CustomEnvelope([0, 30], [0, 1]), "its peak is at 30 s"),
        (lambda: rd.CustomEnvelope([0, 20], [0, 0]), "all zero"),
        (lambda: rd.CustomEnvelope([0, 20, 5], [0, 1, 1]), "increase"),
        (lambda: build_envelope({"shape": "jenings"}), "did you mean 'jennings'"),
        (lambda: build_envelope({"peak": 4}), "did you mean 'peak_time'"),
        (lambda: build_envelope({"shape": "trapezoid"}), "needs rise_time and"),
    ],
)
def test_bad_envelopes_are_refused(make, words):
    with pytest.raises(rd.InputError, match=words):
        make()(TIME, 20)
