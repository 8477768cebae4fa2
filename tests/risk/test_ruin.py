"""Ruin against closed forms, and the views of one simulation against each other."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate

import lossviz as lv

SEASONS = lv.Intensity(10, 1.5, 0.3)


def exact(capital, loading, claims):
    """Finite-time ruin with unit exponential claims, after `claims` expected claims."""
    beta, time = 1 / (1 + loading), claims * (1 + loading)
    root = math.sqrt(beta)

    def inner(x):
        size = 2 * root * time * math.cos(x) - (1 + beta) * time
        size += capital * (root * math.cos(x) - 1)
        angle = capital * root * math.sin(x)
        wave = math.cos(angle) - math.cos(angle + 2 * x)
        return beta * math.exp(size) * wave / (1 + beta - 2 * root * math.cos(x))

    rest = integrate.quad(inner, 0, math.pi, limit=200)[0] / math.pi
    return beta * math.exp(-(1 - beta) * capital) - rest


@pytest.mark.parametrize("rate", [10, SEASONS, lambda t: 4 * t, lambda t: 20 if t < 2 else 0.0])
def test_exponential_claims_at_every_time_and_capital(rate):
    ruin = lv.ruin_probability(lv.Exponential(1), rate, 4, 0.2, 5, n_sim=200_000, seed=1)

    def claims(t):
        return integrate.quad(rate, 0, t, limit=200)[0] if callable(rate) else rate * t

    assert abs(ruin.probability - exact(4, 0.2, claims(5))) < 4 * ruin.stderr
    for row in ruin.by_time([0.4, 1.3, 2.7]).itertuples():
        assert abs(row.probability - exact(4, 0.2, claims(row.time))) < 4 * row.stderr
    for row in ruin.by_capital([0, 1, 10, 20]).itertuples():
        assert abs(row.probability - exact(row.capital, 0.2, claims(5))) < 4 * row.stderr


@pytest.mark.parametrize("law", [lv.Empirical([0, 0, 1, 7]), lv.Gamma(0.5, 1e9).shifted(1e8)])
def test_without_capital_ruin_depends_on_the_loading_alone(law):
    ruin = lv.ruin_probability(law, 100, 0, 0.5, 8, n_sim=40_000, seed=2)
    assert abs(ruin.probability - 1 / 1.5) < 4 * ruin.stderr


@pytest.mark.parametrize("law", [lv.GPD(0.6, 1), lv.Empirical([-6, 1, 8])], ids=repr)
def test_against_plain_simulation(law):
    n, ruin = 20_000, lv.ruin_probability(law, 8, 15, 0.1, 5, seed=3)
    clock = np.random.default_rng(1).exponential(size=(n, 90)).cumsum(axis=1)
    deficit = law.rvs((n, 90), seed=2).cumsum(axis=1) - 1.1 * law.mean() * clock
    plain = ((deficit > 15) & (clock <= 40)).any(axis=1).mean()
    assert abs(plain - ruin.probability) < 4 * ruin.stderr * math.sqrt(1 + ruin.n_sim / n)


@pytest.mark.parametrize(("rate", "points"), [(0.2, 500), (10, 500), (SEASONS, 500), (300, 41)])
def test_drawn_paths_are_the_counted_ones(rate, points):
    ruin = lv.ruin_probability(lv.Lognormal(0, 1), rate, 3, 0.2, 5, n_sim=200, seed=4)
    paths = ruin.paths(1000, points=points).groupby("path")
    first, last = paths.first(), paths.last()
    assert len(last) == 200 and paths.size().max() <= points
    assert (first.time == 0).all() and (first.surplus == 3).all()
    assert_array_equal(last.ruined, last.surplus < 0)
    assert_array_equal(last.ruined, paths.surplus.min() < 0)
    assert 0 < last.ruined.sum() == ruin.n_ruined < 200
    assert (last.time[~last.ruined] == 5).all()
    assert paths.time.diff().min() >= -1e-12
    curve = ruin.by_time()
    assert_allclose(
        curve.probability, [np.mean(last.ruined & (last.time <= t)) for t in curve.time]
    )


def test_views_agree_with_separate_runs():
    def run(capital, horizon, unit=1.0):
        law = lv.Lognormal(math.log(unit), 1)
        return lv.ruin_probability(law, 20, capital * unit, 0.1, horizon, n_sim=5000, seed=5)

    ruin = run(10, 5)
    assert ruin.by_time([2]).probability[0] == run(10, 2).probability
    assert ruin.by_capital([25]).probability[0] == run(25, 5).probability
    assert run(ruin.capital_for(0.01), 5).probability == 0.01
    assert run(10, 5, unit=1e9).probability == ruin.probability


def test_growing_results_and_threads(monkeypatch):
    arguments, calls = (lv.Exponential(1), 100, 10, 0.1, 5, 20_000, 6), []
    parts = list(lv.iter_ruin(*arguments))
    monkeypatch.setenv("LOSSVIZ_THREADS", "1")
    whole = lv.ruin_probability(*arguments, progress=lambda *step: calls.append(step))
    assert len(parts) > 2 and calls == [(part.n_sim, 20_000) for part in parts]
    assert parts[-1].by_capital().equals(whole.by_capital())
    assert parts[0].paths(5).equals(whole.paths(5))


@pytest.mark.parametrize("rate", [0, 1])
def test_no_ruin_still_has_a_bound(rate):
    ruin = lv.ruin_probability(lv.Exponential(1), rate, 1000, 0.2, 1, n_sim=1000, seed=1)
    assert ruin.probability == 0 and "below 0.003" in repr(ruin)
    assert ruin.by_time().upper.iloc[-1] == pytest.approx(3.84 / 1003.84, rel=1e-3)
    assert not ruin.paths(3).ruined.any()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"severity": lv.GPD(1.0, 1)}, "infinite mean"),
        ({"rate": -1}, "rate"),
        ({"rate": np.cos}, "never negative"),
        ({"rate": 1e9}, "too many"),
        ({"capital": math.nan}, "capital"),
        ({"loading": "30%"}, "loading"),
        ({"horizon": math.inf}, "horizon"),
        ({"n_sim": 0}, "n_sim"),
    ],
)
def test_refusals(change, words):
    usual = {"severity": lv.Exponential(1), "rate": 1, "capital": 1, "loading": 0.1, "horizon": 5}
    with pytest.raises(lv.LossDataError, match=words):
        lv.iter_ruin(**usual | change)
