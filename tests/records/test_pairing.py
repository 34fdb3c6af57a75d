import numpy as np
import pytest

from rvtdmf import Motion, pair_horizontals, read
from rvtdmf.records.labels import describe, split_name
from tests.records import samples
from tests.records.samples import GAL, SAMPLES


def paired(path, **options):
    pairs, left_out = pair_horizontals(read(path, **options))
    return [(a.name, b.name) for a, b in pairs], {x.name: x.reason for x in left_out}


@pytest.mark.parametrize(
    ("label", "orientation", "azimuth"),
    [
        ("360 Deg", "horizontal", 0),
        ("N80W", "horizontal", 280),
        ("S16W", "horizontal", 196),
        ("NZ", "horizontal", 0),
        ("e-w", "horizontal", 90),
        ("Tran", "horizontal", None),
        ("BH100", "horizontal", None),
        ("HNZ", "vertical", None),
        ("U-D", "vertical", None),
        ("DWN", "vertical", None),
        ("INTC", None, None),
    ],
)
def test_labels(label, orientation, azimuth):
    assert describe(label)[:2] == (orientation, azimuth)


@pytest.mark.parametrize("name", ["Long_Beach", "Lac_du_Bonnet", "record_12", "setup"])
def test_ordinary_words_in_a_name_are_no_labels(name):
    assert split_name(name) == (name, "")


@pytest.mark.parametrize(
    ("name", "labels"),
    [("asa", ("N90E", "N00E")), ("anc", ("EW", "NS")), ("renadic", ("L", "T"))],
)
def test_the_vertical_is_skipped_wherever_it_stands(name, labels, save):
    pair = tuple(f"a:{label}" for label in labels)
    assert paired(save(SAMPLES[name].content, "a")) == ([pair], {})


def test_a_borehole_never_pairs_with_the_surface(save, tmp_path):
    for direction in "15":
        save(samples.knet(direction=direction), direction)
    assert paired(tmp_path)[0] == []
    for direction in "2346":
        save(samples.knet(direction=direction), direction)
    assert paired(tmp_path) == ([("1", "2"), ("4", "5")], {})


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (samples.knet(), samples.knet(direction="5", station="OTHER")),
        (samples.knet(), samples.knet(direction="5", origin="2011/03/11 15:15:00")),
        (samples.knet(), samples.knet()),
        (samples.csn(), samples.csn("2015-09-16T23:18:00Z", "HNN")),
        (samples.csn(), samples.csn(channel="HLN")),
        (samples.esm(), samples.esm(stream="HNN", depth="30")),
        (samples.at2(), samples.at2().replace("Centre, 90", "Centre, 45")),
    ],
    ids=["station", "event", "same", "trigger", "instrument", "depth", "angle"],
)
def test_what_does_not_belong_together_is_no_pair(first, second, save):
    pairs, left_out = paired([save(first, "a_x"), save(second, "a_y")])
    assert (pairs, list(left_out)) == ([], ["a_x", "a_y"])


def test_without_headers_file_names_pair_and_a_lone_vertical_is_named(save, tmp_path):
    for name in ("a_ew", "b_X", "a_ns", "b_Y", "b_Z", "c_UD", "d090", "d180", "e"):
        save("1\n2\n0\n", f"{name}.txt")
    pairs, left_out = paired(tmp_path, dt=0.01, units="g")
    assert pairs == [("a_ew", "a_ns"), ("b_X", "b_Y"), ("d090", "d180")]
    assert list(left_out) == ["c_UD", "e"]
    assert "only a vertical" in left_out["c_UD"]


def test_copies_in_two_folders_pair_within_each(save, tmp_path):
    for name in ("p/4", "p/5", "q/4", "q/5"):
        save(samples.knet(direction=name[-1]), name)
    assert paired(tmp_path)[0] == [("p/4", "p/5"), ("q/4", "q/5")]


def test_two_unlabelled_motions_given_alone_are_a_pair():
    first, second = (Motion(gal, 0.02, "gal") for gal in GAL[:2])
    assert pair_horizontals([first, second]) == ([(first, second)], [])


def test_a_pair_is_made_to_start_together(save):
    late = save(samples.csn("2015-09-16T22:54:14.060Z"), "a")
    early = save(samples.csn(channel="HNN", gal=GAL[1]), "b")
    ((first, second),), _ = pair_horizontals(read([late, early]))
    np.testing.assert_allclose(first.acc, np.r_[0, 0, 0, GAL[0] / 100], atol=1e-12)
    np.testing.assert_allclose(second.acc, GAL[1] / 100)
    assert first.meta["processing"][0]["before_s"] == pytest.approx(0.06)
