import json

import numpy as np
import pytest
from numpy.testing import assert_allclose

from rvtdmf import InputError, Motion, process
from rvtdmf.records.processing import Processing

DT = 0.01
TIME = DT * np.arange(12_001)
MIDDLE = slice(4000, 8000)


def motion(acc, **meta):
    return Motion(acc, DT, "m/s2", "a record", meta)


@pytest.mark.parametrize(("raw", "mean"), [(True, 0), (None, 0), (False, 2)])
def test_the_mean_goes_unless_the_record_is_known_to_be_corrected(raw, mean):
    assert process(motion([1, 3, 2], raw=raw)).acc.mean() == mean


@pytest.mark.parametrize(("detrend", "degree"), [("linear", 1), ("quadratic", 2)])
def test_detrending_is_the_least_squares_fit(detrend, degree):
    acc = np.random.default_rng(1).normal(size=TIME.size) + (TIME / 50) ** 2
    expected = acc - np.polynomial.Polynomial.fit(TIME, acc, degree)(TIME)
    assert_allclose(process(motion(acc), detrend=detrend).acc, expected, atol=1e-11)


def test_trim_taper_and_pad():
    from scipy.signal.windows import tukey

    done = process(motion(TIME), trim=(0.07, 1.07), detrend="none", taper=0.1, pad=0.07)
    assert_allclose(done.acc, np.pad(TIME[7:108] * tukey(101, 0.2), 7), atol=1e-14)
    assert [step["step"] for step in done.meta["processing"]] == [
        "trim",
        "taper",
        "pad",
    ]


@pytest.mark.parametrize("causal", [False, True])
@pytest.mark.parametrize("kind", ["highpass", "lowpass"])
@pytest.mark.parametrize("frequency", [1.0, 2.0, 4.0])
def test_gain_and_phase_are_butterworths(kind, causal, frequency):
    phase = 2 * np.pi * frequency * TIME
    settings = {kind: 2.0, "order": 3, "causal": causal, "pad": 0, "detrend": "none"}
    done = process(motion(np.cos(phase)), **settings)
    response = 2 * np.mean((done.acc * np.exp(-1j * phase))[MIDDLE])
    ratio = np.tan(np.pi * frequency * DT) / np.tan(np.pi * 2.0 * DT)
    power = 1 / (1 + ratio ** (6 if kind == "lowpass" else -6))
    assert_allclose(abs(response) ** 2 if causal else response, power, rtol=1e-9)


def test_a_high_pass_keeps_its_pads_and_bounds_the_usable_period():
    burst = np.random.default_rng(2).normal(size=2000)
    done = process(motion(burst, usable_period_s=20, raw=True), highpass=0.2)
    assert done.acc.size == 2000 + 2 * 1500
    assert abs(done.velocity[-1]) < 1e-2 * np.abs(done.velocity).max()
    assert (done.meta["usable_period_s"], done.meta["raw"]) == (4, False)
    assert process(done, highpass=0.1).meta["usable_period_s"] == 4
    json.dumps(done.meta["processing"])


@pytest.mark.parametrize("dt", [0.005, 0.004, 0.025, 0.00244])
def test_resampling_keeps_a_sine_and_stops_an_alias(dt):
    acc = np.sin(2 * np.pi * 15 * TIME) + (dt > DT) * np.sin(2 * np.pi * 30 * TIME)
    done = process(motion(acc), dt=dt, detrend="none")
    inside = (done.time > 5) & (done.time < 115)
    assert done.dt == dt
    assert_allclose(
        done.acc[inside], np.sin(2 * np.pi * 15 * done.time[inside]), atol=1e-4
    )


def test_settings_survive_json():
    plan = Processing(trim=[1, 5], highpass=0.1, detrend="Linear")
    assert Processing.of(**json.loads(json.dumps(plan.settings))) == plan


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"highpas": 1}, "did you mean 'highpass'"),
        ({"detrend": "cubic"}, "unknown detrend"),
        ({"taper": 5}, "fraction"),
        ({"highpass": 5, "lowpass": 1}, "must be below lowpass"),
        ({"lowpass": 50}, "a record: lowpass must be below 50 Hz"),
        ({"trim": (200, 300)}, "leaves nothing"),
        ({"trim": 5}, "a start and an end"),
        ({"pad": 1e9}, "past the limit"),
        ({"dt": 1e-9}, "past the limit"),
        ({"order": 0}, "at least 1"),
        ({"causal": "no"}, "true or false"),
    ],
)
def test_bad_settings(settings, message):
    with pytest.raises(InputError, match=message):
        process(motion(TIME), **settings)
