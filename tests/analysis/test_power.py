import math

import pytest
from scipy import stats

from labapp.analysis.power import subjects_for_pairs, subjects_for_ratings
from labapp.common.problems import InputError


@pytest.mark.parametrize(("effect", "comparisons"), [(0.5, 1), (0.1, 1), (1.2, 45)])
def test_ratings_equal_statsmodels(effect, comparisons):
    from statsmodels.stats.power import TTestPower

    needed = math.ceil(TTestPower().solve_power(effect, alpha=0.05 / comparisons, power=0.8))
    assert subjects_for_ratings(effect * 0.8, 0.8, correlation=0.5, comparisons=comparisons) == needed


def test_pairs_reach_the_power_of_the_exact_test():
    def power(votes):
        found = [k for k in range(votes // 2, votes + 1) if stats.binomtest(k, votes).pvalue <= 0.05]
        return stats.binom.pmf(found, votes, 0.75).sum()

    needed = subjects_for_pairs(1)
    assert power(needed - 1) < 0.8 <= min(power(needed + more) for more in range(4))
    assert subjects_for_pairs(1, repetitions=3) <= math.ceil(needed / 3)


@pytest.mark.parametrize("difference", [0, -1, math.nan, 1e-4])
def test_impossible_aims_are_refused(difference):
    with pytest.raises(InputError):
        subjects_for_ratings(difference, 0.7)
    with pytest.raises(InputError):
        subjects_for_pairs(difference)
