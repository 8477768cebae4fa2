"""What the runner asks of a chapter's kernel, after the last cell."""

import gc
import json
import sys
import time
from dataclasses import asdict

from lossviz.papers.paper import OPENED

MIME = "application/vnd.lossviz.probe+json"


def report() -> None:
    """Publish the scorecards, the widgets that show a problem, and the CPU time so far."""
    from IPython.display import display

    cards = [paper.scorecard() for paper in OPENED.values()]
    state = {
        "scorecards": [json.loads(json.dumps(asdict(card))) for card in cards],
        "widgets": _widget_problems(),
        "cpu": time.process_time(),
    }
    display({MIME: state}, raw=True)


def _widget_problems() -> list[str]:
    """A widget shows its error in place of its plots, and so fails no cell."""
    if "lossviz.widgets.base" not in sys.modules:
        return []
    from lossviz.widgets.base import Explorer

    # Not isinstance, which would wake every lazy proxy among the objects.
    widgets = [w for w in gc.get_objects() if issubclass(type(w), Explorer) and w.comm]
    return [f"{type(w).__name__}: {w.error}" for w in widgets if w.error]
