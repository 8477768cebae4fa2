import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from scipy import stats

from lossviz.charts import Chart, grid, row
from lossviz.charts.geometry import clip_line, clip_polygon, distinct, thin_line, thin_points
from lossviz.charts.live import LiveChart
from lossviz.charts.scene import lay_out

AWKWARD = st.sampled_from([0.0, -1.0, 1.0, 2.5, 1e-300, 1e300, np.inf, -np.inf, np.nan])


def everything(x, y, **options):
    chart = Chart("All", "x", "y", **options).band(x, y, y[::-1], "Band").line(x, y, "Line")
    chart.steps(x, y).points(x, y, hover=str).bars(x, y).polygon(x, y).paths(x, [y, y])
    chart.intervals(x, y, y[::-1]).histogram(x).text(x, y, "t").diagonal().curve(np.sqrt)
    return chart.vline(x[0], "V", drag="v").hline(y[0], "H").span(None, x[0])


@given(st.lists(st.tuples(AWKWARD, AWKWARD), min_size=1, max_size=5), st.booleans(), st.booleans())
def test_any_numbers_end_inside_the_plot(points, xlog, ylog):
    x, y = np.array(points).T
    for shape in lay_out(everything(x, y, xlog=xlog, ylog=ylog), 600, 300, hover=True).shapes:
        places = np.append(shape.x, shape.y)
        assert np.all(np.isnan(places) | (np.abs(places - 0.5) < 0.501))


def test_zero_on_a_log_axis_and_infinity_leave_gaps():
    chart = Chart(ylog=True).line(range(8), [1, 2, 0, 3, 4, np.inf, 5, 6])
    y = lay_out(chart, 600, 300).shapes[0].y
    assert np.flatnonzero(np.isnan(y)).tolist() == [2, 5]


def test_an_unbounded_band_fills_to_the_top():
    chart = Chart().band([0, 1], [1, 2], [np.inf, np.inf])
    assert np.nanmax(lay_out(chart, 600, 300).shapes[0].y) == 1


