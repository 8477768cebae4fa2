"""From a slider's move to the repainted plot, in JupyterLab in a real browser."""

import numpy as np

from tests.browser.harness import Lab

BARE_LINE = """
import bqplot as bq, ipywidgets as ipw, numpy as np
x, scales = np.linspace(0, 9, 200), {"x": bq.LinearScale(), "y": bq.LinearScale(min=-1, max=1)}
line, slider = bq.Lines(x=x, y=np.sin(x), scales=scales), ipw.IntSlider(30)
slider.observe(lambda change: setattr(line, "y", np.sin(x + change.new / 9)), "value")
ipw.VBox([slider, bq.Figure(marks=[line], layout={"height": "340px"})]).add_class("bare")
"""
# The setting that a lecturer drags first.
SLIDERS = {
    "MeanExcessExplorer": "threshold",
    "ParameterStability": "threshold",
    "ProbabilityPlots": "threshold",
    "ThresholdLab": "threshold",
    "ModelComparison": None,
    "DistributionExplorer": None,
    "AggregateExplorer": None,
    "RuinExplorer": "capital",
    "BiasSimulator": "n",
    "TruncationDemo": None,
}
# A frame is a run of changes to the marks; it counts as painted after the next animation frame.
WATCH = """root => {
    const log = window.repaints = {moved: 0, changes: []};
    const since = () => performance.now() - log.moved;
    const redrawn = r => r.target.matches('path.line') && r.oldValue !== r.target.getAttribute('d');
    addEventListener('mousemove', e => { log.moved = e.timeStamp; log.changes = []; }, true);
    new MutationObserver(records => {
        if (!records.some(redrawn)) return;
        const change = {at: since()};
        log.changes.push(change);
        requestAnimationFrame(() => setTimeout(() => { change.painted = since(); }));
    }).observe(root, {subtree: true, attributeFilter: ['d'], attributeOldValue: true});
}"""
QUIET = """() => {
    const log = window.repaints, last = log.changes.at(-1)?.at ?? 1500;
    return !document.querySelector('.lv-busy') && performance.now() - log.moved > last + 400;
}"""
GAP_BETWEEN_FRAMES = 40


def _steps(page, root, slider):
    """Milliseconds to the first whole frame and to the last, for each step of a held slider."""
    page.set_default_timeout(20_000)
    root.evaluate(WATCH)
    slider.scroll_into_view_if_needed()
    handle, track = slider.locator(".noUi-handle").bounding_box(), slider.bounding_box()
    x, y = handle["x"] + handle["width"] / 2, handle["y"] + handle["height"] / 2
    step = track["width"] / 25 * (1 if x < track["x"] + track["width"] / 2 else -1)
    page.mouse.move(x, y)
    page.mouse.down()
    times = []
    # The way back lies between the stops of the way out, so that no result can be a remembered one.
    for place in (*range(1, 9), *np.arange(6.5, -1, -1)):
        page.mouse.move(x + place * step, y)
        page.wait_for_timeout(300)
        page.wait_for_function(QUIET, polling=200)
        if changes := page.evaluate("() => window.repaints.changes"):
            ends = np.flatnonzero(
                np.diff([c["at"] for c in changes], append=np.inf) > GAP_BETWEEN_FRAMES
            )
            times.append([changes[end]["painted"] for end in ends[[0, -1]]])
    page.mouse.up()
    return np.median(times, axis=0)


def run(only):
    print(
        "| Widget | Move to repaint | Against the bare line | Move to settled |\n|---|---|---|---|"
    )
    with Lab() as lab:
        page = lab.run(BARE_LINE).page
        page.locator(".bare path.line").wait_for()
        bare, _ = _steps(page, page.locator(".bare"), page.locator(".bare .noUi-base"))
        print(f"| A bare 200-point bqplot line | {bare:.0f} ms | 1× | |", flush=True)
        for name in filter(only, SLIDERS):
            lab.close_notebooks()
            arguments = (
                "threshold=0.1" if name == "ModelComparison" else ""
            )  # else it has no slider
            notebook = lab.run(f"from lossviz.widgets import {name}\n{name}({arguments})")
            root = notebook.widget()
            control = notebook.control(SLIDERS[name]) if SLIDERS[name] else root
            first, settled = _steps(
                notebook.page, root, control.locator(".noUi-base:visible").first
            )
            print(
                f"| {name} | {first:.0f} ms | {first / bare:.1f}× | {settled:.0f} ms |", flush=True
            )
    return True
