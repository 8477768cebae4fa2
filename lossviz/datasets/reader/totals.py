"""Tell rows of totals from claims, some of which are themselves a "total loss"."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from lossviz.datasets.reader import amounts
from lossviz.datasets.reader.cells import Row, at
from lossviz.datasets.reader.columns import Column

_SUMS = (
    "sum|summe|gesamt|gesamtsumme|zwischensumme|insgesamt|somme|suma|summa|totaal|i alt|razem|"
    "итого|всего|合计|合計|합계"
)
_STATISTICS = "mean|average|avg|median|min|minimum|max|maximum|count|std|stdev|mittelwert|moyenne"
# Cells are searched in bulk, each after a line break, which the regex engine finds quickly.
_HINT = re.compile(rf"\n ?(?:{_SUMS}|{_STATISTICS})\b")
_LABEL = re.compile(rf"\b(?:sub|sous)?total(?:s|e|t|en)?\b|^(?:{_SUMS})\b|^(?:{_STATISTICS})\W*$")
_BARE = re.compile(rf"(?:(?:grand|sub)\W?)?(?:total(?:s|e|t)?|{_SUMS})\W*")


@dataclass(frozen=True)
class Suspect:
    """A row with a word such as "total" in it."""

    index: int
    certain: bool  # the word stands in place of an id or a date, or the row is otherwise empty
    bare: bool  # the word is all of its cell


def suspects(rows: list[Row], offset: int, columns: list[Column], loss: Column) -> list[Suspect]:
    """The rows that are labelled like totals, indexed from `offset`."""
    try:
        texts = ["\n".join(row) for row in rows]
    except TypeError:  # a sheet, whose cells are not all text
        texts = ["\n".join([cell for cell in row if type(cell) is str]) for row in rows]
    if not _hinted("\n".join(texts)):
        return []
    found = (_judge(rows[i], offset + i, columns, loss) for i, t in enumerate(texts) if _hinted(t))
    return [suspect for suspect in found if suspect]


def _hinted(text: str) -> bool:
    text = "\n" + text.lower()
    return "total" in text or bool(_HINT.search(text))


def _judge(row: Row, index: int, columns: list[Column], loss: Column) -> Suspect | None:
    for position, cell in enumerate(row):
        if type(cell) is str and len(cell) < 50 and _LABEL.search(text := cell.strip().lower()):
            home = next((column for column in columns if column.position == position), None)
            misplaced = home is not None and not home.holds_text and home.role != "text"
            others = [
                column
                for column in columns
                if column.always_filled
                and column.role in ("text", "date", "id")
                and column not in (home, loss)
            ]
            sparse = bool(others) and all(_is_gap(row, column) for column in others)
            if "total loss" in text and not misplaced:
                sparse = sparse and len(others) > 1
            # Data with "total" in a numeric column, such as a share, still has its id and date.
            intact = len(others) > 0 and not any(_is_gap(row, column) for column in others)
            misplaced = misplaced and not (intact and position > 0)
            return Suspect(index, misplaced or sparse, bool(_BARE.fullmatch(text)))
    return None


def _is_gap(row: Row, column: Column) -> bool:
    return amounts.is_blank(at(row, column.position))


def labelled(values: NDArray[np.float64], found: list[Suspect]) -> list[int]:
    """The suspects that are totals: by their form, or because they add up the rows around them."""
    known = np.nan_to_num(values)
    running = np.concatenate([[0.0], np.cumsum(known)])
    last = np.flatnonzero(~np.isnan(values))[-1:].tolist()
    bare = sum(suspect.bare for suspect in found)
    totals: list[int] = []
    start, removed = 0, 0.0
    for suspect in found:
        i = suspect.index
        sums = [running[i] - removed] if i - len(totals) > 1 else []
        if i - start > 1 or (suspect.bare and i > start and bool(totals)):
            sums.append(running[i] - running[start])
        if i == 0 and len(values) > 2:
            sums.append(running[-1] - running[1])
        adds_up = any(_equal(values[i], total) for total in sums)
        closes = suspect.bare and [i] == last and bare <= len(totals) + 1
        follows = bool(totals) and totals[-1] == i - 1 and len(values) - i < 10 and i > 1
        if suspect.certain or adds_up or closes or follows:
            totals.append(i)
            start, removed = i + 1, removed + known[i]
    return totals


def sums_the_rest(values: NDArray[np.float64]) -> bool:
    """Whether the last of these amounts is the sum of at least two before it."""
    return len(values) > 2 and _equal(values[-1], values[:-1].sum())


def _equal(shown: float, total: float) -> bool:
    # A total of unrounded amounts may differ by a few cents from the sum of those displayed.
    slack = min(0.05, 1e-4 * abs(total)) + 1e-7 * abs(total)
    return bool(total > 0 and abs(shown - total) <= slack)
