"""Published aggregate losses, intensities and ruin probabilities."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lossviz as lv

# Chen (2020), Table 3.1: VaR and ES at 95% for the indices 1, 0 and 0.5, from 1,000,000 periods.
CHEN = {
    (7, 0.1, 2): [5167.54, 6041.38, 9167.23, 13564.58, 8643.60, 13758.27],
    (7, 0.1, 10): [17089.86, 18861.57, 26023.06, 32150.42, 26025.69, 33473.44],
    (7, 0.1, 30): [43347.18, 46193.42, 57783.77, 66324.21, 58273.90, 68190.74],
    (8, 0.2, 2): [14139.89, 16821.92, 25545.15, 37477.62, 23643.64, 38056.28],
    (8, 0.2, 10): [47463.30, 52391.75, 71959.92, 89108.17, 71987.61, 92717.04],
    (8, 0.2, 30): [120054.57, 128052.10, 159589.59, 183054.16, 160902.07, 188249.00],
    (9, 0.3, 2): [40202.58, 47997.21, 71372.17, 104776.05, 66164.66, 105993.96],
    (9, 0.3, 10): [133497.28, 147907.74, 200926.27, 248375.53, 201795.63, 259492.82],
    (9, 0.3, 30): [336978.36, 360090.22, 446163.66, 511940.22, 449077.76, 524886.07],
}


@pytest.mark.parametrize(("mu", "sigma", "mean"), CHEN)
def test_chen_table_3_1(mu, sigma, mean):
    found = []
    for a in (1, 0, 0.5):
        count = lv.PoissonTweedie.from_moments(a, mean, mean if a == 1 else 5 * mean)
        s = lv.Compound(count, lv.Lognormal(mu, sigma))
        found += [s.ppf(0.95), s.es(0.95)]
    assert_allclose(found, CHEN[mu, sigma, mean], rtol=0.005)


def weibull(beta, tau):
    return lv.Weibull(tau, beta ** (-1 / tau))


# Chernobai et al. (2005): the laws of Tables 1 and 7, whether they are corrected for truncation,
# and the probabilities of ruin in 5 and 10 years of Tables 5, 6, 10 and 11.
CHERNOBAI = [
    (lv.Lognormal(18.5660, 1.1230), False, 0.00545, 0.00669),
    (lv.Lognormal(17.3570, 1.7643), True, 0.10443, 0.13137),
    (weibull(2.8091e-6, 0.6663), False, 0.00754, 0.00874),
    (weibull(0.0187, 0.2656), True, 0.10785, 0.13077),
    (lv.GPD(0.5300, 1.2533e8), False, 0.07938, 0.10376),
    (lv.GPD(0.8090, 0.5340e8), True, 0.15997, 0.20434),
    (lv.Lognormal(18.5210, 1.0236), False, 0.00077, 0.00103),
    (lv.Lognormal(17.7897, 1.4611), True, 0.03040, 0.03719),
    (weibull(7.8535e-8, 0.8579), False, 0.00004, 0.00006),
    (weibull(0.8615e-3, 0.4121), True, 0.00702, 0.00835),
    (lv.GPD(0.3717, 1.3220e8), False, 0.01487, 0.01911),
    (lv.GPD(0.6655, 0.6083e8), True, 0.10434, 0.14079),
]


@pytest.mark.parametrize(("law", "corrected", "five", "ten"), CHERNOBAI)
def test_chernobai_ruin_probabilities(law, corrected, five, ten):
    rate = lv.Intensity(30.875, 1.684, 0.3396) / (law.sf(25e6) if corrected else 1)
    found = lv.ruin_probability(law, rate, 1e10, 0.3, 10, seed=1).by_time([5, 10])
    # The paper has 100,000 paths too.
    assert np.all(np.abs(found.probability - [five, ten]) < 4 * math.sqrt(2) * found.stderr + 1e-4)


@pytest.mark.real_data
def test_chernobai_table_2():
    losses = lv.datasets.pcs(subset="chernobai")
    found, steady = lv.fit_intensity(losses), lv.fit_intensity(losses, seasonal=False)
    assert_allclose(list(found.params.values()), [30.875, 1.684, 0.3396], atol=5e-4)
    assert_allclose([found.mse, found.mae], [18.91, 3.8385], atol=5e-4)
    assert_allclose([steady.intensity.a, steady.mse, steady.mae], [31.7143, 38.2479, 5.3878], 2e-5)
    spectrum = lv.periodogram(losses)
    assert spectrum.frequency[spectrum.power.idxmax()] == 0.25


@pytest.mark.real_data
@pytest.mark.parametrize("window", [24, 28])
def test_chernobai_table_4(window):
    losses = lv.datasets.pcs()
    result = lv.backtest(losses, "lognormal", truncation=25e6, window=window, start=1997, seed=1)
    assert len(result) == 12
    assert result.mae.mean() == pytest.approx(1.2969e9, rel=0.025)


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("tail_count", "expected"),
    [
        (lv.NegativeBinomial(1.5817, 3.4664), [1.03, 1.75, 3.33, 4.22, 5.35, 10.01, 13.71, 43.9]),
        (lv.Poisson(3.4664), [1.13, 1.65, 2.80, 3.57, 4.64, 9.38, 13.13, 43.4]),
    ],
)
def test_tornado_return_levels_of_majkas_model(tail_count, expected):
    """The expected levels are an independent FFT's: his Table 10 does not follow from the model."""
    losses = lv.datasets.tornado().values / 1e9
    body = lv.Compound(lv.NegativeBinomial(16.254, 1286.325), lv.Empirical(losses[losses <= 0.05]))
    total = body + lv.Compound(tail_count, lv.GPD(0.5517, 0.07267).shifted(0.05))
    found = total.return_level([2, 5, 25, 50, 100, 500, 1000, 10_000])
    assert_allclose(found, expected, atol=0.006, rtol=0.001)
