"""Real votes, against sureal, statsmodels and published scores."""

import numpy as np
import pandas as pd
import pytest

from labapp.analysis.analyse import analyse
from labapp.analysis.inputs import load_study
from labapp.analysis.reading.choices import Reading
from labapp.analysis.study import Options
from tests.support.votes import warned

KEYS = ["source", "condition"]


@pytest.fixture
def folder(shared_data):
    return shared_data / "votes"


def analysed(path, reading=None, **options):
    study = load_study(path, reading=reading)
    return analyse(study.votes, Options(bootstrap=0, **options), study.setup)


def beside(ours, path, keys=KEYS):
    expected = pd.read_csv(path, dtype=dict.fromkeys(keys, str))
    both = expected.merge(ours, on=keys, suffixes=("_expected", ""))
    assert len(both) == len(expected) == len(ours)
    return both


@pytest.mark.parametrize(
    ("name", "rejected"),
    [
        ("nflx_public_4outliers", ["s27", "s30"]),
        ("vqeg_frtv1_625_high", ["s201", "s708"]),
        ("vqeg_hd1", []),
        ("agh_tv_2017", None),
    ],
)
def test_ratings_equal_sureal(folder, name, rejected):
    result = analysed(folder / f"ratings_{name}.csv")
    scores = beside(result.scores, folder / f"expected/ratings_{name}.stimuli.csv")
    subjects = beside(result.subjects, folder / f"expected/ratings_{name}.subjects.csv", ["subject"])
    for ours, theirs in (("mos", "mos_expected"), ("quality", "ap_quality"), ("quality_ci95", "ap2_ci95")):
        np.testing.assert_allclose(scores[ours], scores[theirs], rtol=0, atol=1e-6)
    for column in ("bias", "inconsistency", "n"):
        np.testing.assert_allclose(subjects[column], subjects[f"{column}_expected"], rtol=0, atol=1e-6)
    assert rejected is None or [rejection.subject for rejection in result.rejections] == rejected


@pytest.mark.parametrize("name", ["tmo_video", "tmo_video_4observers", "hd_uhd_ties", "hdr_vdc_bright"])
def test_pairs_equal_statsmodels_and_pwcmp(folder, name):
    result = analysed(folder / f"pairs_{name}.csv")
    both = beside(result.scores, folder / f"expected/pairs_{name}.scores.csv")
    ours = both[["thurstone", "bt", "jod"]] - both.groupby("source")[["thurstone", "bt", "jod"]].transform(
        "first"
    )
    exists = both["mle_exists"] == 1
    np.testing.assert_allclose(ours["thurstone"][exists], both["jod_expected"][exists], rtol=0, atol=1e-6)
    np.testing.assert_allclose(ours["bt"][exists], both["bt_expected"][exists], rtol=0, atol=1e-6)
    np.testing.assert_allclose(ours["jod"], both["jod_pwcmp_prior_own"], rtol=0, atol=1e-4)
    assert np.isfinite(ours).all(axis=None)
    assert warned(result, "For exhibition") == (not exists.all())
    if name == "hdr_vdc_bright":
        published = beside(result.scores, folder / f"expected/pairs_{name}.published_pwcmp.csv")
        np.testing.assert_allclose(published["jod"] + 10, published["jod_expected"], rtol=0, atol=1e-4)


def test_vqeg_workbook_reads_as_saved(folder):
    path = folder / "original/VQEG_HDTV_Final_Report_Data.xls"
    result = analysed(path, scale=(1, 5))
    both = beside(result.scores, folder / "expected/ratings_vqeg_hd1.stimuli.csv")
    np.testing.assert_allclose(both[["mos", "dmos"]], both[["mos_expected", "dmos_expected"]], atol=1e-8)
    assert warned(result, "24 columns, E to AB") and warned(result, "vqeghd6_raw")
    for number in (3, 6):  # a title in the first cell; file names that disagree with the source's number
        votes = load_study(path, reading=Reading(sheet=f"VQEGHD{number}_raw")).votes
        assert (len(votes), len(votes[KEYS].drop_duplicates())) == (168 * 24, 168)


def test_pwcmp_example_reads_as_saved(folder):
    original, tidy = (
        analysed(folder / "original/ex3_tmo_cmp_data.csv"),
        analysed(folder / "pairs_tmo_video.csv"),
    )
    pd.testing.assert_frame_equal(original.scores[[*KEYS, "n", "jod"]], tidy.scores[[*KEYS, "n", "jod"]])
