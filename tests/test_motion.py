import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rvtdmf as rd


def test_a_ramp_integrates_to_its_closed_form():
    time = 0.25 * np.arange(9)
    motion = rd.Motion(3 * time + 1, 0.25, units="m/s2")
    assert_allclose(motion.velocity, 1.5 * time**2 + time, rtol=1e-14)
    assert_allclose(motion.displacement, 0.5 * time**3 + time**2 / 2, rtol=1e-14)


@pytest.mark.parametrize(
    ("units", "si"),
    [
        ("g", 9.80665),
        ("g/10", 0.980665),
        ("m/s²", 1),
        ("m/seg/seg", 1),
        ("CM/S^2", 0.01),
        ("Gal", 0.01),
        ("mm/s/s", 0.001),
        ("in/sec2", 0.0254),
    ],
)
def test_units_are_converted_once(units, si):
    assert rd.Motion([0, 1], 0.01, units=units).acc[1] == pytest.approx(si, rel=1e-15)


def test_a_motion_cannot_be_changed_from_inside_or_outside():
    samples, meta = np.array([0.0, 1.0]), {"station": "A"}
    motion = rd.Motion(samples, 0.01, units="m/s2", meta=meta)
    samples[1], meta["station"] = 9, "B"
    assert (motion.acc[1], motion.meta["station"]) == (1, "A")
    with pytest.raises(ValueError, match="read-only"):
        motion.acc[0] = 1
    with pytest.raises(AttributeError, match="immutable"):
        motion.dt = 1
    with pytest.raises(TypeError):
        motion.meta["station"] = "C"


def test_a_motion_reaches_a_worker_whole():
    motion = rd.Motion([0, 0.3], 0.02, units="g", name="a", meta={"seed": 4})
    copy = pickle.loads(pickle.dumps(motion))
    assert_array_equal(copy.acc, motion.acc)
    assert (copy.dt, copy.name, copy.meta) == (0.02, "a", {"seed": 4})


@pytest.mark.parametrize(
    ("acc", "dt", "units", "message"),
    [
        ([0, np.nan, 1], 0.01, "g", "value 2 of 3 is NaN"),
        ([0, 1, np.inf], 0.01, "g", "value 3 of 3 is infinite"),
        ([], 0.01, "g", "flat list"),
        ([1], 0.01, "g", "two samples"),
        ([[0, 1], [1, 2]], 0.01, "g", "flat list"),
        ([0, 1j], 0.01, "g", "real numbers"),
        (np.ma.array([0, 1], mask=[0, 1]), 0.01, "g", "masked"),
        ([0, 1], 0, "g", "dt must be positive"),
        ([0, 1], np.nan, "g", "dt must be finite"),
        ([0, 1], 0.01, None, "never guessed"),
        ([0, 1], 0.01, "m/s", "did you mean 'm/s2'"),
    ],
)
def test_bad_motions_are_refused(acc, dt, units, message):
    with pytest.raises(rd.InputError, match=message):
        rd.Motion(acc, dt, units=units)
