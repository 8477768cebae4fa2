import numpy as np
import pytest

import lossviz as lv
from lossviz.widgets import BiasSimulator
from tests.widgets.checks import assert_same, check_drawn, check_ends


def check_code(widget):
    check_drawn(widget)
    variables = {}
    exec(widget.code, variables)
    assert_same(variables["result"].estimates, widget.result.estimates)
    assert_same(variables["result"].summary, widget.result.summary)


def test_every_preset_and_its_code(make):
    widget = make(BiasSimulator, n_sim=30)
    for name, settings in BiasSimulator.presets.items():
        widget.preset = name
        check_code(widget)
        assert widget.preset == name
        assert {key: getattr(widget, key) for key in settings} == settings


def test_the_opening_lesson(make):
    widget = make(BiasSimulator)
    assert "Moments is furthest off" in widget.sentence
    assert [chart.title for chart in widget.charts[1:]] == ["Bias", "RMSE"]
    summary = widget.result.summary
    assert widget.view.table["Bias"].tolist() == summary.loc[summary["n"] == 50, "bias"].tolist()


def test_every_control_at_its_ends(make):
    widget = make(BiasSimulator, lv.Lognormal(0, 1), n=30, n_sim=4)
    check_ends(widget, skip=["preset", "n_sim", "truth", "families", "methods"])
    widget.update(methods=["moments", "empirical"], target="quantile", drawn=1)
    for truth in ("weibull", "binomial", "poisson_tweedie"):
        widget.truth = truth
        check_drawn(widget)
        assert widget.families == [truth]


@pytest.mark.parametrize("truth", [lv.Lognormal(0, 1), lv.NegativeBinomial(3, 10)])
def test_spoilt_samples_with_a_bootstrap(make, truth):
    spoilt = {"truncated": 0.3, "censored": 0.1, "outliers": 0.02, "bootstrap": True}
    widget = make(BiasSimulator, truth, n=15, n_sim=6, target="mean", **spoilt)
    check_code(widget)
    assert "naive" in widget.result.labels
    widget.draw_one()
    check_code(widget)


def test_stepping_shows_the_first_samples_of_the_full_run(make):
    widget = make(BiasSimulator, n_sim=40)
    whole = widget.result.values(estimator="pwm", n=50)
    limits = []
    for k in (1, 2, 3):
        widget.draw_one()
        assert widget.sentence.startswith(f"Sample {k} gives")
        np.testing.assert_array_equal(widget.result.values(estimator="pwm"), whole[:k])
        limits.append(widget.charts[1].x.limits)
    assert len(set(limits)) == 1


def test_a_change_in_mid_run_leaves_no_stale_result(make):
    widget = make(BiasSimulator, n_sim=200_000)
    assert not widget.wait(0.3)
    widget.update(truth=lv.Lognormal(0, 2), methods=["mle"], target="sigma", n_sim=50)
    assert widget.result.n_sim == 50 and "The true sigma is 2." in widget.sentence
    check_code(widget)


def test_it_says_why_a_mean_or_a_moment_is_missing(make):
    widget = make(BiasSimulator, lv.GPD(0.7, 1), n_sim=50)
    assert "no finite variance" in widget.sentence and widget.view.warning
    widget.target = "skewness"
    check_drawn(widget)
    assert "true skewness is infinite" in widget.sentence
    widget.preset = "Poisson-Tweedie index"
    assert "has a median of" in widget.sentence and "does not exist" in widget.sentence
    assert widget.view.table.columns[1] == widget.charts[1].title == "Median bias"
    widget.a_min = -5.0
    assert "rests on where that bound lies" in widget.sentence


def test_no_estimator_is_explained(make):
    widget = make(BiasSimulator, methods=[])
    assert (
        isinstance(widget.error, lv.LossDataError) and "at least one estimator" in widget.sentence
    )


def test_moving_n_simulates_that_size_alone_and_gives_the_whole_study(make, monkeypatch):
    widget, asked, real = make(BiasSimulator, n_sim=60), [], lv.iter_bias_study
    curves = [layer.y for layer in widget.charts[1].layers if layer.kind == "line"]
    with monkeypatch.context() as patch:
        patch.setattr(lv, "iter_bias_study", lambda t, n, **k: asked.append(n) or real(t, n, **k))
        for n in (80, 300, 30):
            widget.update(n=n).wait()
    assert asked == [[80], [300, 800], [30]]
    assert_same([layer.y for layer in widget.charts[1].layers if layer.kind == "line"], curves)
    check_code(widget)
    widget.seed = 2
    check_code(widget)
