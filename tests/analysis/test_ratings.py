import numpy as np
import pandas as pd
import pytest
from scipy import stats

from labapp.analysis.analyse import analyse
from labapp.analysis.ratings.means import Ratings, mean_interval
from labapp.analysis.ratings.screening import correlations
from labapp.analysis.ratings.subject_model import fit_subject_model
from labapp.analysis.study import Options
from labapp.common.problems import InputError
from tests.support.votes import from_matrix, ladder, ratings, table, warned

NAN = np.nan
FIVE = Options(scale=(1, 5))


def panel_with_one_erratic():
    votes = ratings(ladder(*np.linspace(2, 4, 60)), subjects=20, noise=0.3, bias=0)
    erratic = votes["subject"] == "s07"
    votes.loc[erratic, "score"] = np.linspace(2, 4, 60) + 0.9 * (-1) ** np.arange(60)
    return votes


def test_mos_has_students_interval_over_subjects_not_repetitions():
    first = np.array([[1, 2, 3, 4, 5] * 3], float)
    scores = analyse(pd.concat([from_matrix(first), from_matrix(first[:, :1] + 2)])).scores
    means = np.append(2, first[0, 1:])
    assert scores["n"][0] == 15
    assert scores["mos"][0] == pytest.approx(means.mean())
    assert scores["ci95"][0] == pytest.approx(2.1448 * means.std(ddof=1) / 15**0.5, rel=1e-4)


def test_dmos_is_per_subject_unclipped_and_needs_a_stated_top():
    votes = from_matrix([[4, 3, NAN], [5, 5, 1]], ["ref", "x"])
    assert list(analyse(votes, FIVE).scores["dmos"]) == [5, 6.5]
    unstated = analyse(votes)
    assert "dmos" not in unstated.scores and warned(unstated, "scale's top is not known")


def test_dscqs_pairs_the_two_votes_of_a_trial():
    votes = table("""subject,session,trial,source,condition,position,score
        p,1,1,a,ref,a,80
        p,1,1,a,x,b,50
        p,1,2,a,y,a,55
        p,1,2,a,ref,b,60
        q,1,1,a,x,a,70
        q,1,1,a,ref,b,90
        q,1,2,a,ref,a,
        q,1,2,a,y,b,0""")
    scores = analyse(votes, Options(scale=(0, 100))).scores.set_index("condition")
    assert scores["difference"].to_dict() == {"ref": 0, "x": 25, "y": 5}
    assert scores["dmos"].to_dict() == {"ref": 100, "x": 75, "y": 95}
    assert scores["mos"]["y"] == 27.5


def test_dscqs_is_screened_on_its_differences():
    test = panel_with_one_erratic().assign(trial=lambda v: v.groupby("subject").cumcount(), position="b")
    test = test[test["condition"] != "ref"]
    # The reference moves with the erratic votes, so the differences are in order.
    steady = test["score"] + np.random.default_rng(1).uniform(0.9, 1.1, len(test))
    assert not analyse(pd.concat([test, test.assign(condition="ref", position="a", score=steady)])).rejections
    flat = analyse(pd.concat([test, test.assign(condition="ref", position="a", score=5.0)]))
    assert [rejection.subject for rejection in flat.rejections] == ["s07"]


@pytest.mark.parametrize("screening", ["bt500", "boxplot", "correlation"])
def test_each_screening_finds_the_erratic_subject_and_deletes_nothing(screening):
    votes = panel_with_one_erratic()
    result = analyse(votes, Options(screening=screening))
    assert [rejection.subject for rejection in result.rejections] == ["s07"]
    scores = result.scores.set_index("condition")
    for column, own in (("mos", votes), ("mos_screened", votes[votes["subject"] != "s07"])):
        np.testing.assert_allclose(scores[column], own.groupby("condition")["score"].mean()[scores.index])


def test_one_question_or_one_session_can_decide_the_screening():
    erratic = panel_with_one_erratic()
    calm = ratings(ladder(*np.linspace(2, 4, 60)), subjects=20, seed=3).assign(
        score=lambda v: v["score"].round()
    )
    votes = pd.concat([erratic.assign(question="quality"), calm.assign(question="depth")])
    result = analyse(votes, Options(screen_on="quality"))
    assert {(r.subject, r.question) for r in result.rejections} == {("s07", "quality"), ("s07", "depth")}
    votes = pd.concat([erratic.assign(session=1), erratic.assign(session=2, source="b", score=3.0)])
    scores = analyse(votes, Options(screen_per_session=True)).scores
    assert scores.groupby("source")["n_screened"].max().to_dict() == {"a": 19, "b": 20}


