import numpy as np
import pytest
from scipy import integrate, stats

from labapp.session.adaptive.gain import batch, belief, information_gain
from labapp.store.plans import stored_plan
from tests.support.experiments import experiment
from tests.support.sessions import NO_DUMMIES, Sitting


def test_gain_is_the_mutual_information_by_direct_integration():
    wins = np.array([[0, 7, 2], [3, 0, 0], [0, 1, 0.0]])
    scores, covariance = belief(wins)
    across = np.array([1, 0, -1])
    difference = stats.norm(across @ scores, np.sqrt(across @ covariance @ across))

    def expected(function):
        return integrate.quad(lambda d: difference.pdf(d) * function(stats.norm.cdf(d / 1.4826)), -12, 12)[0]

    def entropy(chance):
        return stats.entropy([chance, 1 - chance])

    assert information_gain(wins)[0, 2] == pytest.approx(
        entropy(expected(float)) - expected(entropy), rel=1e-3
    )


def test_75_to_25_is_one_jod():
    scores, _ = belief(np.array([[0, 7500], [2500, 0.0]]))
    assert scores[0] - scores[1] == pytest.approx(1, abs=1e-3)


def test_60_percent_of_the_comparisons_reach_the_full_designs_error():
    """16 conditions over 12 JOD; the full design asks each of its 120 pairs four times."""
    truth, rng = np.linspace(-6, 6, 16), np.random.default_rng(1)
    chance = stats.norm.cdf((truth[:, None] - truth) / 1.4826)

    def error(batches, pairs_of):
        wins = np.zeros((16, 16))
        for _ in range(batches):
            for i, j in pairs_of(wins):
                wins[(i, j) if rng.random() < chance[i, j] else (j, i)] += 1
        return np.mean((belief(wins)[0] - truth) ** 2)

    full = [error(4, lambda _: zip(*np.triu_indices(16, 1), strict=True)) for _ in range(60)]
    adaptive = [error(19, lambda wins: batch(wins, rng.random(wins.shape))) for _ in range(60)]  # 285 of 480
    assert np.mean(adaptive) <= np.mean(full)


def test_chosen_pairs_are_stored_alternate_sources_and_favour_close_calls(tmp_path):
    loaded = experiment(tmp_path, "pc-adaptive", conditions=8, plan=NO_DUMMIES | {"adaptive_trials": 56})
    first = Sitting(loaded)
    first.to_vote()
    chosen = first.session.trial
    assert stored_plan(first.record, "s")[0] == chosen
    again = Sitting(loaded)
    assert again.vote("a") == chosen
    again.finish()
    votes = Sitting(loaded, ["t"]).finish().votes().query("subject == 't'")
    assert (votes["source"] != votes["source"].shift()).all()
    apart = (votes["condition_a"].str[1].astype(int) - votes["condition_b"].str[1].astype(int)).abs()
    assert apart.mean() < 2.2  # all pairs alike would give 3
