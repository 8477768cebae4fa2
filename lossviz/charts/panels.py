"""Charts side by side, and what makes them show in a cell and save to a file."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from lossviz.charts.chart import Chart

_FORMATS = ("png", "svg", "pdf")


class Picture:
    """Anything that shows as a static picture."""

    def save(self, path: str | os.PathLike[str], *, dark: bool = False) -> Path:
        """Write a PNG, SVG or PDF file, as the path's suffix says."""
        from lossviz.charts import static

        path = Path(path).expanduser()
        form = path.suffix.lower().lstrip(".")
        if form not in _FORMATS:
            raise ValueError(f"Save to a .png, .svg or .pdf file, not to {path.name!r}.")
        path.write_bytes(static.render(self._panels(), form, zoom=2, dark=dark))
        return path

    def _panels(self) -> Panels:
        raise NotImplementedError

    def _repr_png_(self) -> tuple[bytes, dict[str, Any]]:
        from lossviz.charts import static

        panels = self._panels()
        return static.render(panels, "png", zoom=1.5), {"width": panels.width}


@dataclass(repr=False)
class Panels(Picture):
    """Charts in rows of `columns`, each row `height` pixels high, over a caption and a table."""

    charts: list[Chart]
    columns: int
    height: int | None = None
    caption: str = ""
    table: pd.DataFrame | None = None
    wide: bool = False

    @property
    def width(self) -> int:
        """In pixels."""
        return 680 if self.columns == 1 and not self.wide else 1000

    def _panels(self) -> Panels:
        return self

    def __repr__(self) -> str:
        return f"<Panels: {', '.join(repr(chart.title) for chart in self.charts)}>"


def row(*charts: Chart | Iterable[Chart], height: int | None = None, caption: str = "") -> Panels:
    """Charts side by side, given one by one or as a list."""
    flat = [c for item in charts for c in (item if isinstance(item, Iterable) else [item])]
    return grid(flat, len(flat), height=height, caption=caption)


def grid(
    charts: Iterable[Chart], columns: int = 2, *, height: int | None = None, caption: str = ""
) -> Panels:
    """Charts in rows of `columns`."""
    charts = list(charts)
    if not charts or columns < 1:
        raise ValueError("Give at least one chart and one column.")
    return Panels(charts, columns, height, caption)
