"""What runs in the kernel of an app's page."""

import ipywidgets as ipw

from lossviz import widgets
from lossviz.widgets.markup import styled, text_html


def stage(name: str) -> ipw.VBox:
    """A box in which the widget is built once a browser shows the box.

    Built any sooner, the widget would be drawing in the background while the page was reading the
    kernel's state, and the page would lose the figures that fell in between.
    """
    widget_class = getattr(widgets, name)
    box = ipw.VBox(_view_count=0)

    def build(_: object) -> None:
        box.unobserve(build, "_view_count")
        try:
            box.children = [widget_class()]
        except Exception as error:  # nobody would see what a callback raises
            message = text_html(f"This widget could not be built: {error!r}")
            box.children = [styled(ipw.HTML(message), "app-problem")]

    box.observe(build, "_view_count")
    return box
