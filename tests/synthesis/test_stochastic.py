import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import rvtdmf as rd

SOURCE = rd.PointSource(6, 20)
pytestmark = pytest.mark.filterwarnings("error::rvtdmf.ValidityWarning")


def test_a_record_depends_on_the_seed_and_its_index_alone():
    suite = rd.simulate(SOURCE, 5, 0.01, seed=1)
    pieces = [
        *rd.simulate(SOURCE, 2, 0.01, seed=1),
        *rd.simulate([rd.PointSource(5, 9), SOURCE], 3, 0.01, seed=1, first=2)[3:],
    ]
    for whole, piece in zip(suite, pieces, strict=True):
        assert_array_equal(whole.acc, piece.acc)
        assert (whole.name, whole.meta) == (piece.name, piece.meta)
    others = [m.acc for m in (*suite, *rd.simulate(SOURCE, 5, 0.01, seed=2))]
    assert np.abs(np.corrcoef(others) - np.eye(10)).max() < 0.4


@pytest.mark.parametrize(("window", "share"), [("exponential", 1), ("box", 0.93)])
def test_the_suite_has_the_sources_spectrum_and_duration(window, share):
    suite = rd.simulate(SOURCE, 300, 0.01, seed=4, window=window)
    series = np.array([motion.acc for motion in suite])
    f = np.fft.rfftfreq(series.shape[1], 0.01)[1:]
    ratio = (abs(np.fft.rfft(series)[:, 1:] * 0.01) ** 2).mean(0) / SOURCE.fas(f) ** 2
    # rtol: 300 series of some 35 independent amplitudes in a band give 1 %.
    assert_allclose([band.mean() for band in np.array_split(ratio, 10)], 1, rtol=0.035)
    energy = np.cumsum((series**2).sum(0))
    start, end = 0.01 * np.searchsorted(energy / energy[-1], [0.05, 0.95])
    assert end - start == pytest.approx(share * SOURCE.duration, rel=0.02)


@pytest.mark.parametrize("magnitude", [3, 6, 8])
def test_the_pads_hold_the_motion_so_that_it_starts_and_ends_at_rest(magnitude):
    for motion in rd.simulate(rd.PointSource(magnitude, 30), 3, 0.01, seed=1):
        for series in (motion.acc, motion.velocity):
            assert abs(series[[0, -1]]).max() < 1e-3 * abs(series).max()


@pytest.mark.parametrize(
    ("region", "magnitude", "distance"),
    [("wna", 4, 20), ("wna", 6, 50), ("wna", 7.5, 10), ("cena", 6, 20)],
)
def test_mean_spectra_are_those_of_an_independent_simulation(
    shared, region, magnitude, distance
):
    rows = pd.read_csv(shared / "facts/rvt-data/time_domain_means.csv").query(
        "region == @region and mag == @magnitude and dist_km == @distance "
        "and damping in (0.005, 0.05, 0.5) and period_s > 0.04"
    )
    source, count = rd.PointSource(magnitude, distance, region), 200
    spectra = rd.response_spectra(
        rd.simulate(source, count, 0.002, seed=7),
        rows.period_s.unique(),
        rows.damping.unique(),
        threads=1,
    )
    theirs = 1500 if region == "wna" and magnitude % 1 == 0 else 800
    for name, column in (("psa", "psa_cm_s2"), ("sa", "sa_cm_s2"), ("sv", "sv_cm_s")):
        values = 100 * spectra[name].values.reshape(count, -1)
        error = values.std(axis=0) * np.sqrt(1 / count + 1 / theirs)
        scores = (values.mean(axis=0) - rows[column].values) / error
        # Of some 900 ordinates in all, none should pass four standard errors.
        assert np.abs(scores).max() < 4
        assert np.sqrt(np.mean(scores**2)) < 2


def test_it_takes_the_users_spectrum():
    band = rd.FourierSpectrum([1, 2, 4], [1, 3, 1], 20, "m/s", name="band")
    (motion,) = rd.simulate(band, 1, 0.02, seed=1)
    f = np.fft.rfftfreq(motion.acc.size, motion.dt)
    assert abs(np.fft.rfft(motion.acc))[(f < 1) | (f > 4)].max() < 1e-10
    assert motion.meta["source"] == "band"
    with pytest.raises(rd.InputError, match="no energy below"):
        rd.simulate(band, 1, 0.6, seed=1)


def test_a_coarse_step_warns_once_and_offers_one_that_serves():
    sources = [rd.PointSource(m, 10, "cena") for m in (5, 6)]
    with pytest.warns(rd.ValidityWarning, match="above 25 Hz") as caught:
        rd.simulate(sources, 2, 0.02, seed=1)
    (warning,) = caught
    offered = float(str(warning.message).split("dt = ")[-1].split()[0])
    rd.simulate(sources, 1, offered, seed=1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"count": 0}, "count must be at least 1"),
        ({"count": 10**9}, "past the limit"),
        ({"dt": 0}, "dt must be positive"),
        ({"dt": 5}, "too coarse"),
        ({"dt": 1e-9}, "past the limit"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"seed": None}, "seed must be a whole number"),
        ({"window": "boxx"}, "did you mean 'box'"),
        ({"source": "wna"}, "a source is a PointSource"),
    ],
)
def test_bad_input_is_refused(given, message):
    with pytest.raises(rd.InputError, match=message):
        rd.simulate(**{"source": SOURCE, "count": 1, "dt": 0.01, "seed": 1, **given})
