import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import lossviz as lv
from lossviz.studies.measures import measure
from lossviz.studies.targets import FUNCTIONALS, Target

LOGNORMAL, GPD = lv.Lognormal(0.0, 1.0), lv.GPD(0.3, 2.0)
TWEEDIE = lv.PoissonTweedie.from_moments(0.0, 50.0, 250.0)


def study(*args, **settings):
    return lv.bias_study(*args, **{"seed": 1, "progress": False} | settings)


def rows(*args, **settings):
    return study(*args, **settings).summary.set_index(["estimator", "target"]).sort_index()


def near(row, column, value):
    return abs(row[column] - value) < 4 * row[f"{column}_stderr"]


def test_the_lognormal_variance_is_short_by_one_nth():
    n, found = 10, rows(LOGNORMAL, 10, targets=["sigma^2", "mu"], n_sim=20_000)
    row, law = found.loc["mle", "sigma^2"], stats.chi2(n - 1, scale=1 / n)
    assert near(row, "bias", -1 / n) and not near(row, "bias", 0)
    assert near(row, "median_bias", law.median() - 1)
    assert near(row, "sd", law.std())
    assert near(row, "rmse", math.hypot(law.std(), 1 / n))
    assert row["too_low"] == pytest.approx(law.cdf(1), abs=0.015)
    wald = 1 - 2 * stats.t(n - 1).sf(stats.norm.ppf(0.975) * math.sqrt((n - 1) / n))
    assert near(found.loc["mle", "mu"], "coverage", wald)


def test_the_bootstrap_leaves_a_bias_of_one_over_n_squared():
    found = rows(LOGNORMAL, 5, ["mle", "empirical"], 3000, targets=["sigma^2", "mean"], n_boot=10)
    assert near(found.loc["mle + bootstrap", "sigma^2"], "bias", -1 / 25)
    assert near(found.loc["mle", "sigma^2"], "bias", -1 / 5)
    assert near(found.loc["empirical + bootstrap", "mean"], "bias", 0)


def test_the_bootstrap_of_counts_and_its_intervals():
    found = rows(lv.Poisson(4), 30, targets="mu^2", n_boot=30, n_sim=600)
    plain, mended = found.loc["mle", "mu^2"], found.loc["mle + bootstrap", "mu^2"]
    assert plain["mean"] - mended["mean"] == pytest.approx(4 / 30, abs=0.09)
    assert 0.9 < mended["coverage"] < 0.98


def test_monte_carlo_errors_match_the_spread_between_runs():
    runs = np.random.default_rng(1).gamma(4.0, size=(600, 401))
    found = [measure(run, np.full(401, 1.5), np.zeros(401), 4.5, 0.95) for run in runs]
    for name in ("bias", "median_bias", "sd", "rmse", "coverage"):
        claimed = np.mean([row[f"{name}_stderr"] for row in found])
        assert claimed == pytest.approx(np.std([row[name] for row in found]), rel=0.12)


@pytest.mark.parametrize("n", [20, 60])
@pytest.mark.parametrize("method", ["mle", "moments", "pwm", "zhang_stephens", "ad", "cvm"])
def test_estimates_are_those_of_fit(method, n):
    found = study(GPD, n, method, 6)
    for i in range(6):
        x, laws = found.sample(i)
        expected = lv.fit(x, "gpd", method).params
        assert laws[method].params == pytest.approx(expected, abs=1e-4)
        assert found.values("shape")[i] == pytest.approx(expected["shape"], abs=1e-4)


def test_truncation_and_censoring_reach_the_fit():
    found = study(LOGNORMAL, 80, ["mle", "naive"], 3, truncation=0.5, censoring=4.0)
    x, laws = found.sample(2)
    assert x.min() >= 0.5 and x.max() == 4
    right = lv.fit(x, "lognormal", truncation=0.5, censored=x == 4)
    assert laws["mle"].params == pytest.approx(right.params, abs=1e-5)
    assert laws["naive"].mu == pytest.approx(np.log(x).mean())


def test_the_naive_bias_is_the_closed_form():
    n, limit = 200, lv.lognormal_truncation_bias(LOGNORMAL, 0.8).iloc[0]
    found = rows(LOGNORMAL, n, "naive", targets=["mu", "sigma^2"], truncation=0.8)
    assert near(found.loc["naive", "mu"], "bias", limit["mu_bias"])
    assert near(found.loc["naive", "sigma^2"], "bias", limit["sigma"] ** 2 * (n - 1) / n - 1)


