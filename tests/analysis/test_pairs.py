import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from labapp.analysis.analyse import analyse
from labapp.analysis.pairs.counts import Pairs
from labapp.analysis.pairs.objective import Edges
from labapp.analysis.pairs.scaling import fit_samples, fit_scale
from labapp.analysis.pairs.scores import scale_group
from labapp.analysis.study import Options
from labapp.common.problems import InputError
from tests.support.votes import counted_pairs, ladder, pairs, table, warned

QUICK, PLAIN = Options(bootstrap=0), Options(bootstrap=0, prior=False)


def by_condition(result, column="jod"):
    return result.scores.set_index("condition")[column]


@pytest.mark.parametrize(
    ("counts", "jod", "bt"), [((75, 0, 25), 1, np.log(3)), ((80, 20, 0), 1.9, np.log(9))]
)
def test_units_and_ties(counts, jod, bt):
    result = analyse(counted_pairs(("x", "ref", *counts)), PLAIN)
    assert by_condition(result).to_dict() == pytest.approx({"ref": 0, "x": jod}, abs=1e-3)
    assert by_condition(result, "bt")["x"] == pytest.approx(bt)


def written_out(q, wins):
    """The objective with pwcmp's prior, term by term."""
    i, j = np.nonzero(wins + wins.T)
    w, n, p = wins[i, j], (wins + wins.T)[i, j], stats.norm.cdf((q[i] - q[j]) / 1.4826)
    k = np.where(w == 0, 1, np.where(w == n, n - 1, w))
    a = p[:, None] ** k * (1 - p[:, None]) ** (n - k)
    prior = (a / a.sum(0)).sum(1)
    return -(w * np.log(p) + (n - w) * np.log(1 - p) + np.log(prior + 0.1)).sum() + 0.01 * q.mean() ** 2


def test_the_prior_and_the_batched_solver_equal_a_plain_minimiser():
    whole = np.array([[2, 8, 10, 0], [2, 0, 6.5, 9], [0, 3.5, 0, 7], [0, 1, 3, 0]])
    partial = whole * [[0, 1, 0, 1], [1, 1, 1, 1], [0, 1, 1, 1], [1, 1, 1, 1]]  # a sample without two edges
    edges = Edges.of(whole)
    batch = fit_samples(edges, np.array([whole, partial])[:, edges.first, edges.second], np.zeros(4), True)
    for wins, scores in ((whole, fit_scale(whole).scores), (whole, batch[0]), (partial, batch[1])):
        expected = optimize.minimize(written_out, np.zeros(4), (wins,), bounds=[(-3, 3)] * 4, tol=1e-12).x
        np.testing.assert_allclose(scores - scores.mean(), expected - expected.mean(), atol=1e-3)


def test_a_lone_unanimous_pair_is_a_bound():
    result = analyse(counted_pairs(("ref", "x", 10, 0, 0)))
    row = result.scores.set_index("condition").loc["x"]
    assert -3 < row["jod"] < -1.5 and row["jod"] < row["jod_high"] < 0
    assert (
        row["bound"] == "upper" and np.isnan(row["jod_low"]) and warned(result, "is a bound, not an estimate")
    )


def test_a_disconnected_graph_is_scaled_in_parts_and_says_so():
    result = analyse(counted_pairs(("ref", "x", 6, 0, 2), ("y", "z", 6, 0, 2)), PLAIN)
    assert by_condition(result).to_dict() == pytest.approx({"ref": 0, "x": -1, "y": 0.5, "z": -0.5}, abs=1e-3)
    assert list(result.scores["group"]) == [1, 1, 2, 2] and warned(result, "disconnected")


@pytest.mark.parametrize("seed", range(4))
def test_the_first_few_votes_give_finite_scores(seed):
    votes = pairs(ladder(0, -1, -2, -4, -6, -9), subjects=1 + seed, seed=seed).sample(
        frac=0.7, random_state=seed
    )
    result = analyse(votes, Options(bootstrap=50))
    assert (result.scores[["jod", "bt", "thurstone"]].abs() < 20).all(axis=None)
    assert (result.scores[["jod_low", "jod_high"]].isna().any(axis=1) == (result.scores["bound"] != "")).all()


def test_cross_content_pairs_put_sources_on_one_scale():
    truth = ladder(0.4, -0.5, -1) | ladder(-0.4, -1.5, -2, source="b")
    result = analyse(pairs(truth, subjects=150, cross=True), QUICK)
    np.testing.assert_allclose(result.scores["jod"], list(truth.values()), atol=0.2)