def test_clipping_keeps_slopes_and_areas():
    x, y = clip_line(np.array([-1.0, 3.0]), np.array([-1.5, 6.5]))
    assert np.column_stack([x, y])[~np.isnan(x)].tolist() == [[0, 0.5], [0.25, 1]]
    x, y = clip_polygon(np.array([-1, 2.5, -1, -1]), np.array([-1, -1, 2.5, -1]))
    assert (x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 == pytest.approx(1 - 0.5**2 / 2)


def test_thinning_keeps_spikes_gaps_and_the_tail():
    x = np.linspace(0, 1, 300_000)
    y = np.random.default_rng(1).uniform(0.4, 0.6, x.size)
    y[[123_456, 200_001, 250_000]] = 0.99, 0.01, np.nan
    _, thin = thin_line(x, y)
    assert len(thin) < 6100
    assert (np.nanmax(thin), np.nanmin(thin), np.isnan(thin).sum()) == (0.99, 0.01, 1)
    quantiles = np.arange(x.size, 0, -1) ** -0.7
    kept = thin_points(quantiles, quantiles, 160)
    assert len(kept) <= 160
    assert kept[-10:].tolist() == list(range(x.size - 10, x.size))


def test_a_cut_histogram_still_matches_the_density():
    values = stats.expon.ppf((np.arange(20_000) + 0.5) / 20_000)
    layer = Chart(xlim=(0, 1)).histogram(values, bins=10)["histogram"]
    assert layer.y == pytest.approx(np.diff(stats.expon.cdf(layer.x)) * 10, abs=2e-3)


def test_bars_stand_side_by_side_and_labels_apart():
    chart = Chart().bars(["a", "b"], [1, 2]).bars(["a", "b"], [2, 1])
    scene = lay_out(chart.vline(0.5, "VaR").vline(0.51, "ES"), 600, 300)
    assert np.max(scene.shapes[0].x[:5]) == pytest.approx(np.min(scene.shapes[1].x[:5]))
    assert scene.texts[0].y - scene.texts[1].y > 0.05


def test_mistakes_are_named():
    with pytest.raises(ValueError, match="equally long"):
        Chart().line([1, 2], [1, 2, 3])
    with pytest.raises(ValueError, match="Unknown colour"):
        Chart().line([1], [1], color="teal")
    with pytest.raises(ValueError, match=r"\.png"):
        Chart().save("plot.doc")
    with pytest.raises(ValueError, match="at least one"):
        grid([])


def test_live_marks_are_reused_and_only_changes_are_sent():
    live, x = LiveChart(), np.arange(1.0, 6)

    def chart(power):
        return Chart("<b>", ylim=(0, 30)).line(x, x, "<i>").line(x, x**power).vline(2, drag="u")

    live.show(chart(1.5), 600, 300)
    marks, changed = list(live.figure.marks), set()
    for part in (*marks, *live.figure.axes):
        part.observe(lambda change: changed.add((change.owner, change.name)))
    live.show(chart(2), 600, 300)
    assert changed == {(marks[1], "y")}
    live.show(Chart("<b>").line(x, x, "<i>"), 600, 300)
    assert list(live.figure.marks) == marks
    assert [mark.visible for mark in marks].count(True) == 1
    assert "&lt;b&gt;" in live.children[0].value
    assert "&lt;i&gt;" in live.children[0].value
    live.close()


def test_tick_labels_reach_the_browser_before_their_positions():
    live, sent = LiveChart(), []
    live.show(Chart(xlim=(0, 10)), 600, 300)
    axis = live.figure.axes[0]
    axis._send = lambda message, buffers: sent.append([*message["state"]])
    for end in (100, 7):
        live.show(Chart(xlim=(0, end)), 600, 300)
        assert axis.tick_labels[10_000] == str(end)
    assert [keys for keys in sent if keys] == [["tick_labels"], ["tick_values"]] * 2
    live.close()


def test_a_drag_reports_values_on_a_log_axis():
    seen = []
    live = LiveChart(lambda *args: seen.append(args))
    live.show(Chart(xlog=True, xlim=(1, 1e4)).vline(10, drag="u"), 600, 300)
    for x in (5000, 99_999):
        live.figure.marks[-1]._handle_custom_msg({"event": "drag", "point": {"x": x}}, [])
    assert seen == [("u", pytest.approx(100)), ("u", pytest.approx(1e4))]
    live.close()


def test_pictures_in_every_format(tmp_path):
    x = np.arange(1.0, 6)
    chart = everything(x, x**2).inset(Chart("Zoom").line(x, x))
    money = Chart(r"From $5 to $\x", simulated=True).bars(pd.Index(["a", "b"]), [1, 2])
    panels = row(chart, money, Chart(), caption="Caption")
    assert panels.save(tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")
    assert r"From $5 to $\x (simulated data)" in panels.save(tmp_path / "a.svg").read_text()
    light = Image.open(io.BytesIO(money._repr_png_()[0])).convert("RGB")
    assert (0x00, 0x72, 0xB2) in {color for _, color in light.getcolors(1 << 20)}
    assert Image.open(money.save(tmp_path / "a.png", dark=True)).getpixel((0, 0))[:3] == (17,) * 3


def test_a_reused_chart_shows_what_a_fresh_one_would():
    def drawn(live):
        marks = [m for m in live.figure.marks if m.visible and type(m).__name__ == "Lines"]
        return [(m.x.tobytes(), m.y.tobytes(), m.colors, m.stroke_width, m.fill) for m in marks]

    reused, rng, x = LiveChart(), np.random.default_rng(0), np.arange(1.0, 6)
    for _ in range(25):
        log, hollow, banded, power, size, top = rng.integers(2, size=6).tolist()
        chart = Chart(ylog=bool(log), ylim=(0.5, 20 + top))
        if banded:
            chart.band(x, x - size / 2, x + 1)
        chart.points(x, x, size=5 + size, hollow=bool(hollow)).line(x, x ** (1 + power))
        fresh = LiveChart()
        for live in (reused, fresh):
            live.show(chart, 600, 300)
        assert drawn(reused) == drawn(fresh)
        fresh.close()
    reused.close()


def test_dropping_points_within_a_pixel_keeps_the_ends_and_the_gaps():
    rng = np.random.default_rng(0)
    x, y = np.sort(rng.random(5000)), 0.5 + np.cumsum(rng.normal(0, 1e-3, 5000))
    x[2000] = y[2000] = np.nan
    keep = distinct(x, y, 200, 100)
    assert keep[[0, 1999, 2000, 2001, -1]].all() and keep.sum() < 1000
    stand_in = np.maximum.accumulate(np.where(keep, np.arange(5000), 0))
    assert np.nanmax(np.abs(x - x[stand_in])) < 1 / 200
    assert np.nanmax(np.abs(y - y[stand_in])) < 1 / 100


def test_a_style_may_be_a_numpy_scalar_of_any_kind(tmp_path):
    chart = Chart().line([1, 2], [1, 2], width=np.array(2.0), opacity=np.float32(0.5))
    assert "stroke-opacity: 0.5" in chart.save(tmp_path / "a.svg").read_text()
