import warnings

import pandas as pd
import pytest

import lossviz as lv


def read(last_date):
    days = [*pd.date_range("2016-01-01", "2023-12-31", 40).strftime("%Y-%m-%d"), last_date]
    return lv.read_losses(
        "date,loss\n" + "".join(f"{day},{7 * i + 3.5}\n" for i, day in enumerate(days))
    )


@pytest.mark.parametrize("day", ["1900-01-01", "1899-12-30", "1970-01-01", "9999-12-31"])
def test_a_placeholder_date_does_not_stretch_the_period(day):
    with pytest.warns(lv.LossDataWarning, match="without a date: 1 of 41.*row 42"):
        losses = read(day)
    assert (len(losses), losses.years) == (41, pytest.approx(8))


def test_a_mistyped_year_is_pointed_out():
    with pytest.warns(lv.LossDataWarning, match="far from all the others: row 42"):
        assert read("2002-05-04").dates.notna().all()


def test_an_early_but_plausible_date_passes():
    with warnings.catch_warnings(action="error"):
        assert read("2014-05-04").dates.min().year == 2014
