import pandas as pd
import pytest
from numpy.testing import assert_allclose

import lossviz as lv


@pytest.mark.parametrize(("per", "rule"), [("day", "D"), ("quarter", "QS")])
def test_totals_and_counts_agree_with_pandas(per, rule):
    losses = lv.datasets.danish()
    grouped = pd.Series(losses.values, losses.dates).resample(rule)
    periods = grouped.sum().index.to_period(rule[0])
    assert_allclose(losses.totals(per)[periods], grouped.sum())
    assert losses.counts(per)[periods].tolist() == grouped.count().tolist()
