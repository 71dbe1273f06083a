import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from labapp.analysis.analyse import analyse
from labapp.analysis.comparing import agreement
from labapp.analysis.comparing.experiments import compare_experiments
from labapp.analysis.comparing.joint import scale_jointly
from labapp.analysis.comparing.mapping import fit_mapping
from labapp.analysis.comparing.rate_curves import Ladder, bjontegaard, scenic
from labapp.analysis.comparing.scored import scored
from labapp.analysis.study import Options, Study
from labapp.common.problems import InputError
from tests.support.votes import counted_pairs, ladder, pairs, ratings, table


def test_mappings_find_their_own_kind_of_curve_and_stay_monotonic():
    x = np.linspace(20, 50, 40)
    for kind, y in (
        ("linear", 9 - x / 7),
        ("cubic", (x - 30) ** 3 + x),
        ("logistic", 1 + 4 / (1 + np.exp((x - 33) / 3))),
    ):
        np.testing.assert_allclose(fit_mapping(x, y, kind)(x), y, atol=1e-5)
    wavy = x + 14 * np.sin((x - 20) / 4.8)
    cubic, line = (fit_mapping(x, wavy + x / 2, kind)(x) for kind in ("cubic", "linear"))
    assert np.diff(np.polyval(np.polyfit(x, wavy + x / 2, 3), x)).min() < -0.1  # the free cubic turns
    assert np.diff(cubic).min() > -1e-4 and np.std(cubic - wavy - x / 2) < np.std(line - wavy - x / 2)


def test_correlations_are_compared_by_fishers_z():
    assert agreement.compare_correlations(0.9604, 0.9447, 240)[0] == pytest.approx(1.861, abs=0.002)


def test_pairwise_errors_and_krasulas_areas_on_a_worked_example():
    truth = agreement.verdicts(np.array([1, 1.1, 3, 4.0]), np.full(4, 0.2))
    assert list(truth) == [0, -1, -1, -1, -1, -1]
    gap = agreement.gaps(np.array([10, 13, 20, 19.0]))  # −3 −10 −9 −7 −6 1
    assert agreement.krasula(truth, gap) == pytest.approx(
        {"auc_different": 0.8, "auc_better": 0.96, "right_signs": 0.8}
    )
    assert agreement.best_threshold(truth, gap) == 3
    shares = agreement.classification(truth, np.array([-1, -1, -1, 0, 0, 1]))
    assert list(shares.values()) == pytest.approx([2 / 6, 2 / 6, 1 / 6, 1 / 6])
    a, b = np.random.default_rng(0).integers(0, 9, (2, 50))
    assert agreement.area_under_curve(a, b) == pytest.approx(stats.mannwhitneyu(a, b).statistic / 2500)


def test_two_labs_agree_as_scipy_says():
    truth = ladder(*np.linspace(1, 5, 20))
    other = ratings(truth, seed=1).assign(score=lambda votes: 20 * votes["score"] - 7)
    a, b = (analyse(votes, Options(screening="none")) for votes in (ratings(truth), other))
    row = compare_experiments(scored(a), scored(b)).table("agreement").iloc[0]
    x, y = b.scores["mos"], a.scores["mos"]
    line = stats.linregress(x, y)
    assert (row["pearson"], row["spearman"]) == pytest.approx((line.rvalue, stats.spearmanr(x, y)[0]))
    assert row["rmse"] == pytest.approx(line.stderr * np.sqrt(((x - x.mean()) ** 2).sum()))
    assert row["outlier_share"] == row["false_rankings"] == 0


def test_barnards_test_between_experiments():
    rest = [("y", "z", 6, 0, 4), ("z", "v", 6, 0, 4), ("v", "w", 7, 0, 3)]
    a, b = (
        scored(analyse(counted_pairs(first, *rest), Options(bootstrap=0)))
        for first in (("x", "y", 7, 0, 8), ("x", "y", 12, 0, 3))
    )
    tests = compare_experiments(a, b).table("barnard").set_index(["condition_a", "condition_b"])["p"]
    assert tests["x", "y"] == pytest.approx(
        2 * 0.03407, abs=1e-3
    )  # the vaccine example of Mehta and Senchaudhuri
    assert tests["y", "z"] == 1


def curve(r, middle):
    return 1.2 + 3.6 / (1 + np.exp(-4 * (r - middle)))


def test_a_codec_that_needs_half_the_rate_saves_50_percent():
    r = np.linspace(2.4, 3.6, 6)
    anchor, test = (Ladder(r - shift, curve(r, 3), np.full(6, 0.2)) for shift in (0, np.log10(2)))
    assert bjontegaard(anchor, test)[1] == pytest.approx(-50)
    gaps = scenic(anchor, test, (1, 5))
    shared = np.linspace(2.4, 3.6 - np.log10(2), 20_001)
    assert gaps["rate_percent"] == pytest.approx(-50, abs=0.01)
    assert gaps["quality"] == pytest.approx(
        np.mean(curve(shared, 3 - np.log10(2)) - curve(shared, 3)), abs=1e-3
    )
    assert gaps["rate_percent_low"] < -55 and -45 < gaps["rate_percent_high"] < 0
    assert (gaps["quality_low"], gaps["quality_high"]) == pytest.approx(
        gaps["quality"] + np.array([-0.4, 0.4]), abs=0.03
    )
    assert bjontegaard(anchor, Ladder(r, anchor.quality + 0.3, anchor.ci95))[0] == pytest.approx(0.3)