def test_correlation_is_the_lesser_of_pearson_and_spearman():
    matrix = np.random.default_rng(0).integers(1, 6, (30, 6)).astype(float)
    mos = matrix.mean(1)
    expected = [min(stats.pearsonr(own, mos)[0], stats.spearmanr(own, mos)[0]) for own in matrix.T]
    np.testing.assert_allclose(correlations(matrix), expected)


def test_a_panel_that_screening_would_reject_whole_is_kept():
    matrix = np.full((8, 8), 3.0) + np.eye(8)
    result = analyse(from_matrix(matrix[:, :5][:5]), Options(screening="boxplot"))
    assert not result.rejections  # one vote in five is not more than 20%
    result = analyse(from_matrix(matrix + 2 * np.roll(-np.eye(8), 1, 0)), Options(screening="boxplot"))
    assert not result.subjects["rejected"].any() and warned(result, "no one is rejected")


def test_subject_model_recovers_known_values():
    truth, bias, noise = np.linspace(1, 5, 300), np.linspace(-0.6, 0.6, 12), np.linspace(0.3, 1.2, 12)
    model = fit_subject_model(Ratings.of(ratings(ladder(*truth), bias=bias, noise=noise)))
    np.testing.assert_allclose(model.bias, bias, atol=0.15)
    np.testing.assert_allclose(model.inconsistency, noise, rtol=0.25)
    assert np.std(model.quality - truth) < 0.9 * np.sqrt(np.sum(noise**2)) / 12  # the plain mean's error


def test_intervals_cover_about_95_percent():
    matrix = np.random.default_rng(0).normal(3, 0.8, (4000, 15))
    mean, interval = mean_interval(matrix)
    assert np.mean(np.abs(mean - 3) < interval) == pytest.approx(0.95, abs=0.01)
    truth = np.linspace(1, 5, 1500)
    model = fit_subject_model(Ratings.of(ratings(ladder(*truth), subjects=24, bias=np.zeros(24))))
    assert np.mean(np.abs(model.quality - truth) < model.quality_ci95) == pytest.approx(0.94, abs=0.025)


def test_a_subject_with_one_vote_does_not_take_all_the_weight():
    votes = ratings(ladder(*np.linspace(1, 5, 20)))
    result = analyse(pd.concat([votes, from_matrix([[5.0]], ["c1"]).assign(subject="late")]))
    before, after = analyse(votes).scores["quality"], result.scores["quality"]
    np.testing.assert_allclose(after - after.mean(), before - before.mean(), atol=1e-6)
    assert warned(result, "gives late the panel's average weight")


def test_t_tests_equal_scipy_and_holm_equals_statsmodels():
    from statsmodels.stats.multitest import multipletests

    votes = ratings(ladder(3, 3.2, 3.5, 4) | ladder(2, 2.1, 2.7, 3, source="b"))
    means = votes.groupby(["condition", "subject"])["score"].mean()
    for name, test in (
        ("paired", stats.ttest_rel),
        ("welch", lambda a, b: stats.ttest_ind(a, b, equal_var=False)),
    ):
        tests = analyse(votes, Options(screening="none", test=name)).parts[0].table("tests")
        p = [
            test(means[a], means[b]).pvalue
            for a, b in zip(tests["condition_a"], tests["condition_b"], strict=True)
        ]
        assert len(p) == 6
        np.testing.assert_allclose(tests["p"], p)
        np.testing.assert_allclose(tests["p_holm"], multipletests(p, method="holm")[1])


def test_different_panels_get_welchs_test():
    tests = analyse(from_matrix([[1, 2, 4, NAN, NAN, NAN], [NAN, NAN, NAN, 3, 5, 5]])).parts[0].table("tests")
    assert tests["p"][0] == pytest.approx(stats.ttest_ind([1, 2, 4], [3, 5, 5], equal_var=False).pvalue)


@pytest.mark.parametrize("subjects", [5, 12])
def test_anova_with_missing_votes_equals_statsmodels(subjects):
    from statsmodels.formula.api import ols
    from statsmodels.stats.anova import anova_lm

    votes = ratings(ladder(3, 3.2, 3.5, 4) | ladder(2, 2.6, 2.7, 3, source="b"), subjects).sample(
        frac=0.85, random_state=0
    )
    votes["codec"] = votes["condition"].map({"ref": "x", "c1": "x", "c2": "y", "c3": "y"})
    part = analyse(votes, Options(screening="none")).parts[0]
    expected = anova_lm(ols("score ~ subject + source * condition", votes).fit(), typ=2).iloc[1:]
    np.testing.assert_allclose(part.table("anova")[["sum_of_squares", "df", "f", "p"]], expected, rtol=1e-6)
    by_codec = anova_lm(ols("score ~ subject + source * codec", votes).fit(), typ=2).iloc[1:-1]
    np.testing.assert_allclose(part.table("anova-columns")["sum_of_squares"][:-1], by_codec["sum_sq"])


