import math

import numpy as np
import pytest
from scipy import stats

import lossviz as lv

TRUTH = lv.Lognormal(2.0, 1.2)
# A sample without chance in it, so that each fit should land on its limit.
IDEAL = TRUTH.ppf((np.arange(4000) + 0.5) / 4000)
H = 5.0


def chain(**settings):
    return lv.truncation_effect(IDEAL, H, **{"years": 100, "n_sim": 0, "truth": TRUTH} | settings)


def test_the_closed_form_is_the_truncated_normal():
    cuts = np.array([1e-3, 1.0, 5.0, 300.0, 1e5])
    z = (np.log(cuts) - 2.0) / 1.2
    found, law = lv.lognormal_truncation_bias(TRUTH, cuts), stats.truncnorm(z, np.inf, 2.0, 1.2)
    np.testing.assert_allclose(found["mu"], law.mean(), rtol=1e-9)
    np.testing.assert_allclose(found["sigma_bias"], law.std() - 1.2, rtol=1e-6, atol=1e-12)
    assert lv.lognormal_truncation_bias(TRUTH, 0).iloc[0].tolist() == [0, 0, 2, 1.2, 0, 0]


def test_truncation():
    summary, limit = chain().summary, lv.lognormal_truncation_bias(TRUTH, H).iloc[0]
    naive = summary.loc[["mu", "sigma", "frequency"], "naive"]
    expected = [limit["mu"], limit["sigma"], 40 * (1 - limit["missing_share"])]
    np.testing.assert_allclose(naive, expected, rtol=2e-3)
    np.testing.assert_allclose(summary["corrected"], summary["true"], rtol=0.01)
    total = lv.Compound(lv.Poisson(40), TRUTH)
    assert summary.loc[["var", "es"], "true"].tolist() == [total.ppf(0.99), total.es(0.99)]


def test_censoring_keeps_the_count():
    summary = chain(mechanism="censoring").summary
    assert summary.loc["frequency"].tolist() == [40, 40, 40]
    assert summary.loc["mu", "naive"] == pytest.approx(np.log(np.maximum(IDEAL, H)).mean())
    np.testing.assert_allclose(summary["corrected"], summary["true"], rtol=0.01)


def test_shifting_starts_at_the_threshold():
    effect = chain(mechanism="shifting")
    assert effect.laws["naive"].support()[0] == H
    assert effect.summary.loc["mu", "naive"] == pytest.approx(np.log(IDEAL[IDEAL > H] - H).mean())


@pytest.mark.parametrize("mechanism", ["truncation", "censoring"])
def test_a_record_that_was_already_truncated(mechanism):
    settings = {"floor": 2.0, "years": 100, "n_sim": 0, "mechanism": mechanism}
    summary = lv.truncation_effect(IDEAL[IDEAL >= 2], H, **settings).summary
    found = summary.loc[["sigma", "frequency"], ["corrected", "all data"]]
    np.testing.assert_allclose(found, [[1.2, 1.2], [40, 40]], rtol=0.01)


def test_ruin_against_the_exponential_formula():
    truth = lv.Exponential(1.0)
    x = truth.ppf((np.arange(2000) + 0.5) / 2000)
    settings = {"years": 200, "capital": 4, "loading": 0.5, "horizon": 40, "seed": 1}
    summary = lv.truncation_effect(x, 1.0, "exponential", **settings).summary
    means = summary.loc["mean_loss"]
    assert means.tolist() == pytest.approx([2, 1, 1], abs=0.01)
    exact = np.exp(-4 / (3 * means)) / 1.5
    assert (abs(summary.loc["ruin"] - exact) < 4 * summary.loc["ruin_stderr"]).all()


def test_a_boundary_fit_is_named_and_not_followed():
    x = [1.05, 1.1, 1.2, 1.3, 1.6, 2.5, 6, 200]
    effect = lv.truncation_effect(x, 1.0, n_sim=100, seed=1)
    assert effect.status == "boundary" and "Pareto limit" in effect.message
    assert effect.summary.loc[["var", "ruin"], "corrected"].isna().all()
    assert effect.summary.loc["ruin", "naive"] >= 0


def test_an_infinite_mean_has_no_ruin_probability():
    x = lv.GPD(1.3, 1.0).ppf((np.arange(300) + 0.5) / 300)
    effect = lv.truncation_effect(lv.Losses(x), 0.2, "gpd", years=30, n_sim=100)
    assert effect.summary.loc["es", "corrected"] == math.inf
    assert math.isnan(effect.summary.loc["ruin", "corrected"]) and "no premium" in repr(effect)


def test_the_scan_agrees_with_the_chain_and_counts_what_it_skips():
    scan = lv.truncation_scan(IDEAL, [H, 1e9])
    assert scan["sigma"].tolist() == chain().summary.loc["sigma"].tolist()[:2]
    assert "1 threshold left out" in scan.notes[-1]


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"threshold": 1e9}, "No loss reaches"),
        ({"threshold": -1}, "threshold must be"),
        ({"mechanism": "trimming"}, "mechanism must be"),
        ({"family": "poisson"}, "severity family"),
        ({"floor": 3.0}, "below floor"),
        ({"years": 0}, "years must be"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(lv.LossDataError, match=words):
        lv.truncation_effect(lv.Losses(IDEAL), **{"threshold": H} | settings)


@pytest.mark.real_data
def test_chernobai_table_5():
    x = lv.datasets.pcs(subset="chernobai")
    summary = lv.truncation_effect(x, 25e6, capital=1e10, n_sim=100_000, seed=1).summary
    printed, errors = np.array([0.00545, 0.10443]), np.array([0.00122, 0.00197])
    assert (abs(summary.loc["ruin"] - printed) < 3 * errors).all()


@pytest.mark.real_data
def test_chen_table_4_10():
    scan = lv.truncation_scan(lv.datasets.tsa(), [10, 20, 30])
    np.testing.assert_allclose(scan["mu"], [4.68, 4.50, 4.87, 4.51, 5.02, 4.54], atol=0.01)
    np.testing.assert_allclose(scan["sigma"], [1.25, 1.40, 1.12, 1.38, 1.04, 1.37], atol=0.01)
