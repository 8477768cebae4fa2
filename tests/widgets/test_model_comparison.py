import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import lossviz as lv
from lossviz.widgets import ModelComparison
from tests.widgets.checks import check_code, check_drawn, check_ends


def curves(chart):
    return [layer for layer in chart.layers if layer.kind == "line"]


def test_opens_on_the_profits_where_the_lognormal_wins(make, tmp_path):
    w = make(ModelComparison)
    check_code(w)
    assert "616 losses, Lognormal has the lowest AIC" in w.sentence
    assert w.view.table.attrs["marked"] == [False, False, True, False]
    assert [len(curves(chart)) for chart in w.charts] == [4] * 4
    assert w.save(tmp_path / "models.svg").stat().st_size > 10_000


def test_curves_are_those_of_the_fit(make):
    x = lv.datasets.danish("profits").values
    law = stats.lognorm(np.log(x).std(), scale=stats.gmean(x))
    density, survival, limited, qq = make(ModelComparison, x, "lognormal").charts
    bars, curve = density["Losses"], density["Lognormal"]
    assert np.sum(bars.y * np.diff(np.log(bars.x))) == pytest.approx(1, abs=0.01)
    assert_allclose(curve.y, curve.x * law.pdf(curve.x), rtol=1e-5)
    assert_allclose(survival["line"].y, law.sf(survival["line"].x), rtol=1e-5)
    limits = limited["points"].x
    assert_allclose(limited["points"].y, np.minimum(x, limits[:, None]).mean(axis=1))
    assert_allclose(qq["line"].y, np.sort(x))


def test_cuts_switch_on_and_off(make):
    w = make(ModelComparison, "danish", ["exponential", lv.GPD], threshold=10)
    check_code(w)
    assert "109 excesses over 10" in w.sentence
    w.truncation = w.truncation  # the value that the slider rests on counts too
    assert w.result["n"].tolist() == [2167] * 2
    w.truncation = 5
    check_code(w)
    assert curves(w.charts[1])[0].y[0] == pytest.approx(1)
    w.truncation = None
    assert (w.mode, w.truncation) == ("all", 5)
    with pytest.raises(lv.LossDataError, match="not both"):
        w.update(threshold=3, truncation=3)


def test_methods_and_p_values(make):
    w = make(ModelComparison, "danish", ["exponential", "gpd"], ["mle", "pwm"], threshold=10)
    w.update(n_sim=199, trim=0.001)
    check_code(w)
    assert w.view.table["Method"].tolist() == ["Likelihood", "Likelihood", "PWM"]
    styles = [(curve.color, curve.dash) for curve in curves(w.charts[1])]
    assert styles == [("blue", "solid"), ("orange", "solid"), ("orange", "dashed")]
    assert w.view.table["p(A²)"].between(0, 1).all()
    w.update(families=["exponential"], trim=0)
    assert "is rejected" in w.sentence
    assert w.view.warning


def test_a_failed_model_keeps_its_row_and_the_others_their_colours(make):
    x = [0, 120, 450, 900, 3000, 80, 15]
    w = make(ModelComparison, x, ["lognormal", "exponential"])
    check_code(w)
    assert w.view.table["Family"].tolist() == ["Lognormal (failed)", "Exponential"]
    assert w.charts[0]["Exponential"].color == "orange"
    w.families = ["lognormal"]
    assert "zero" in w.sentence
    assert w.result is None


def test_unknown_names_are_refused(make):
    w = make(ModelComparison)
    for settings in ({"families": ["poisson"]}, {"families": ["normal"]}, {"methods": ["guess"]}):
        with pytest.raises(lv.LossDataError):
            w.update(**settings)
    check_drawn(w)


def test_every_family_is_offered_and_eight_are_drawn(make):
    w = make(ModelComparison, "danish", lv.severity_families(), threshold=20)
    check_drawn(w)
    assert list(w.controls["families"].buttons) == list(lv.severity_families())
    assert len(w.view.table) == len(lv.severity_families())
    assert len(curves(w.charts[0])) == 8


def test_every_control_to_both_ends(make):
    w = make(ModelComparison, None, ["exponential", "gpd"], threshold=2)
    check_ends(w, skip=["families"])
    w.families = []
    assert "at least one family" in w.sentence
