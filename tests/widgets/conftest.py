import threading

import pytest


@pytest.fixture
def make():
    """Builds widgets, and afterwards closes them and checks that they left no thread."""
    widgets, before = [], set(threading.enumerate())

    def build(kind, *args, **settings):
        widgets.append(kind(*args, **settings))
        return widgets[-1]

    yield build
    for widget in widgets:
        widget.close()
    assert not [t for t in set(threading.enumerate()) - before if t.name == "lossviz-widget"]
