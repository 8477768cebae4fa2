"""The two slips that the chapter proposes must really give the thesis's printed tables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lossviz as lv
from lossviz.papers import Paper

pytestmark = pytest.mark.real_data

U = 0.05


@pytest.fixture(scope="module")
def losses():
    return lv.datasets.tornado().values / 1e9


@pytest.mark.parametrize("family", ["inverse_gaussian", "log_logistic", "lognormal"])
def test_table_6_tests_fits_to_the_excesses_as_truncated_laws(losses, family):
    tail = losses[losses > U]
    params = lv.fit(tail, family, "ad", threshold=U).params
    found = lv.gof(lv.fit(tail, family, truncation=U, fixed=params), 0)["statistic"]
    found = [found["ad_sup"], found["ad_upper"], found["ks"] * np.sqrt(tail.size)]
    assert_allclose(found, Paper("majka").printed("Table 6")[family], rtol=0, atol=0.02)


def test_table_10_has_poisson_counts_and_loses_the_ties(losses):
    tail = lv.fit(losses, "gpd", "ad", threshold=U)
    year = lv.Compound(lv.Poisson(np.sum(losses <= U) / 30), lv.Empirical(losses[losses < U]))
    year += lv.Compound(lv.Poisson(tail.n / 30), tail.observed)
    printed = Paper("majka").printed("Table 10").loc["Level"]
    p = 1 / printed.index.astype(float).to_numpy()
    # A quantile of 10 million simulated years, within 3.8 standard errors, printed to 0.01.
    step = 3.8 * np.sqrt(p * (1 - p) / 1e7)
    assert np.all(year.isf(p + step) - 0.01 < printed)
    assert np.all(printed < year.isf(p - step) + 0.01)
