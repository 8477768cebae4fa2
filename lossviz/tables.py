"""The DataFrame that results come in: an ordinary one that also shows its notes."""

from collections.abc import Iterable
from html import escape
from typing import Any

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
    result = Table(data, index=index)
    result.attrs.update(attrs, notes=tuple(notes))
    return result


def records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """A dict for each row. For a small table, this is far quicker than any route through Series."""
    names = frame.columns.tolist()
    return [dict(zip(names, row, strict=True)) for row in frame.to_numpy(object).tolist()]


def notes_html(notes: Iterable[str]) -> str:
    """Notes as escaped HTML. The classes stop Jupyter from reading two $ signs as a formula."""
    return "".join(
        f'<div class="tex2jax_ignore mathjax_ignore"><small>{escape(note)}</small></div>'
        for note in notes
    )
