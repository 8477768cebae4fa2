"""The rolling backtest, on losses whose forecasts have a closed form."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import lossviz as lv

DANISH = lv.datasets.danish()


@pytest.mark.parametrize(("window", "since"), [(8, 1988), (None, 1980)])
def test_exponential_forecasts_are_gamma(window, since):
    losses, n_sim = DANISH.between(1980, "1990-03"), 200_000
    result = lv.backtest(
        losses, "exponential", truncation=3, window=window, start=1990, n_sim=n_sim, seed=1
    )
    past, now = (DANISH.between(*span).values for span in [(since, 1989), ("1990-01", "1990-03")])
    past, now, row = past[past >= 3], now[now >= 3], result.iloc[0]
    law = stats.gamma(now.size, loc=3 * now.size, scale=past.mean() - 3)
    assert (row["count"], row["n"], row["actual"]) == (now.size, past.size, now.sum())
    p = np.array([0.025, 0.5, 0.975])
    reached = law.cdf([row.lower, row["median"], row.upper])
    assert np.all(np.abs(reached - p) < 4 * np.sqrt(p * (1 - p) / n_sim))
    assert row.mse == pytest.approx(law.var() + (law.mean() - now.sum()) ** 2)
    assert abs(row.mae - law.expect(lambda x: abs(x - now.sum()))) < 4 * row.mae_stderr
    assert (row.simulated_mse, row.simulated_mae) == pytest.approx((row.mse, row.mae), rel=0.05)
    resampled = np.random.default_rng(1).choice(now, (20_000, now.size)).sum(axis=1)
    assert row.actual_q75 == pytest.approx(np.quantile(resampled, 0.75), rel=0.02)


def test_errors_that_do_not_exist_empty_periods_and_failed_fits():
    dates = pd.to_datetime(["2000-02-01"] * 300 + ["2001-02-01"] * 300 + ["2003-02-01"] * 5)
    losses = lv.Losses(lv.GPD(2, 1).rvs(605, seed=1), dates, simulated=True)
    with pytest.warns(lv.LossDataWarning, match="1 fit failed"):
        result = lv.backtest(losses, "gpd", per="year", window=1, n_sim=500, seed=1)
    assert list(result.status) == ["ok", "ok", "failed"]
    assert list(result.mae[:2]) == list(result.mse[:2]) == [np.inf, 0]
    assert np.isfinite(result.simulated_mae.iloc[0])
    assert "simulated" in result.notes[0] and any("no limit" in note for note in result.notes)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"losses": [1, 2, 3]}, "dated"),
        ({"window": 44}, "change start or window"),
        ({"start": 1981}, "change start or window"),
        ({"start": "soon"}, "start must"),
        ({"window": None}, "where the forecasts start"),
        ({"threshold": 1000}, "No window"),
    ],
)
def test_refusals(change, words):
    with pytest.raises(lv.LossDataError, match=words):
        lv.backtest(**{"losses": DANISH, "family": "gpd", "n_sim": 10} | change)