def test_outliers_move_the_likelihood_more_than_a_distance():
    found = rows(LOGNORMAL, 60, ["mle", "cvm"], 300, outliers=0.05)
    assert near(found.loc["mle", "mu"], "bias", 0.05 * math.log(100))
    assert found.loc[("cvm", "sigma"), "rmse"] < found.loc[("mle", "sigma"), "rmse"] / 2


def test_the_delta_method_for_an_exponential_quantile():
    # The estimate is a multiple of the sample mean, so the interval's coverage is a Gamma integral.
    n, half = 12, stats.norm.ppf(0.975) / math.sqrt(12)
    exact = np.diff(stats.gamma(n, scale=1 / n).cdf([1 / (1 + half), 1 / (1 - half)]))[0]
    found = rows(lv.Exponential(3e6), n, targets=["quantile", "es"], n_sim=4000)
    assert near(found.loc["mle", "quantile"], "coverage", exact)
    assert found.loc[("mle", "es"), "truth"] == pytest.approx(3e6 * (1 + math.log(100)))


@pytest.mark.parametrize("name", ["gpd", "lognormal", "weibull", "burr", "gev", "gamma"])
@given(data=st.data(), target=st.sampled_from(list(FUNCTIONALS)))
def test_targets_on_rows_are_those_of_the_law(name, data, target):
    family = lv.severity_families()[name]
    params = np.array([[data.draw(st.floats(*p.typical)) for p in family.parameters]])
    wanted = Target(target, 0.99, None)
    with np.errstate(all="ignore"):
        expected, found = wanted.of_law(family(*params[0])), wanted.of_rows(family, params)[0]
    assert found == pytest.approx(expected, rel=1e-5, abs=1e-6)


def test_shortfall_of_counts_and_of_samples():
    target, levels = Target("es", 0.9, None), np.linspace(0.9, 1, 200_001)[:-1] + 2.5e-7
    assert target.of_law(lv.Poisson(7)) == pytest.approx(stats.poisson(7).ppf(levels).mean(), 1e-4)
    assert target.of_samples(np.arange(1.0, 21)[None])[0] == pytest.approx(19.5)


def test_quantiles_of_wide_count_laws():
    wide = lv.PoissonTweedie.from_moments(0.5, 3000, 60_000)
    quantile, k = wide.ppf(0.99), np.arange(12_000)
    assert Target("quantile", 0.99, None).of_law(wide) == quantile
    shortfall = quantile + np.maximum(k - quantile, 0) @ wide.pmf(k) / 0.01
    assert Target("es", 0.99, None).of_law(wide) == pytest.approx(shortfall, rel=1e-8)
    vast = wide.unthinned(1e-6)
    row = np.array([[*vast.vector, vast.mean(), vast.var()]])
    assert np.isnan(Target("quantile", 0.99, None).of_each(vast.from_vector, row)).all()


def test_missing_moment():
    found = study(lv.GPD(0.7, 1.0), [50, 800], ["mle", "moments"], 300, targets="shape")
    assert found.values(estimator="moments", n=800).max() < 0.5
    summary = found.summary.set_index(["n", "estimator"])
    assert "no finite variance" in summary.loc[(800, "moments"), "caution"]
    assert "below 0.5" in repr(found)
    assert summary.loc[(800, "mle"), "caution"] == ""


@pytest.mark.parametrize(
    ("truth", "settings", "words"),
    [
        (TWEEDIE, {"targets": "a"}, "are −∞, so their mean does not exist"),
        (TWEEDIE, {"targets": "a", "fit_options": {"a_min": -4}}, "rests on where that bound"),
        (lv.GPD(0.8, 1.0), {"targets": "mean"}, "are ∞, so their mean does not exist"),
        (lv.GPD(0.6, 1.0), {"targets": "variance"}, "true variance is infinite"),
    ],
)
def test_the_median_leads_when_the_mean_cannot(truth, settings, words):
    row = study(truth, 100, n_sim=200, **settings).summary.iloc[0]
    assert row["lead"] == "median" and words in row["caution"]


def test_failed_fits_are_counted():
    found = study(lv.Gamma(1.0, 1.0), 10, "moments", 200, family="pareto", targets="mean")
    x = np.array([found.sample(i)[0] for i in range(200)])
    impossible = x.var(axis=1) <= x.mean(axis=1) ** 2
    assert found.summary["failed"].item() == pytest.approx(impossible.mean())
    assert (found.estimates["status"] == "failed").tolist() == impossible.tolist()


