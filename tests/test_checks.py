import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import rvtdmf as rd
from rvtdmf.checks import as_dampings, as_periods
from rvtdmf.errors import require
from rvtdmf.ranges import counted, stepped


@given(st.integers(0, 999))
def test_a_percentage_is_the_same_label_as_its_fraction(tenths):
    typed = [f"{tenths / 10}%", f"{tenths / 10} %", f"0.{tenths:03}"]
    assert set(as_dampings(typed)) == {float(f"0.{tenths:03}")}


@pytest.mark.parametrize(
    "given",
    [0.05, "5%", [0.05], np.array(0.05), np.float32(0.05), xr.DataArray([0.05])],
)
def test_one_damping_in_any_wrapping(given):
    assert as_dampings(given).tolist() == [0.05]


@pytest.mark.parametrize(
    ("damping", "message"),
    [
        (5, "did you mean 5%"),
        ("20", "did you mean 20%"),
        (1, "did you mean 1%"),
        ("100%", "below 100%"),
        (-0.1, "at least 0"),
        (float("nan"), "at least 0"),
        ("five", "not a number"),
        (None, "not a number"),
        (True, "not a number"),
        ([], "at least one"),
    ],
)
def test_bad_dampings_are_refused(damping, message):
    with pytest.raises(rd.InputError, match=message):
        as_dampings(damping)


def test_negative_periods_are_refused():
    with pytest.raises(rd.InputError, match="must not be negative, got -1 s"):
        as_periods([1, -1])


def test_the_grid_of_miranda_et_al_has_its_596_round_periods():
    assert stepped(0.05, 6, 0.01) == [n / 100 for n in range(5, 601)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: stepped(0, 1, 1e-300), "past the limit"),
        (lambda: stepped(2, 1, 0.1), "above its start"),
        (lambda: stepped(0, 1, 0), "step must be positive"),
        (lambda: counted(1, 2, 10**12, log=False), "past the limit"),
        (lambda: counted(0, 2, 5, log=True), "log-spaced"),
    ],
)
def test_absurd_ranges_are_refused_before_they_are_made(make, message):
    with pytest.raises(rd.InputError, match=message):
        make()


def test_the_start_of_a_long_name_is_enough_for_an_offer():
    with pytest.raises(rd.InputError, match="did you mean 'ec8_2004'"):
        rd.models.get("ec8")


def test_a_missing_extra_gives_the_command_that_installs_it():
    with pytest.raises(rd.InputError, match=r"pip install .*\[seismo\]"):
        require("a_module_that_is_not_there", "seismo", "miniSEED")


def test_a_warning_points_at_the_users_line():
    with pytest.warns(rd.ValidityWarning) as caught:
        rd.models.get("japan_bsl")(1, 0.3)
    assert {warning.filename for warning in caught} == {__file__}
