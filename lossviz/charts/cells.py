"""A DataFrame as rows of text, for the tables that stand beside charts."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from lossviz.charts.formats import format_number


def flat(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its index as leading columns, unless that only counts the rows."""
    if frame.index.names == [None] and pd.api.types.is_integer_dtype(frame.index):
        counted = frame.index.equals(pd.RangeIndex(len(frame)))
        return frame if counted else frame.reset_index(drop=True)
    names = [name or " " * (k + 1) for k, name in enumerate(frame.index.names)]
    return frame.reset_index(names=names, allow_duplicates=True)


def cells(frame: pd.DataFrame) -> list[list[str]]:
    """The text of each cell. `frame.attrs["formats"]` may map a column to its own format."""
    formats: Mapping[Any, Callable[[Any], str]] = frame.attrs.get("formats", {})
    forms = [formats.get(name, _text) for name in frame.columns.tolist()]
    rows = frame.to_numpy(object).tolist()
    return [[form(value) for form, value in zip(forms, row, strict=True)] for row in rows]


def _text(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}".replace("-", "−")
    if isinstance(value, float | np.floating):
        return format_number(float(value), 4 if abs(float(value)) >= 1 else 3, suffix_from=1e6)
    return "–" if value is None or value is pd.NA or value is pd.NaT else str(value)
