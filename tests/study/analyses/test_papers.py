"""The papers' procedures, on real records."""

import tomllib

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import rvtdmf as rd
from rvtdmf.analysis import fit, group, statistics
from tests.conftest import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

PERIODS = [0.1, 0.2, 0.3, 0.5, 0.75, 1, 1.5, 2, 2.5, 3]


def shipped(name):
    return tomllib.loads((ROOT / "scenarios" / f"{name}.toml").read_text("utf-8"))


def run(shared, scenario, out):
    return rd.run(
        scenario, out, jobs=1, flatfile=shared / "records/corpus/flatfile.csv"
    )


def test_miranda_et_al_on_the_chilean_records(shared, tmp_path):
    scenario = shipped("miranda_2020")
    scenario["periods"] = PERIODS
    scenario["analysis"][5]["window_search"]["periods"] = 3
    scenario["recorded"]["filter"] = {"record_id": chilean(shared)}
    results = run(shared, scenario, tmp_path)
    route = results.routes["recorded"]
    assert len(route.members) == 122

    # From separate code, as is all that follows.
    great = group(route, where={"magnitude": {"min": 8}})
    found = statistics(great, periods=[0.1, 0.2, 0.5, 1, 2, 3], dampings=0.2).squeeze()
    assert_allclose(
        found["median"], [0.687, 0.563, 0.533, 0.542, 0.596, 0.621], atol=0.01
    )
    assert (found["count"] == 102).all()

    grid = {
        "periods": [0.5, 1, 1.5, 2, 2.5, 3],
        "dampings": [0.1, 0.12, 0.15, 0.18, 0.2, 0.25],
    }
    refit = fit(route, "miranda", resamples=0, **grid)
    assert_allclose(refit.coefficients["value"], [-3.51, -3.85], atol=0.02)
    assert refit.model.fit["published_r2"] == pytest.approx(0.55, abs=0.02)

    assert {"window_search", "regressions", "fits", "ranking"} <= set(results.tables)
    assert any("magnitude 5 to 6: empty" in warning for warning in results.warnings)


def chilean(shared):
    table = pd.read_csv(shared / "records/corpus/flatfile.csv")
    return table.loc[table["file_1"].str.startswith("chile"), "record_id"].tolist()


def test_munoz_et_al(shared, tmp_path):
    scenario = shipped("munoz")
    scenario["periods"]["count"] = 12
    scenario["analysis"][0]["fits"] = {"form": "munoz", "resamples": 0}
    scenario["dampings"] = ["2%", "5%", "10%", "20%", "50%"]
    scenario["recorded"]["filter"] |= {
        "event": "Maule 2010",
        "distance_km": {"max": 120},
    }
    tables = run(shared, scenario, tmp_path).tables
    assert tables["fits"].query("group == 'all'")["r2"].min() > 0.99
    assert tables["analysis_groups"]["note"].str.startswith("too few").any()
    published = tables["ranking"].query("group == 'all' and model.str.contains('site')")
    assert published["error_pct"].item() < 6


def test_daneshvar_et_al(shared, tmp_path):
    scenario = shipped("daneshvar_2016")
    scenario["periods"] = PERIODS
    scenario["analysis"][0]["fits"] = {"form": "daneshvar", "resamples": 0}
    scenario["recorded"]["filter"]["mechanism"] = "crustal"
    tables = run(shared, scenario, tmp_path).tables
    notes = tables["analysis_groups"].set_index("group")["note"]
    assert notes["crustal D"].startswith("too few records")
    assert notes["inslab C"] == "empty"
    assert set(tables["fits"]["group"]) == {"crustal C"}
    assert tables["statistics"]["sigma_ln"].max() < 0.35


def test_the_scenarios_of_daneshvar_et_al_are_its_table_1(shared):
    table = pd.read_csv(shared / "facts/model-data/daneshvar2016_scenarios.csv")
    for near in shipped("daneshvar_2016")["analysis"][0]["near"]:
        where = near["where"]
        rows = table[
            (table["event_type"] == where["mechanism"])
            & (table["site_class"] == where["site_class"])
        ]
        assert near["magnitude"] == rows["mean_magnitude"].tolist()
        assert near["distance_km"] == rows["mean_rrup_km"].tolist()
