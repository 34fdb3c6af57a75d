import json
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

import rvtdmf as rd
from rvtdmf import (
    DesignSpectrum,
    InputError,
    InputWarning,
    ValidityWarning,
    codes,
    models,
)

EC8 = codes.ec8(0.3, "B")


@pytest.fixture(scope="module")
def motions():
    noise = np.random.default_rng(3).normal(size=(2, 800)) * np.hanning(800)
    return [
        rd.Motion(acc, 0.02, "m/s2", name)
        for acc, name in zip(noise, "ab", strict=True)
    ]


@pytest.mark.parametrize(("power", "expected"), [(0, 1), (1, 0.67025), (2, 0.44923)])
def test_sa_ratio_of_power_laws(power, expected):
    periods = np.array([0.01, 20])
    spectrum = DesignSpectrum.from_table(periods, periods**-power, "g")
    assert_allclose(
        models.sa_ratio(spectrum, [0.05, 1, 3]), expected, rtol=0, atol=5e-6
    )


def test_sa_ratio_of_motions_and_of_their_spectra(motions):
    window = rd.response_spectra(motions[1], [*np.linspace(0.4, 2.6, 100), 2], 0.05)
    psa = window["psa"].values[0]
    expected = psa[-1] / np.prod(psa[:-1] ** 0.01)
    assert models.sa_ratio(motions[1], 2) == pytest.approx(expected)
    periods = np.linspace(0, 2, 45)
    exact = models.sa_ratio(iter(motions), periods)
    assert exact.sel(motion="b", period=2) == pytest.approx(expected)
    spectra = rd.response_spectra(motions, np.geomspace(3, 0.005, 2000), [0.1, 0.05])
    # Only the interpolation between 2,000 periods sets them apart.
    assert_allclose(models.sa_ratio(spectra, periods), exact, rtol=2e-3)
    spectra["psa"][0, :, spectra["period"] > 2] = np.nan
    gaps = models.sa_ratio(spectra, [1, 2]).isnull()
    assert gaps.values.tolist() == [[False, True], [False, False]]
    with pytest.raises(InputError, match=r"1.3 T: the spectra cover 0.005 to 3 s"):
        models.sa_ratio(spectra, 3)


def test_zeta_b_of_codes_and_motions(motions):
    assert models.zeta_b(EC8) == pytest.approx(2.5 * 0.5 * 2 / 36)
    assert_allclose(
        [models.zeta_b(codes.japan_bsl(s)) for s in (1, 2, 3)], [0.24, 0.36, 0.48]
    )
    flat, ramped = (codes.nsr10(0.25, 0.25, "C", ramp=ramp) for ramp in (False, True))
    assert models.zeta_b(flat) == pytest.approx(models.zeta_b(ramped))
    spectra = rd.response_spectra(motions, [6, 1, 0], 0.05)
    expected = spectra["psa"].values[:, 0, 0] / [np.abs(m.acc).max() for m in motions]
    assert_allclose(models.zeta_b(spectra), expected)
    assert models.zeta_b(motions[0]) == pytest.approx(expected[0])
    with pytest.raises(InputError, match="has no PGA; give zeta_b"):
        models.zeta_b(DesignSpectrum.from_table([0.1, 10], [1, 1], "g"))
    with pytest.raises(InputError, match="all zeros"):
        models.zeta_b(rd.Motion([0, 0, 0], 0.01, "g"))


@pytest.mark.parametrize("damping", [0.02, 0.2, 0.4])
def test_eurocode_8_keeps_its_ramp_from_the_pga(damping):
    eta = max((10 / (5 + 100 * damping)) ** 0.5, 0.55)
    damped = models.apply("ec8_2004", EC8, damping)
    short = np.linspace(0, 0.15, 7)
    assert_allclose(damped(short), EC8.pga * (1 + short / 0.15 * (2.5 * eta - 1)))
    assert_allclose(damped([0.3, 4]), eta * EC8([0.3, 4]))
    assert (damped.damping, damped.pga, damped.corners) == (
        damping,
        EC8.pga,
        EC8.corners,
    )


def test_zhang_and_zhao_take_zeta_b_from_a_spectrum_or_a_motion(motions):
    model = models.get("zhang_zhao_2021")
    for source in (EC8, motions[0], rd.response_spectra(motions, [0, 6], 0.05)):
        expected = model(2, 0.3, zeta_b=np.asarray(models.zeta_b(source)))
        assert_allclose(model(2, 0.3, zeta_b=source), expected)
    assert model.bind(zeta_b=EC8).fixed["zeta_b"] == pytest.approx(2.5 / 36)


def test_a_damping_outside_the_range_warns_at_once():
    with pytest.warns(ValidityWarning, match="used at 40 %"):
        models.apply("miranda2020", EC8, 0.4)


def test_other_codes_keep_their_ramps_too():
    target = codes.asce7(1.0, 0.5, tl=8)
    with pytest.warns(ValidityWarning, match="unverified"):
        assert_allclose(
            models.apply("asce7_dampers", target, 0.3)([0.05, 1]) / target([0.05, 1]),
            [1 / 1.4, 1 / 1.8],
        )
    beta = (1 + 0.25**0.4) / 2
    damped = models.apply("mexico_ntc", target, 0.2, site_period=0.4)
    assert damped(0.05) == pytest.approx(target.pga * (1 + (2.5 * beta - 1) / 2))


