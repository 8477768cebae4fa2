"""Intensities, their fit and their simulation."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, optimize, signal, stats

import lossviz as lv

SEASONS = lv.Intensity(30, 3, 0.34)


def test_the_cumulative_intensity_is_its_integral():
    t = [0.1, 0.77, 3.4]
    assert_allclose(SEASONS.cumulative(t), [integrate.quad(SEASONS, 0, end)[0] for end in t])
    assert np.float64(2) * SEASONS == SEASONS / 0.5 == lv.Intensity(60, 6, 0.34)


def test_arrivals_follow_the_intensity():
    times = lv.simulate_arrivals(SEASONS, 400, seed=1)
    assert stats.kstest(np.diff(SEASONS.cumulative(times)), "expon").pvalue > 0.001
    assert stats.kstest(times % 1, lambda t: SEASONS.cumulative(t) / 30).pvalue > 0.001
    assert abs(times.size - 12_000) < 4 * 12_000**0.5
    assert lv.simulate_arrivals(0, 5).size == 0


def test_periodogram_against_scipy():
    counts = np.random.default_rng(1).poisson(5, 27)
    frequency, power = signal.periodogram(counts)
    assert_allclose(
        lv.periodogram(counts)[["frequency", "power"]].T, [frequency[1:], power[1:] / 2]
    )


@pytest.mark.parametrize("per", ["week", "month", "quarter"])
def test_dated_losses_that_start_in_mid_year(per):
    truth = lv.Intensity(4000, 400, 0.34)
    times = lv.simulate_arrivals(truth, 6, seed=2)
    times = times[times > 0.6]
    dates = np.datetime64("2001-01-01") + (times * 365.25).astype("timedelta64[D]")
    found = lv.fit_intensity(lv.Losses(np.ones(times.size), dates, simulated=True), per=per)
    assert_allclose(list(found.params.values()), [4000, 400, 0.34], rtol=0.1)
    assert found.counts["count"].sum() == times.size and "simulated" in repr(found)


def test_the_intensity_is_kept_from_going_negative():
    counts = [20, 0, 0, 0] * 5
    found, t = lv.fit_intensity(counts), np.arange(1, 21) / 4

    def mse(v):
        curve = v[0] * t - v[1] * (np.cos(math.tau * (t - v[2])) - np.cos(math.tau * v[2]))
        return np.mean((curve - np.cumsum(counts)) ** 2)

    limit = {"type": "ineq", "fun": lambda v: v[0] - math.tau * v[1]}
    best = optimize.minimize(mse, [20, 1, 0.9], constraints=limit)
    assert found.status == "boundary" and found.mse == pytest.approx(best.fun, rel=1e-5)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: lv.Intensity(1, 1), "negative"),
        (lambda: lv.fit_intensity([3, 4, 5, 6], per="year"), "cannot show a season"),
        (lambda: lv.fit_intensity([3, np.nan, 5, 6]), "none missing"),
        (lambda: lv.fit_intensity(lv.Losses([1.0, 2.0])), "no dates"),
        (lambda: lv.periodogram([3]), "at least 2"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(lv.LossDataError, match=words):
        call()
