"""Each chapter in JupyterLab, as a student meets it."""

from pathlib import Path

import pytest

from lossviz.papers import chapters

pytestmark = pytest.mark.browser

CHAPTERS = sorted((Path(__file__).parents[2] / "notebooks").glob("0[1-9]-*.ipynb"))
WIDGET = "application/vnd.jupyter.widget-view+json"
LOADED = """count => [...document.querySelectorAll('.jp-OutputArea .jp-RenderedImage img')]
    .filter(image => image.naturalWidth > 100).length === count"""


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_every_figure_is_drawn(lab, path):
    notebook = chapters.read(path)
    nb = lab.open(path)
    shown = [output["data"] for output in nb.outputs() if "data" in output]

    pictures = sum("image/png" in data and WIDGET not in data for data in shown)
    nb.page.wait_for_function(LOADED, arg=pictures)
    widgets = nb.page.locator(".lv").count()
    assert widgets >= max(1, sum("image/png" in data and WIDGET in data for data in shown))
    assert all(nb.drawing(k) and all(nb.drawing(k)) for k in range(widgets))
    assert not nb.page.locator(".lv-sentence .lv-problem").all_inner_texts()

    if source := chapters.source_of(notebook):
        (card,) = [data for data in shown if source.authors + "\n" in "".join(data["text/plain"])]
        assert "not reached" not in "".join(card["text/plain"])
        assert "✗ unexplained" not in "".join(card["text/html"])

    text = nb.page.locator(".jp-MarkdownOutput")
    assert text.locator("details").count() >= len(chapters.solutions(notebook))
    assert not text.locator("mjx-merror").all_text_contents()
