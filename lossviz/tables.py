"""The DataFrame that results come in: an ordinary one that also shows its notes."""

from collections.abc import Iterable
from functools import lru_cache
from html import escape
from typing import Any

import numpy as np
import pandas as pd


class Table(pd.DataFrame):
    """A DataFrame that prints its `notes` (kept in `attrs`) underneath."""

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    @property
    def notes(self) -> tuple[str, ...]:
        """What was left out, what failed, and whether the data is simulated."""
        return tuple(self.attrs.get("notes", ()))

    def __repr__(self) -> str:
        return "\n".join([super().__repr__(), *self.notes])

    def _repr_html_(self) -> str | None:
        html = super()._repr_html_()
        return html and html + notes_html(self.notes)


def table(data: Any, notes: Iterable[str] = (), index: Any = None, **attrs: Any) -> Table:
    """Build a `Table` with its notes and any further `attrs`."""
    if isinstance(data, dict) and data and all(map(_is_short_column, data.values())):
        # As one block, in a fifth of the time. A widget builds a dozen of these for each frame.
        names, block = _header(*data).copy(), np.array([*data.values()]).T
        result = Table(block, index=index, columns=names, copy=False)
    else:
        result = Table(data, index=index)
    result.attrs.update(attrs, notes=tuple(notes))
    return result


def _is_short_column(values: Any) -> bool:
    plain = type(values) is np.ndarray and values.dtype == np.float64
    return plain and values.ndim == 1 and values.size < 10_000


@lru_cache(64)
def _header(*names: Any) -> pd.Index:
    return pd.Index(names)


def records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """A dict for each row. For a small table, this is far quicker than any route through Series."""
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in frame.to_numpy(object).tolist()]


def records_by_label(frame: pd.DataFrame) -> dict[Any, dict[Any, Any]]:
    """`records`, under the labels of their rows."""
    return dict(zip(frame.index, records(frame), strict=True))


def notes_html(notes: Iterable[str]) -> str:
    """Notes as escaped HTML. The classes stop Jupyter from reading two $ signs as a formula."""
    return "".join(
        f'<div class="tex2jax_ignore mathjax_ignore"><small>{escape(note)}</small></div>'
        for note in notes
    )
