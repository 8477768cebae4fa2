import re

import pytest

from lossviz.widgets import BiasSimulator, TruncationDemo

pytestmark = pytest.mark.browser

LESSONS = [
    "The true shape is 0.4",
    "cannot exceed √n",
    "Gamma is furthest off",
    "picks that family in",
    "their mean does not exist",
    "The true sigma is 1",
]


def test_the_bias_simulator_and_the_truncation_demo(lab):
    nb = lab.run(
        "from lossviz.widgets import BiasSimulator, TruncationDemo",
        "BiasSimulator(n_sim=200)",
        "TruncationDemo(n_sim=2000)",
    )
    for preset, lesson in zip(BiasSimulator.presets, LESSONS, strict=True):
        nb.choose("preset", preset)
        nb.expect_sentence(lesson)
    nb.click("Draw one sample")
    nb.expect_sentence("Sample 1 gives")
    nb.click("More")
    nb.choose("n_sim", "10,000")

    # Change course while a long run is filling in.
    nb.widget().get_by_text("Run all").click()
    nb.widget().get_by_text("The true sigma").wait_for()
    nb.control("n_sim").locator("select").select_option(label="200")
    nb.control("target").locator("select").select_option(label="mu")
    nb.expect_sentence("The true mu is 0")
    assert "200 simulated samples of 100" in nb.widget().inner_text()

    before = nb.drawing(1), nb.sentence(1)
    nb.drag_rule(0.6, 1)
    nb.expect_sentence(re.compile(r"below (?!3,000)"), 1)
    assert nb.drawing(1) != before[0] and nb.sentence(1) != before[1]
    nb.choose("mechanism", "Censoring: only counted", 1)
    nb.expect_sentence("counted but not measured", 1)
    cuts = ["3,000", "25M", "10", "20", "30"]
    for preset, cut in zip(TruncationDemo.presets, cuts, strict=True):
        nb.choose("preset", preset, 1)
        nb.expect_sentence(f"below {cut} and are never reported", 1)
