"""Algorithms 9.1 and 9.2 against SciPy's laws."""

import math

import numpy as np
import pytest
from scipy import special, stats

import lossviz as lv
from lossviz.papers.bolviken import gamma_trials, sample_gamma, sample_mixture

N = 50_000


def pvalue(draws, shape):
    return stats.kstest(draws, stats.gamma(shape, scale=1 / shape).cdf).pvalue


@pytest.mark.parametrize("shape", [0.1, 0.72, 1, 1.16, 2, 10, 1000])
def test_the_corrected_sampler_is_gamma(shape):
    draws = sample_gamma(shape, N, seed=1)
    assert draws.size == N
    assert pvalue(draws, shape) > 1e-4


@pytest.mark.parametrize("shape", [0.72, 1, 1.16, 10])
def test_the_printed_sampler_is_not(shape):
    assert pvalue(sample_gamma(shape, N, seed=1, printed=True), shape) < 1e-20


def test_the_misplaced_bracket_is_harmless_at_shape_2():
    assert np.array_equal(sample_gamma(2, 1000, 1, printed=True), sample_gamma(2, 1000, 1))


def test_the_printed_small_shape_sampler_lacks_only_a_factor():
    assert pvalue(sample_gamma(0.72, N, seed=1, printed=True) * 1.72 / 0.72, 0.72) > 1e-4


@pytest.mark.parametrize("shape", [1, 1.5, 10, 100])
def test_the_acceptance_rate_is_the_ratio_of_the_areas(shape):
    b, c = shape - 1, 3 * shape - 0.75
    area = math.exp(special.gammaln(shape) + b - special.xlogy(b, b))
    accepted = gamma_trials(shape, N, seed=1).size
    assert stats.binomtest(accepted, N, area / (2 * math.sqrt(c))).pvalue > 1e-4


@pytest.mark.parametrize("p", [0.05, 108 / 2167])
def test_the_mixture_has_the_claims_below_and_a_pareto_above(p):
    z = np.sort(lv.datasets.danish().values)
    draws, b = sample_mixture(z, p, lv.Pareto(2.05, 14.6), N, seed=1), z[-109]
    body, tail = draws[draws <= b], draws[draws > b]
    assert stats.binomtest(tail.size, N, p).pvalue > 1e-4
    assert stats.kstest(tail - b, stats.lomax(2.05, scale=14.6).cdf).pvalue > 1e-4
    assert set(body) == set(z[:-108])
    assert body.mean() == pytest.approx(z[:-108].mean(), abs=4 * stats.sem(body))


@pytest.mark.parametrize(
    "call",
    [
        lambda: gamma_trials(0.5, 10),
        lambda: sample_gamma(0, 10),
        lambda: sample_gamma(math.nan, 10),
        lambda: sample_gamma(2, -1),
        lambda: sample_mixture([1, 2], 1, lv.Pareto(2, 1), 10),
    ],
)
def test_unusable_input_is_refused(call):
    with pytest.raises(lv.LossDataError):
        call()