def test_a_ramp_that_cannot_be_placed_is_announced():
    table = DesignSpectrum.from_table([0, 0.15, 4], [1, 2.5, 1], "g")
    with pytest.warns(InputWarning, match="give ramp_end"):
        models.apply("ec8_2004", table, 0.35)
    placed = models.apply("ec8_2004", table, 0.35, ramp_end=0.15)
    assert placed(0.075) / table.pga == pytest.approx((1 + 2.5 * 0.55) / 2)


def test_sa_ratio_comes_from_the_spectrum_unless_given():
    table = DesignSpectrum.from_table([0.1, 3.9], [10, 1 / 3.9], "g")
    damped = models.apply("miranda2020", table, 0.2)
    assert damped.period_range == pytest.approx((0.5, 3))
    eta = np.exp(-3.66 * 0.2) + np.exp(-3.22 * 0.67025)
    assert_allclose(damped([0.5, 3]) / table([0.5, 3]), eta, rtol=1e-5)
    given = models.apply("miranda2020", table, 0.2, sa_ratio=1)
    assert given(1) / table(1) == pytest.approx(0.5209, abs=1e-5)
    assert models.apply("miranda2020", table, "5%") is table


@pytest.mark.parametrize(
    "model", ["miranda2020", "munoz:site=D", "newmark_hall_median"]
)
def test_a_damped_spectrum_is_rebuilt_from_its_settings(model):
    damped = models.apply(models.build(model), EC8.scaled(2), 0.2).scaled(1.5)
    rebuilt = models.build_target(json.loads(json.dumps(damped.settings)))
    for copy in (rebuilt, pickle.loads(pickle.dumps(damped))):
        assert_allclose(copy([0.5, 1, 3]), damped([0.5, 1, 3]), rtol=1e-15)
        assert copy.damping == 0.2
    with pytest.raises(InputError, match="relative to 5 % damping"):
        models.apply("nzsee", damped, 0.3)


def test_eta_and_absolute_acceleration_are_never_swapped():
    with pytest.raises(InputError, match=r"model of η.*absolute acceleration"):
        models.damped_spectra("ec8_2004", EC8, 1, 0.2, quantity="sa")
    for name in ("piscal2018_ba", "zhang_zhao_2021"):
        with pytest.raises(InputError, match="predicts absolute acceleration"):
            models.apply(name, EC8, 0.2)
        with pytest.raises(InputError, match="not sd"):
            models.damped_spectra(name, EC8, 1, 0.2, quantity="sd")
    assert set(models.damped_spectra("nzsee", EC8, 1, 0.2)) == {
        "sd",
        "psv",
        "psa",
        "eta",
    }
    with pytest.warns(ValidityWarning, match="its PSA was used"):
        assert set(models.damped_spectra("piscal2018_ba", EC8, 1, 0.2)) == {"sa", "ba"}


def test_each_quantity_multiplies_its_own_5_percent_spectrum(motions):
    periods = [2, 0, 0.5]
    spectra = rd.response_spectra(motions, [*periods, 6], 0.05)
    base = spectra.isel(damping=0, period=slice(3))
    for source in (motions, spectra):
        found = models.damped_spectra("nzsee", source, periods, ["26%", 0.05])
        assert found["sd"].dims == ("motion", "damping", "period")
        assert_allclose(found["sd"][:, 0], base["sd"] / 2)
        assert_allclose(found["psa"][:, 1], base["psa"])
        found = models.damped_spectra("kawashima_aizawa", source, periods, 0.1)
        assert_allclose(found["sa"][:, 0], base["sa"] * [0.8, 1, 0.8])
        found = models.damped_spectra("zhang_zhao_2021", source, periods, 0.3)
        zeta_b = models.zeta_b(motions[1])
        dmfa = models.get("zhang_zhao_2021")(periods, 0.3, zeta_b=zeta_b)
        assert_allclose(found["sa"][1, 0], base["psa"][1] * dmfa)


def test_a_record_gives_a_damped_target(motions):
    periods = np.geomspace(0.05, 5, 50)
    expected = rd.response_spectra(motions[0], periods, 0.05)["psa"][0] / 2
    damped = models.apply("nzsee", motions[0], 0.26)
    spectra = rd.response_spectra(motions[0], periods[::-1], [0.02, 0.05])
    rebuilt = models.build_target(json.loads(json.dumps(damped.settings)))
    for target in (damped, rebuilt, models.apply("nzsee", spectra, 0.26)):
        assert_allclose(target(periods), expected)
    with pytest.raises(InputError, match="one spectrum or motion"):
        models.apply("nzsee", motions, 0.2)


def test_a_missing_input_is_refused_at_once():
    with pytest.raises(InputError, match="needs site"):
        models.apply("daneshvar2016", EC8, 0.2)
    with pytest.raises(InputError, match="must be a DesignSpectrum"):
        models.apply("nzsee", [1.0, 2.0], 0.2)