def test_scenic_leaves_out_where_both_curves_are_saturated():
    r = np.linspace(0, 6, 25)
    anchor, test = (Ladder(r, curve(r, middle), np.zeros(25)) for middle in (3, 2.8))
    live = np.linspace(2.8 - np.log(39) / 4, 3 + np.log(39) / 4, 20_001)
    assert scenic(anchor, test, (1, 5))["quality"] == pytest.approx(
        np.mean(curve(live, 2.8) - curve(live, 3)), abs=1e-3
    )


def test_joint_scaling_is_the_maximum_of_the_likelihood_and_recovers_the_truth():
    truth = ladder(0, -1, -2) | ladder(0, -1.5, -3.5, source="b")
    rated = ratings({key: (q + 7.5) / 1.5 for key, q in truth.items()}, subjects=60, noise=0.6, bias=0)
    compared = pairs(ladder(0, -1, -2), subjects=200)  # the second source has only ratings
    part = scale_jointly([Study(rated), Study(compared)])
    np.testing.assert_allclose(part.scores["jod"], list(truth.values()), atol=0.35)
    assert (part.scores["jod_high"] - part.scores["jod_low"]).between(0.1, 1.5).all()

    index = {key: at for at, key in enumerate(truth)}
    own, a, b = (
        [index[key] for key in zip(v["source"], v[c], strict=True)]
        for v, c in ((rated, "condition"), (compared, "condition_a"), (compared, "condition_b"))
    )
    sign, score = np.where(compared["choice"] == "a", 1, -1), rated["score"].to_numpy()

    def cost(p):
        q = np.append(-p[2], p[:5])  # the references' mean is 0
        ratings_part = stats.norm.logpdf(score, (q[own] - p[6]) / p[5], p[7] * 1.0484).sum()
        return -ratings_part - stats.norm.logcdf(sign * (q[a] - q[b]) / 1.4826).sum()

    best = optimize.minimize(cost, [-1, -2, 0, -1.5, -3.5, 1.5, -7.5, 0.6]).x
    found = [*part.scores["jod"][1:], *part.table("experiments").loc[0, ["a", "b", "c"]]]
    np.testing.assert_allclose(found, best, atol=2e-3)


def test_joint_scaling_refuses_what_has_no_scale():
    rated = Study(ratings(ladder(4, 3, 2)))
    for votes, words in (
        (counted_pairs(("ref", "c2", 9, 0, 0)), "set no unit"),
        (counted_pairs(("x", "y", 5, 0, 4)), "Nothing joins"),
        (rated.votes, "both ratings and pairs"),
    ):
        with pytest.raises(InputError, match=words):
            scale_jointly([rated, Study(votes)])


def test_commands_for_codecs_and_metrics(cli, tmp_path):
    rows = [
        (source, f"{codec}{rate}", codec, rate, curve(np.log10(rate), middle))
        for source in "ab"
        for codec, middle in (("old", 3), ("new", 3 - np.log10(2)))
        for rate in (200, 400, 800, 1600, 3200)
    ]
    stimuli = pd.DataFrame(rows, columns=["source", "condition", "Codec", "bitrate_kbps", "truth"])
    votes = ratings(stimuli.set_index(["source", "condition"])["truth"].to_dict(), noise=0.05, bias=0)
    votes.assign(score=votes["score"].clip(1, 5)).to_csv(tmp_path / "votes.csv", index=False)
    stimuli.assign(error=-stimuli["truth"]).to_csv(tmp_path / "stimuli.csv", index=False)
    given = tmp_path / "votes.csv", "--stimuli", tmp_path / "stimuli.csv", "-o", tmp_path / "out"
    assert cli("compare", "codecs", *given, "--anchor", "old", "--scale", "1-5")[0] == 0
    means = pd.read_csv(tmp_path / "out/tables/codecs.csv")
    assert list(means.loc[0, ["bd_rate_percent", "scenic_rate_percent"]]) == pytest.approx([-50, -50], abs=2)
    assert cli("compare", "metrics", *given, "--metric", "bitrate_kbps", "--metric", "error")[0] == 0
    best = table((tmp_path / "out/tables/metrics.csv").read_text()).iloc[0]
    assert best["metric"] == "error" and float(best["pearson"]) > 0.99 and float(best["auc_better"]) > 0.95
    assert "falls as" in cli("compare", "codecs", *given[:3], "--anchor", "old", "--metric", "error")[2]
    status, _, error = cli("compare", "codecs", *given, "--anchor", "olde")
    assert status == 2 and "Did you mean 'old'" in error
