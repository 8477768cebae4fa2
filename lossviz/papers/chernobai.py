"""Results laid out as the tables of Chernobai et al. (2005), and the errors of their simulations.

Models are named as the tables' rows are: "Lognormal, naive" or "Lognormal, truncated".
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lossviz.datasets import Losses
from lossviz.distributions import LogStable, Severity, from_paper, to_paper
from lossviz.inference import SeverityFit, fit
from lossviz.risk.ruin import Ruin
from lossviz.tables import Table, table

_LETTERS = {"alpha": "α", "beta": "β", "mu": "μ", "sigma": "σ", "tau": "τ", "xi": "ξ"}
_TESTS = {"ks": "D", "kuiper": "V", "ad": "A²", "cvm": "W²"}
_BATCHES, _BATCH = 10, 10_000  # the paper's simulations of ruin


def _rows(rows: Mapping[str, Any]) -> Table:
    return table(pd.DataFrame.from_dict(dict(rows), orient="index"))


def estimates(fits: Mapping[str, SeverityFit], losses: Losses, threshold: float) -> Table:
    """Tables 1 and 7: the paper's parameters, the share F(H) and the log-likelihood ℓ.

    As there, a log-stable law is in the S1 form, and its ℓ is that of log X.
    """
    rows = {}
    for name, f in fits.items():
        law: Any = f.distribution
        params = {_LETTERS[k]: v for k, v in to_paper("chernobai", law).items()}
        loglik = f.loglik
        if isinstance(law, LogStable):
            loglik += float(np.log(losses.values).sum())
        rows[name] = params | {"F(H)": float(law.cdf(threshold)), "ℓ": loglik}
    return _rows(rows)


def printed_law(row: pd.Series) -> Severity:
    """The law of one row of `Paper.printed("Table 1")` or of Table 7."""
    family = str(row.name).split(",")[0]
    given = row.dropna()
    params = {name: given[letter] for name, letter in _LETTERS.items() if letter in given}
    return from_paper("chernobai", family, **params)


def distances(tests: Mapping[str, pd.DataFrame], n: int) -> Table:
    """Tables 3 and 8, from results of `gof` on n losses: D and V are multiplied by √n."""
    factors = np.array([math.sqrt(n), math.sqrt(n), 1, 1])
    rows = {name: t.loc[list(_TESTS), "statistic"] * factors for name, t in tests.items()}
    return _rows(rows).rename(columns=_TESTS)


def pvalues(tests: Mapping[str, pd.DataFrame]) -> Table:
    """The brackets of Tables 3 and 8, from results of `gof`."""
    rows = {name: t.loc[list(_TESTS), "pvalue"] for name, t in tests.items()}
    return _rows(rows).rename(columns={key: f"p of {text}" for key, text in _TESTS.items()})


def squared_error_variance(law: Severity, count: int, actual: float) -> float:
    """The variance of (S - actual)², where S is the sum of `count` losses from `law`."""
    m1, m2, m3, m4 = (float(law.moment(k)) for k in (1, 2, 3, 4))
    if math.isinf(m4):
        return math.inf
    # Cumulants add over independent losses.
    k2 = count * (m2 - m1**2)
    k3 = count * (m3 - 3 * m2 * m1 + 2 * m1**3)
    k4 = count * (m4 - 4 * m3 * m1 - 3 * m2**2 + 12 * m2 * m1**2 - 6 * m1**4)
    miss = count * m1 - actual
    return k4 + 2 * k2**2 + 4 * miss * k3 + 4 * miss**2 * k2


def forecast_errors(
    forecasts: Mapping[str, pd.DataFrame], losses: Losses, window: int, threshold: float
) -> dict[str, Table]:
    """Tables 4 and 9, from each family's quarterly `backtest`, as arguments of `Paper.check`.

    "computed" has the mean errors and "stderr" their Monte Carlo errors. "paper_stderr" is the
    error of plain averages over the paper's 10,000 totals a quarter.
    """
    quarters = pd.DatetimeIndex(losses.dates).to_period("Q")
    computed, ours, theirs = {}, {}, {}
    for family, result in forecasts.items():
        size, mse = len(result), result["mse"].mean()
        computed[family] = {"MSE": mse, "MAE": result["mae"].mean()}
        ours[family] = {"MSE": 0.0, "MAE": math.hypot(*result["mae_stderr"]) / size}
        variances = np.full(2, math.inf)
        if math.isfinite(mse):
            variances = np.array([0.0, (result["mse"] - result["mae"] ** 2).sum()])
            for now, count, actual in result[["count", "actual"]].itertuples():
                past = losses[(quarters < now) & (quarters >= now - window)]
                law = fit(past, family, truncation=threshold).observed
                variances[0] += squared_error_variance(law, count, actual)
        theirs[family] = dict(zip(("MSE", "MAE"), np.sqrt(variances / 10_000) / size, strict=True))
    return {"computed": _rows(computed), "stderr": _rows(ours), "paper_stderr": _rows(theirs)}


def _ruin_row(naive: float, truncated: float) -> list[float]:
    """Each probability with its spread between batches, and their ratio."""
    a, b = (math.sqrt(p * (1 - p) / _BATCH) for p in (naive, truncated))
    return [naive, a, truncated, b, truncated / naive if naive else math.inf]


def _ruin_errors(naive: float, truncated: float, n_sim: int) -> list[float]:
    """The standard errors of `_ruin_row`, by the delta method."""
    a, b = (math.sqrt(p * (1 - p) / n_sim) for p in (naive, truncated))
    c, d = (abs(0.5 - p) / math.sqrt(_BATCH * n_sim) for p in (naive, truncated))
    ratio = math.hypot(a * truncated / naive, b) / naive if naive else math.inf
    return [a, c, b, d, ratio]


def ruin_table(ruins: Mapping[str, Ruin], years: float, printed: pd.DataFrame) -> dict[str, Table]:
    """Tables 5, 6, 10 and 11, from results of `ruin_probability`, as arguments of `Paper.check`.

    The `printed` table gives the labels and "paper_stderr", and never a computed number.
    """
    computed, ours, theirs = [], [], []
    for family, row in printed.iterrows():
        pair = [ruins[f"{family}, {how}"] for how in ("naive", "truncated")]
        naive, truncated = (ruin.by_time([years])["probability"].item() for ruin in pair)
        computed.append(_ruin_row(naive, truncated))
        ours.append(_ruin_errors(naive, truncated, min(ruin.n_sim for ruin in pair)))
        errors = np.array(_ruin_errors(row["Naive"], row["Truncated"], _BATCHES * _BATCH))
        # A standard deviation taken from ten batches is itself uncertain by a quarter.
        spreads = np.array(_ruin_row(row["Naive"], row["Truncated"]))[[1, 3]]
        errors[[1, 3]] = spreads / math.sqrt(2 * (_BATCHES - 1))
        theirs.append(errors.tolist())
    parts = {"computed": computed, "stderr": ours, "paper_stderr": theirs}
    return {k: table(pd.DataFrame(v, printed.index, printed.columns)) for k, v in parts.items()}
