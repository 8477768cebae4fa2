import numpy as np
import pytest

import lossviz as lv
from lossviz.widgets import TruncationDemo
from tests.widgets.checks import assert_same, check_code, check_drawn, check_ends

pytestmark = pytest.mark.filterwarnings("ignore::lossviz.LossDataWarning")


def test_every_preset_and_its_code(make):
    widget = make(TruncationDemo, n_sim=200)
    for name, settings in TruncationDemo.presets.items():
        widget.preset = name
        check_code(widget)
        assert (widget.preset, widget.result["effect"].threshold) == (name, settings["threshold"])
        variables = {}
        exec(widget.code, variables)
        assert_same(variables["effect"].summary, widget.result["effect"].summary)


def test_the_opening_lesson(make):
    widget = make(TruncationDemo)
    ruin = widget.result["effect"].summary.loc["ruin"]
    assert ruin["naive"] < ruin["true"] / 3 and ruin["naive"] < ruin["corrected"] / 3
    assert "times as much" in widget.sentence
    assert widget.charts[0].title == "Simulated"
    naive, closed = widget.charts[1].layers[0], widget.charts[1]["Closed form"]
    expected = np.interp(np.log(naive.x), np.log(closed.x), closed.y)
    np.testing.assert_allclose(naive.y, expected, atol=4 * 1.5 / np.sqrt(2 * 4000))


def test_the_faded_bars_hold_the_hidden_losses(make):
    widget = make(TruncationDemo, n_sim=0)
    widget.dragged("threshold", 8000.0)
    faded, effect = widget.charts[0].layers[0], widget.result["effect"]
    area = np.trapezoid(faded.y, np.log(faded.x))
    assert area == pytest.approx(effect.n_hidden / effect.n, abs=0.002)


def test_every_control_at_its_ends(make):
    widget = make(TruncationDemo, n=200, n_sim=100)
    check_ends(widget, skip=["preset", "losses", "family"], may_refuse=False)
    for family in ("gpd", "weibull", "exponential"):
        widget.family = family
        check_drawn(widget)


def test_a_boundary_is_announced(make):
    x = lv.SinglePareto(0.9, 1.0).ppf((np.arange(100) + 0.5) / 100)
    widget = make(TruncationDemo, x, family="gamma", threshold=1.0, n_sim=100)
    check_drawn(widget)
    assert widget.view.warning and "the shape runs to 0" in widget.sentence


def test_own_losses_with_zeros_and_a_truth_of_ones_own(make):
    widget = make(TruncationDemo, np.r_[0, 0, lv.Weibull(0.8, 50).rvs(150, seed=1)], n_sim=100)
    check_drawn(widget)
    assert "no fit to all the data" in " ".join(widget.view.notes)
    check_code(make(TruncationDemo, truth=lv.GPD(0.2, 1e6), family="gpd", n=300, n_sim=100))


def test_a_change_in_mid_run_leaves_no_stale_result(make):
    widget = make(TruncationDemo, n_sim=5_000_000)
    assert not widget.wait(0.3)
    widget.update(threshold=900.0, n_sim=100)
    assert widget.result["effect"].threshold == 900 and "below 900" in widget.sentence
    widget.threshold = 1e12
    assert widget.result is None and "No loss reaches" in widget.sentence
