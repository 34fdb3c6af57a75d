"""What users stored with a release opens, whole, in every later one."""

import json
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvtdmf as rd
from tests.promises.surface import STORED

FIT = "results/fits/sample/miranda.toml"
NUMBERS = ["eta", "dmfa", "ba", "bv", "sd_m", "psa_g", "sa_g"]


def stored_table(name):
    return pd.read_csv(STORED / "results" / f"{name}.csv")


def test_results_open_with_every_table_and_number():
    results = rd.open_results(STORED / "results")
    assert list(results.routes) == ["rvt", "stochastic", "artificial", "recorded"]
    assert_allclose(
        results.factors[NUMBERS], stored_table("factors")[NUMBERS], rtol=1e-8
    )
    files = {path.stem for path in (STORED / "results").glob("*.csv")}
    members = {f"members_{name}" for name in results.routes}
    assert set(results.tables) == files - members - {"factors"}
    for name, table in results.tables.items():
        assert table.shape == stored_table(name).shape


@pytest.mark.usefixtures("blank_report")
@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("source", ["study.toml", "results/manifest.json"])
def test_a_scenario_or_a_manifest_gives_the_stored_numbers(tmp_path, source):
    found = rd.run(STORED / source, out=tmp_path).factors
    # The kernel's promised accuracy: other processors round differently.
    assert_allclose(found[NUMBERS], stored_table("factors")[NUMBERS], rtol=1e-3)


def test_a_fitted_model_gives_its_formula():
    a = tomllib.loads((STORED / FIT).read_text("utf-8"))["coefficients"]
    found = rd.models.load(STORED / FIT)(period=1, damping=0.2, sa_ratio=1)
    assert found == pytest.approx(np.exp(0.2 * a["a1"]) + np.exp(a["a2"]))


def test_a_suite_opens_with_its_records_and_target():
    suite = rd.open_suite(STORED / "suite")
    (record,) = suite.records
    assert (record.dt, record.meta["seed"]) == (0.02, 1)
    psa = rd.response_spectra(record, [0.5, 1, 2], 0.05)["psa"][0]
    assert_allclose(psa, suite.targets[0.05]([0.5, 1, 2]), rtol=0.1)  # its tolerance
    assert abs(record.displacement[-1]) < 1e-6


@pytest.mark.parametrize(
    ("name", "opener"),
    [
        ("study.toml", rd.run),
        ("results/manifest.json", lambda path: rd.open_results(path.parent)),
        (FIT, rd.models.load),
        ("suite/suite.json", rd.open_suite),
    ],
)
def test_a_newer_format_is_refused_by_name(tmp_path, name, opener):
    path = shutil.copytree(STORED, tmp_path / "copy") / name
    text = path.read_text("utf-8")
    if path.suffix == ".json":
        path.write_text(json.dumps(json.loads(text) | {"format": 2}))
    else:
        path.write_text(text.replace("format = 1", "format = 2"), "utf-8")
    with pytest.raises(rd.InputError, match=rf"{path.name}: .*format 2"):
        opener(path)