@pytest.mark.parametrize("screening", ["bt500", "boxplot", "correlation"])
@pytest.mark.parametrize(
    ("matrix", "reason"),
    [
        ([[5], [3], [2], [1]], "only one subject"),
        ([[3] * 4] * 5, "no variance"),
        ([[3, 5, 5, 4], [3, 1, 2, 1], [3, 3, 3, 3], [3, 4, 5, 4]], "s00 always gave the same vote"),
        ([[1, 2], [4, NAN]], "no interval"),
    ],
)
def test_degenerate_panels_give_finite_results_or_the_reason(matrix, reason, screening):
    """A single subject; no variance; a subject who always gives 3, with a unanimous stimulus."""
    result = analyse(from_matrix(matrix), Options(screening=screening))
    assert warned(result, reason)
    assert np.isfinite(result.scores[["mos", "mos_screened", "quality"]]).all(axis=None)
    assert np.isfinite(result.subjects[["bias", "inconsistency"]]).all(axis=None)
    assert (np.isfinite(result.scores["ci95"]) == (result.scores["n"] > 1)).all()


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("q,a,x,good,test", "row 2: The score 'good'"),
        ("q,a,x,7,test", "row 2: The score 7 of subject q is off the scale of 1 to 5"),
        ("q,a,x,inf,test", "row 2: The score 'inf'"),
        (",a,x,3,test", "row 2: The subject is blank"),
        ("q,,x,3,test", "row 2: The source is blank"),
        ("q,a,,3,test", "row 2: The condition is blank"),
        ("q,a,x,3,tset", "row 2: The role 'tset'"),
    ],
)
def test_a_row_that_cannot_be_a_vote_is_named(row, words):
    with pytest.raises(InputError, match=words):
        analyse(table(f"subject,source,condition,score,role\np,a,x,3,test\n{row}"), FIVE)


def test_a_far_score_on_an_unstated_scale_is_pointed_out():
    matrix = np.random.default_rng(0).integers(1, 6, (6, 6))
    matrix[2, 1] = 44
    assert warned(analyse(from_matrix(matrix)), "row 14: The score 44")


def test_a_rate_whose_comma_may_mark_thousands_is_not_plotted_as_a_fraction():
    result = analyse(from_matrix([[2], [4]]).assign(rate=["800", "1,500"], bpp=["0,5", "1,250"]))
    assert {"by-bpp"} == {plot.name for plot in result.plots if plot.name.startswith("by-")}
    assert list(result.scores["rate"]) == ["800", "1,500"] and warned(result, "may mark thousands")


@pytest.mark.parametrize("twin", ["Q1", "q1.", "ｑ１"])
def test_names_spelt_almost_alike_stay_apart_with_a_warning(twin):
    result = analyse(from_matrix([[2, 3], [4, 5]], ["q1", twin]))
    assert len(result.scores) == 2 and warned(result, "spelt almost alike")


def test_training_dummies_and_missed_votes_are_left_out():
    votes = table(
        "subject,source,condition,score,role\np,a,x,1,dummy\np,a,x,1,training\np,a,x,4,test\nq,a,x,,test"
    )
    result = analyse(votes)
    assert list(result.scores["mos"]) == [4] and warned(result, "1 vote is missing")


def test_a_scale_past_the_limit_is_refused():
    with pytest.raises(InputError, match="the limit"):
        Options(scale=(0, 1e300))


def test_a_named_reference_is_never_pooled_with_another():
    votes = from_matrix([[5, 4], [3, 2]], ["ref", "hm"])
    with pytest.raises(InputError, match="would be pooled with the reference of a"):
        analyse(votes, Options(reference="hm"))
    apart = pd.concat([votes[votes["condition"] == "ref"], from_matrix([[2, 3]], ["hm"], "b")])
    assert list(analyse(apart, Options(reference="hm")).scores["mos"]) == [4.5, 2.5]


@pytest.mark.parametrize(("positions", "rejected"), [("ab", 0), ("AB", 1)])
def test_only_versions_rated_against_each_other_get_the_stricter_correlation(positions, rejected):
    """Side by side, DSIS has its test on a or b; SAMVIQ's versions have capitals."""
    matrix = np.tile(np.arange(1.0, 10)[:, None], 8)
    matrix[:, 0] = [3, 1, 2, 7, 4, 5, 9, 6, 8]  # Spearman's r is 1 − 6·26/720 = 0.78
    votes = from_matrix(matrix)
    votes["position"] = [positions[int(code[1:]) % 2] for code in votes["subject"]]
    assert len(analyse(votes, Options(screening="correlation")).rejections) == rejected