def test_bootstrap_intervals_cover_about_95_percent():
    truth, covered = np.array([0, -0.5, -1, -1.6, -2.2]), []
    for seed in range(100):
        group = Pairs.of(pairs(ladder(*truth), subjects=20, seed=seed))
        scores = scale_group(group, Options(bootstrap=200)).scores
        covered += list(((scores["jod_low"] <= truth) & (truth <= scores["jod_high"]))[1:])
    assert np.mean(covered) == pytest.approx(0.95, abs=0.035)


def test_binomial_test_on_each_pair():
    tests = analyse(counted_pairs(("x", "y", 16, 0, 8), ("x", "z", 4, 6, 14)), QUICK).parts[0].table("pairs")
    assert list(tests["p_one_tailed"]) == pytest.approx([0.0758, 0.0320], abs=1e-4)
    assert tests["p"][0] == pytest.approx(stats.binomtest(16, 24).pvalue)


def test_intervals_from_ties_equal_hanharts_example():
    x, y = analyse(counted_pairs(("x", "y", 11, 10, 0)), QUICK).parts[0].table("ties").itertuples()
    gap = x.score - y.score
    assert (gap, gap - x.below - y.above, gap + x.above + y.below) == pytest.approx(
        (0.6407, 0.0545, 1.7117), abs=1e-4
    )


def test_circular_triads_and_side_bias():
    votes = counted_pairs(("x", "y", 2, 0, 0), ("y", "z", 2, 0, 0), ("z", "x", 1, 0, 1))
    subjects = analyse(votes, QUICK).subjects
    assert (list(subjects["circular_triads"]), list(subjects["triads"])) == ([1, 0], [1, 1])
    assert list(subjects["share_a"]) == pytest.approx([1, 2 / 3])
    assert list(subjects["side_bias_p"]) == pytest.approx([0.25, 1])


def test_a_subject_who_votes_the_wrong_way_round_is_an_outlier():
    votes = pairs(ladder(*np.linspace(0, -4, 9)), subjects=10)
    turned = votes["subject"] == "s03"
    votes.loc[turned, "choice"] = votes["choice"][turned].map({"a": "b", "b": "a"})
    result = analyse(votes, QUICK)
    assert [rejection.subject for rejection in result.rejections] == ["s03"]
    np.testing.assert_allclose(
        result.scores["jod_screened"], analyse(votes[~turned], QUICK).scores["jod"], atol=1e-6
    )


def test_grades_choices_and_ratings_in_one_experiment():
    votes = table("""subject,source,condition,condition_a,condition_b,question,choice,score
        p,a,,ref,x,size,,-3
        q,a,,x,ref,size,,1
        r,a,,x,ref,size,,
        p,a,,ref,x,pick,a,
        q,a,,ref,x,pick,b,
        p,a,x,,,rate,,40""")
    size, pick, rate = analyse(votes).parts
    assert list(size.scores["grade"]) == pytest.approx([0, -2]) and size.table("grades")["mos"][0] == -2
    assert list(pick.scores["jod"]) == pytest.approx([0, 0]) and list(rate.scores["mos"]) == [40]


def test_only_identical_pairs_and_only_ties_are_finite():
    for votes in (counted_pairs(("x", "x", 3, 1, 2)), counted_pairs(("x", "y", 0, 6, 0))):
        scores = analyse(votes, Options(bootstrap=50)).scores
        assert (scores["jod"] == 0).all() and np.isfinite(scores.select_dtypes("number")).all(axis=None)


def test_an_unknown_choice_is_named():
    votes = pd.concat(
        [counted_pairs(("x", "y", 1, 0, 1)), counted_pairs(("x", "y", 1, 0, 0)).assign(choice="c")]
    )
    with pytest.raises(InputError, match="row 3: The choice 'c'"):
        analyse(votes)


@pytest.mark.parametrize(("range_jod", "expected"), [(12, True), (3, False)])
def test_a_scale_that_the_prior_compresses_gets_a_warning(range_jod, expected):
    truth = np.linspace(0, range_jod, 16)
    wins = np.round(4 * stats.norm.cdf((truth[:, None] - truth) / 1.4826)).astype(int)
    counts = [(f"c{i}", f"c{j}", wins[i, j], 0, 4 - wins[i, j]) for i in range(16) for j in range(i)]
    warnings = analyse(counted_pairs(*counts), QUICK).warnings
    assert any("shrinks the range" in warning.cause for warning in warnings) == expected
