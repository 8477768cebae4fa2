import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest

from lossviz import LossDataError, LossDataWarning
from lossviz.datasets import Losses, danish

DAYS = ["2020-01-05", "2020-01-06", "2020-01-06", "2020-07-01"]
X = Losses([1, 2, 3, 5_000_000_000], DAYS, "<b>Fires", "euros", states=list("abcd"))


def test_danish_matches_its_published_summary():
    x = danish()
    assert (len(x), x.years, x.per_year, x.simulated) == (2167, 11, 197, False)
    assert (x.values.mean(), x.values.std(ddof=1)) == pytest.approx((3.385, 8.507), abs=5e-4)
    assert x.values.max() == pytest.approx(263.25, abs=5e-3)
    assert (x.values == 1).sum() == 11
    assert len(danish("profits")) == 616
    assert "1,551" in danish("profits").notes[0]
    with pytest.raises(LossDataError, match="building"):
        danish("roof")


def test_it_is_an_array_that_cannot_change():
    assert np.asarray(X).dtype == np.float64
    assert pd.Series(X).tolist() == list(X) == [1, 2, 3, 5e9]
    with pytest.raises(ValueError, match="read-only"):
        X.values[0] = 9
    with pytest.raises(dataclasses.FrozenInstanceError):
        X.name = "other"
    assert np.array(X).flags.writeable
    assert pickle.loads(pickle.dumps(X)).dates.equals(X.dates)


def test_counts_are_zero_filled_and_weeks_end_on_sunday():
    assert X.counts("month").tolist() == [3, 0, 0, 0, 0, 0, 1]
    assert X.counts("quarter").tolist() == [3, 0, 1]
    assert X.counts("week").tolist()[:3] == [1, 2, 0]
    with pytest.warns(LossDataWarning, match="1 of 2"):
        assert Losses([1, 2], ["2020-01-01", None]).counts("year").tolist() == [1]


def test_a_selection_keeps_its_labels_and_period():
    large = dataclasses.replace(X, simulated=True)[X.values > 2]
    assert (large.unit, large.simulated, large.period) == ("euros", True, X.period)
    assert large.to_frame()["state"].tolist() == ["c", "d"]
    assert X[X.values < 0].counts("quarter").tolist() == [0, 0, 0]
    assert X.between("2020-01-06", "2020-06").values.tolist() == [2, 3]
    assert danish().between(1985, 1986).years == 2


def test_display():
    assert "<b>Fires" not in X._repr_html_().replace("<b>&lt;", "")
    assert "largest 5bn" in repr(X)
    fake = dataclasses.replace(X, simulated=True)
    for show in (repr, Losses._repr_html_):
        assert "SIMULATED" in show(fake) and "SIMULATED" in show(fake[:0])
        assert "SIMULATED" not in show(X)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Losses(["a"]), "numbers"),
        (lambda: Losses([[1, 2]]), "one column"),
        (lambda: Losses([1, 2], DAYS), "2 losses but 4 dates"),
        (lambda: Losses([1], [2020]), "not numbers"),
        (lambda: Losses([1], DAYS[:1], period=(1990, 1991)), "hold every date"),
        (lambda: Losses([1]).counts(), "no dates"),
        (lambda: X.counts("decade"), "week, month"),
        (lambda: X.between(1990, 1991), "Nothing was observed"),
        (lambda: X.between("soon"), "no date"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(LossDataError, match=message):
        call()
