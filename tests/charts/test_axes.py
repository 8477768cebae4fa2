import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lossviz.charts import Chart, format_number, format_percent
from lossviz.charts.axis import crowded
from lossviz.charts.formats import parse_number
from lossviz.charts.scene import lay_out


def labels(ticks):
    return [text for _, text in ticks]


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (np.int64(5_000_000_000), "5bn"),
        (1_200_000, "1.2M"),
        (999_600, "1M"),
        (25_000, "25k"),
        (100, "100"),
        (-0.25, "−0.25"),
        (1e-6, "10⁻⁶"),
        (3e20, "3×10²⁰"),
        (np.inf, "∞"),
        (np.nan, "–"),
    ],
)
def test_numbers_read_as_people_say_them(value, text):
    assert format_number(value) == text


def test_a_share_below_one_is_never_shown_as_certain():
    assert format_percent(0.999999) == "99.9999%"


@given(st.floats(1, 10), st.integers(-20, 20), st.sampled_from([-1, 1]))
def test_what_a_box_shows_can_be_typed_back(mantissa, power, sign):
    value = sign * mantissa * 10.0**power
    assert parse_number(format_number(value, 5)) == pytest.approx(value, rel=1e-4, abs=0)


@pytest.mark.parametrize("text", ["1,5", "0,500", "ten", ""])
def test_a_decimal_comma_is_not_read_as_thousands(text):
    with pytest.raises(ValueError):
        parse_number(text)


def test_a_large_integer_is_drawn_at_5bn():
    scene = lay_out(Chart().points(np.array([0, 5_000_000_000], dtype=np.int64), [1, 2]), 700, 300)
    assert {text: at for at, text in scene.xticks}["5bn"] == pytest.approx(scene.shapes[0].x[1])


@given(
    st.integers(-9, 12),
    st.floats(0, 1e4),
    st.floats(0.01, 1e6),
    st.booleans(),
    st.integers(260, 900),
)
def test_ticks_are_true_distinct_and_apart(power, start, length, log, width):
    x = np.array([start + 1e-3, start + length]) * 10.0**power
    scene = lay_out(Chart(xlog=log).line(x, [0, 1]), width, 300)
    assert scene.xticks
    assert len(set(labels(scene.xticks))) == len(scene.xticks)
    assert not crowded(scene.xticks, width - scene.left - 18, True)
    for place, text in scene.xticks:
        assert scene.x.place(parse_number(text)) == pytest.approx(place, abs=1e-6)


def test_log_ticks_are_decades():
    scene = lay_out(Chart(xlog=True).line([1e6, 1e10], [0, 1]), 500, 300)
    assert labels(scene.xticks) == ["1M", "10M", "100M", "1bn", "10bn"]


@pytest.mark.parametrize(
    "x",
    [
        pd.to_datetime(["1980-01-01", "1990-06-01"]),
        pd.period_range("1980", "1990", freq="M"),
        pd.Series(pd.to_datetime(["1980-01-01", "1990-06-01"], utc=True)),
    ],
)
def test_dates_get_calendar_ticks(x):
    scene = lay_out(Chart().line(x, np.arange(len(x))).vline("1984-01-01", drag="d"), 600, 300)
    assert labels(scene.xticks) == ["1980", "1982", "1984", "1986", "1988", "1990"]
    assert scene.handles["d"] == pytest.approx(scene.xticks[2][0])


def test_years_and_counts_have_whole_ticks():
    chart = Chart(xformat="year", yformat="integer").line([1990, 1992], [0, 2])
    scene = lay_out(chart, 900, 400)
    assert (labels(scene.xticks), labels(scene.yticks)) == (["1990", "1991", "1992"], list("012"))


def test_long_categories_slant_rather_than_vanish():
    names = [f"Estimator number {k}" for k in range(7)]
    scene = lay_out(Chart().bars(names, range(7)), 500, 400)
    assert scene.slanted
    assert labels(scene.xticks) == names
