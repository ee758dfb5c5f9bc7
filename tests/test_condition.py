import numpy as np
import pytest
from scipy.special import gamma

import spatialpipes as sp
from tests.helpers import break_log, parallel_pipes, read


class WeibullHazards(sp.Prediction):
    def __init__(self, hazard, shape):
        self.hazard, self.shape = hazard, shape

    def expected_breaks(self, years):
        return (self.hazard * years) ** self.shape


class WeibullCurves(sp.Model):
    """Any curve will do: the condition is derived from the model's answers alone."""

    name = "curves"

    def __init__(self, hazard, shape=1):
        super().__init__()
        self.hazard, self.shape = np.array(hazard), shape

    def predict_unadjusted(self, network):
        return WeibullHazards(self.hazard, self.shape)


WeibullCurves.__abstractmethods__ = frozenset()


@pytest.fixture
def network():
    pipes = parallel_pipes(length=[100, 10, 100, 400], consequence=[1, 2, 3, None])
    return read(pipes, break_log(("2010-01-01", "P0")), columns={"length": "length"}, length_unit="m")


def test_a_constant_hazard_gives_the_closed_form(network):
    hazard = np.array([1e-4, 0.01, 0.3, 50])
    table = sp.forecast(network, WeibullCurves(hazard), horizon=2.5)
    mtf = (1 - np.exp(-200 * hazard)) / hazard
    np.testing.assert_allclose(table["mtf_years"], mtf, rtol=1e-10)
    np.testing.assert_allclose(table["score"], 5 / 1.04**mtf)
    np.testing.assert_allclose(table["p_fail"], 1 - np.exp(-2.5 * hazard))
    np.testing.assert_allclose(table["rate"], hazard / [100, 10, 100, 400] * 100_000)
    np.testing.assert_allclose(table["risk"], table["score"] * [1, 2, 3, np.nan])
    assert table["grade"].tolist() == [1, 1, 5, 5]


@pytest.mark.parametrize("shape", [0.7, 2.5])
def test_a_changing_hazard_gives_the_weibull_mean(network, shape):
    scale = np.array([2, 5, 10, 10])
    table = sp.forecast(network, WeibullCurves(1 / scale, shape))
    np.testing.assert_allclose(table["mtf_years"], scale * gamma(1 + 1 / shape), rtol=0.025)


def test_length_drops_out_of_the_100_m_score_and_the_rank(network):
    table = sp.forecast(network, WeibullCurves([0.1, 0.01, 0.05, 0.12]))
    assert table["score_100m"][1] == pytest.approx(table["score"][0])
    assert table["grade"][1] < table["grade_100m"][1]
    assert table["rank"].tolist()[2:] == [3, 4]


@pytest.mark.parametrize("share", [0.02, 0.1, 0.5])
def test_worst_share_holds_for_both_grades(town_result, share):
    table = sp.forecast(town_result.network, town_result.model, worst_share=share)
    length = town_result.pipes["length_m"]
    for grade in ("grade", "grade_100m"):
        assert length[table[grade] >= 4].sum() / length.sum() == pytest.approx(share, abs=0.002)


def test_worst_share_says_when_ties_defeat_it(network):
    with pytest.warns(sp.DataWarning, match="no nearer than"):
        sp.forecast(network, WeibullCurves([0.1, 0.1, 0.1, 0.2]), worst_share=0.05)