def test_selection_is_by_the_straightest_qq_plot():
    families, levels = ["pareto", "gamma", "lognormal"], (np.arange(21) + 0.5) / 21
    found = study(
        lv.Pareto(1.71, 1), 21, n_sim=30, family=families, select="qq", targets="quantile"
    )
    best = []
    for i in range(30):
        x, laws = found.sample(i)
        best.append(min(laws, key=lambda name: np.abs(laws[name].ppf(levels) - x).sum()))
        assert found.values(estimator="selected")[i] == pytest.approx(laws[best[-1]].ppf(0.99))
    assert found.selection["share"].tolist() == [best.count(name) / 30 for name in families]


def test_bolviken_table_9_2():
    families = ["pareto", "gamma", "lognormal"]
    found = study(lv.Gamma(0.72, 1), [21, 80], family=families, select="qq", targets="quantile")
    printed = np.array([0.44, 0.51, 0.05, 0.34, 0.66, 0.0])
    # Both are shares of 1,000 samples, and the print is rounded.
    allowed = 4 * math.sqrt(2) * found.selection["stderr"] + 0.005
    assert (abs(found.selection["share"] - printed) < allowed).all()


def test_selection_of_counts_by_aic():
    families = ["poisson", "negative_binomial"]
    found = study(lv.NegativeBinomial(20, 5), 40, n_sim=20, family=families, select="aic")
    samples = (found.sample(i)[0] for i in range(20))
    wins = [lv.fit(x, families[0]).aic < lv.fit(x, families[1]).aic for x in samples]
    assert 0 < found.selection["share"][0] == np.mean(wins) < 1


def test_chen_thinned_counts():
    sizes = lv.Lognormal(8, 3)
    found = study(TWEEDIE, 100, ["mle", "naive", "empirical"], 400, severity=sizes, truncation=1000)
    summary, keep = found.summary.set_index(["estimator", "target"]), sizes.sf(1000)
    np.testing.assert_array_equal(found.values("a", "mle"), found.values("a", "naive"))
    assert near(summary.loc["naive", "mean"], "bias", 50 * keep - 50)
    assert near(summary.loc["empirical", "variance"], "bias", 50 * keep + 200 * keep**2 - 250)
    assert near(summary.loc["mle", "mean"], "bias", 0)
    assert near(summary.loc["empirical", "missing_share"], "bias", 0)
    assert near(summary.loc["mle", "missing_share"], "sd", 0.0251)  # Table 3.4


def test_the_lognormal_short_cut_is_the_truncated_fit(monkeypatch):
    def shares():
        settings = {"severity": LOGNORMAL, "truncation": 0.7, "targets": "missing_share"}
        return study(lv.Poisson(8), 20, n_sim=25, **settings).values()

    quick = shares()
    monkeypatch.setattr("lossviz.studies.sampling.fitted_cut", lambda ratios: ratios * np.nan)
    np.testing.assert_allclose(quick, shares(), atol=1e-5)


def test_results_do_not_depend_on_the_currency():
    small, large = (study(lv.GPD(0.3, scale), 40, ["mle", "ad"], 30) for scale in (1e-3, 1e9))
    np.testing.assert_allclose(small.estimates["shape"], large.estimates["shape"], atol=1e-5)


def test_a_truth_of_no_family():
    truth = lv.Empirical([1, 2, 3, 10])
    assert near(study(truth, 9, "empirical", targets="variance").summary.iloc[0], "bias", 0)
    wrong = study(truth, 9, n_sim=20, family="lognormal", targets="sigma")
    assert math.isnan(wrong.summary["truth"].item()) and "no true value" in repr(wrong)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"truth": "gpd"}, "must be a law"),
        ({"n": 1}, "needs n of 2"),
        ({"n": []}, "empty"),
        ({"n_sim": 0}, "n_sim"),
        ({"methods": "best"}, "must be one of"),
        ({"methods": "moments", "censoring": 5}, "not defined with censoring"),
        ({"methods": "empirical", "targets": "mean", "p": 99}, "between 0 and 1"),
        ({"methods": ["mle", "empirical"], "targets": "shape"}, "none of these targets"),
        ({"targets": "sigma"}, "A target must be"),
        ({"family": "poisson"}, "count families"),
        ({"select": "qq"}, "several families"),
        ({"truncation": 5, "censoring": 2}, "censor every loss"),
        ({"truth": TWEEDIE, "truncation": 5}, "severity="),
        ({"fit_options": {"a_min": -3}}, "takes the option"),
        ({"outliers": 5}, "outliers"),
        ({"executor": "dask"}, "concurrent.futures"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(lv.LossDataError, match=words):
        study(**{"truth": GPD, "n": 20, "n_sim": 5} | settings)
