import pytest

pytestmark = pytest.mark.browser

_COUNT = """() => {
    const kernel = window.jupyterapp.shell.currentWidget.sessionContext.session.kernel;
    window.arrays = {update: 0, custom: 0};
    kernel.anyMessage.connect((_, {msg}) => {
        if (msg.buffers?.length) window.arrays[msg.content.data.method] += 1;
    });
}"""


def test_frames_come_whole_also_after_a_reload(lab):
    nb = lab.run("from lossviz.widgets import ModelComparison\nModelComparison(threshold=0.1)")
    first = nb.drawing()
    nb.command("docmanager:save")
    for threshold in (0.5, 0.2):
        nb.page.evaluate(_COUNT)
        nb.type("threshold", threshold)
        nb.expect_sentence(f"over {threshold}")
        arrays = nb.page.evaluate("window.arrays")
        assert arrays["update"] == 0 and arrays["custom"] >= 1
        before = nb.drawing()
        assert before != first
        if threshold == 0.5:
            nb.reload(widgets=1)
            assert nb.drawing() == before

    # The browser skips frames of a fast drag, but must end where a single step would.
    nb.drag_slider("threshold", 0.9)
    nb.type("threshold", 0.1)
    nb.expect_sentence("over 0.1 ")
    assert nb.drawing() == first


def test_merged_frames_leave_the_right_tick_labels(lab):
    nb = lab.run(
        "from lossviz.widgets import RuinExplorer\n"
        "w = RuinExplorer(horizon=10.0, n_sim=100)\n"
        "def hurry():\n"
        "    for horizon in (12.0, 10.0, 20.0):\n"
        "        w.update(horizon=horizon).wait()\n"
        "w.children += (w.button('Hurry', hurry),)\n"
        "w"
    )
    # Keeps the page busy until all three frames are there: it draws one and merges two.
    nb.page.evaluate("""() => addEventListener('click', () => setTimeout(() => {
        for (const end = Date.now() + 2000; Date.now() < end; );
    }, 5), true)""")
    nb.click("Hurry")
    nb.expect_sentence("within 20 years")
    ticks = nb.widget().locator(".bqplot.figure").first.locator(".tick text[y]")
    assert sorted(map(float, ticks.all_text_contents())) == [0, 5, 10, 15, 20]
