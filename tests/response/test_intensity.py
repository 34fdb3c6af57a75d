import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid, simpson

from rvtdmf import InputError, intensity_measures
from rvtdmf.response.intensity import MEASURES, arias_history, significant_duration
from rvtdmf.units import G
from tests.response.motions import DT, finely, motion, quake, records


@given(records(longest=60))
def test_integrals_are_those_of_a_much_finer_step(acc):
    t = np.linspace(0, DT * (len(acc) - 1), 1000 * (len(acc) - 1) + 1)
    a = np.interp(t, DT * np.arange(len(acc)), acc)
    v = cumulative_trapezoid(a, t, initial=0)
    arias = np.pi / (2 * G) * cumulative_trapezoid(a * a, t, initial=0)
    t5, t75, t95 = np.interp([0.05, 0.75, 0.95], arias / arias[-1], t)
    expected = {
        "pga_g": abs(a).max() / G,
        "pgv_m_s": abs(v).max(),
        "pgd_m": abs(cumulative_trapezoid(v, t)).max(),
        "arias_m_s": arias[-1],
        "d5_75_s": t75 - t5,
        "d5_95_s": t95 - t5,
        "cav_m_s": np.trapezoid(abs(a), t),
    }
    found = intensity_measures(motion(acc)).loc[0, list(expected)]
    # The trapezium rule is good to the square of a thousandth, times a small number.
    assert_allclose(found.to_numpy(float), list(expected.values()), rtol=1e-4)
    assert_allclose(arias_history(motion(acc)), arias[::1000], rtol=1e-4)


def test_spectral_measures_against_another_integrator():
    acc = np.append(quake(600), np.zeros(600))
    found = intensity_measures(motion(acc)).loc[0]
    periods = np.linspace(0.1, 2.5, 601)
    sd = np.array([abs(finely(acc, t, 0.05, 4)[0]).max() for t in [*periods, 6]])
    assert_allclose(
        found.housner_m, simpson(2 * np.pi / periods * sd[:-1], x=periods), rtol=1e-3
    )
    assert_allclose(found.zeta_b, (np.pi / 3) ** 2 * sd[-1] / abs(acc).max(), rtol=1e-5)


def test_mean_period_weighs_the_waves_in_its_band_by_power():
    t = DT * np.arange(20_000)
    waves = {0.1: 5, 0.5: 1, 4.0: 2, 30.0: 5}
    acc = sum(size * np.sin(2 * np.pi * f * t) for f, size in waves.items())
    found = intensity_measures(motion(acc * np.hanning(t.size))).mean_period_s
    assert_allclose(found, (1 / 0.5 + 4 / 4.0) / 5, rtol=1e-3)


def test_mean_period_of_a_flat_spectrum():
    found = intensity_measures(motion([0, 1, 0])).mean_period_s
    assert_allclose(found, np.log(20 / 0.25) / (20 - 0.25), rtol=1e-3)


def test_whole_duration_leaves_out_the_silence():
    pulse = motion([0, 0, 0, 1, 1, 0, 0, 0], dt=1.0)
    assert_allclose(significant_duration(pulse, 0, 1), 3.0, rtol=1e-5)


def test_one_row_for_each_motion():
    table = intensity_measures([motion(quake(), name="NS"), motion(1e-30 * quake())])
    assert list(table) == ["motion", *MEASURES]
    assert list(table.motion) == ["NS", "motion 2"]
    shape = table[["d5_75_s", "d5_95_s", "mean_period_s", "zeta_b"]].to_numpy()
    assert_allclose(shape[0], shape[1], rtol=1e-11)


def test_refusals():
    with pytest.raises(InputError, match="dead: the motion is all zeros"):
        intensity_measures([motion(quake()), motion([0, 0], name="dead")])
    with pytest.raises(InputError, match=r"time step of 5 s .* is it in seconds"):
        intensity_measures(motion([1, 2], dt=5.0))
    with pytest.raises(InputError, match=r"such as 0\.05 and 0\.95; got 5 and 95"):
        significant_duration(motion([1, 2]), 5, 95)
