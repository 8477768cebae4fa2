"""Find the header and the first row of data, below any titles."""

import re
from collections import Counter
from dataclasses import dataclass

from lossviz.datasets.reader import amounts, currencies, names
from lossviz.datasets.reader.cells import Grid, Kind, Row, at, kind, show
from lossviz.errors import LossDataError

_TOP = 60  # the header is looked for in this many filled rows


@dataclass(frozen=True)
class Layout:
    """The shape of a table."""

    header: list[str]  # a name for each column, empty where it has none
    header_row: int | None
    first_row: int  # the number of the first row after the header
    titles: list[int]  # the numbers of the filled rows above it
    body: list[Row]  # the first rows of data
    length: int  # the usual number of cells in a row

    @property
    def width(self) -> int:
        """The number of columns."""
        return len(self.header)


def find(grid: Grid) -> Layout:
    """The layout that the first rows suggest."""
    if not grid.sample:
        raise LossDataError("There is nothing to read: the input is empty.")
    numbers, rows = map(list, zip(*grid.sample, strict=True))
    kinds = [[kind(cell) for cell in row] for row in rows]
    typed = _typed_columns(kinds)
    data = [row for row, cells in zip(rows, kinds, strict=True) if _matches(cells, typed)] or rows
    length = Counter(map(len, reversed(data))).most_common(1)[0][0]
    start = next((i for i, row in enumerate(kinds) if _matches(row, typed)), len(rows))
    chosen = _header(numbers, rows[:_TOP], kinds[:_TOP], typed, start)
    if chosen is None and start < len(rows) and _is_row_of_years(rows[start:], typed):
        chosen = start

    def body(first: int) -> list[Row]:
        # Between spaces, a row of another length has its cells in the wrong columns.
        return [row for row in rows[first:] if len(row) == length or not grid.is_spaced] or rows[
            first:
        ]

    if chosen is None:
        # A first row with a gap in it is still data, if it has the shape of the others.
        while start and _filled(kinds[start - 1]) > 1 and len(rows[start - 1]) == length:
            start -= 1
        start = 0 if length == 1 or start == len(rows) else start
        return Layout([""] * length, None, numbers[start], numbers[:start], body(start), length)

    header = [show(cell) for cell in rows[chosen]]
    if len(header) == length - 1 and grid.delimiter != "," and _has_row_names(data):
        header.insert(0, "index")
    if grid.delimiter is None:
        header += [""] * (length - len(header))
    if chosen and len(rows[chosen - 1]) == len(header):
        # A cell merged over two rows of a header has its name in the upper one.
        above = [show(cell) for cell in rows[chosen - 1]]
        if sum(map(bool, above)) > 1 and numbers[chosen - 1] == numbers[chosen] - 1:
            header = [name or upper for name, upper in zip(header, above, strict=True)]
    return Layout(
        header, numbers[chosen], numbers[chosen] + 1, numbers[:chosen], body(chosen + 1), length
    )


def titles_like_data(grid: Grid, layout: Layout) -> list[int]:
    """Rows taken for titles that may be claims, since no familiar column name follows them."""
    above = grid.sample[: len(layout.titles)]
    numbered = [number for number, row in above if "number" in map(kind, row)]
    known = any(names.role(name) != "unknown" for name in layout.header)
    return numbered if not known or len(numbered) > 5 else []


def _typed_columns(kinds: list[list[Kind]]) -> dict[int, Kind]:
    """The columns that mostly hold numbers or dates."""
    rows = [row for row in kinds if "number" in row or "date" in row]
    typed: dict[int, Kind] = {}
    for position in range(max(map(len, rows), default=0)):
        seen = Counter(row[position] for row in rows if position < len(row))
        usual: Kind = "date" if seen["date"] > seen["number"] else "number"
        if seen[usual] > max(seen["text"], len(rows) / 4):
            typed[position] = usual
    return typed


def _matches(row: list[Kind], typed: dict[int, Kind]) -> bool:
    hits = sum(at(row, position) == usual for position, usual in typed.items())
    return hits > len(typed) / 2


def _filled(row: list[Kind]) -> int:
    return len(row) - row.count("blank")


def _header(
    numbers: list[int], rows: list[Row], kinds: list[list[Kind]], typed: dict[int, Kind], start: int
) -> int | None:
    """The position of the row that is most like a header, if any is."""
    usual = Counter(map(_filled, kinds[start:] or kinds)).most_common(1)[0][0]
    ranks: dict[int, tuple[int, ...]] = {}
    for i, (row, cells) in enumerate(zip(rows, kinds, strict=True)):
        words = [show(cell) for cell, what in zip(row, cells, strict=True) if what == "text"]
        named = sum(at(cells, position) == "text" for position in typed)
        known = sum(names.role(word) != "unknown" and len(word) < 40 for word in words)
        # An id such as "A17" beside "pending" is data with a gap, not a pair of names.
        wordy = known or not any(re.search(r"\d{2}", word) for word in words)
        if not words or (typed and not named) or "date" in cells or _matches(cells, typed):
            continue
        if len(words) < min(usual, 2) and not (known and len(row) > 1 and named >= len(typed) - 1):
            continue
        if ("number" in cells and not known) or (not wordy and usual > 1 and named < len(typed)):
            continue
        # Only "Exported, 2024-01-05" and the like may look like data above the header.
        set_off = known or numbers[i] > numbers[i - 1] + 1
        if i > start and not (set_off and len(words) > 1 and _are_details(kinds[:i], ranks, start)):
            continue
        units = sum(map(currencies.is_unit, words)) >= len(words) / 2 and not known
        units |= all(map(currencies.is_unit, words))
        whole = named == len(typed) and len(words) >= usual
        ranks[i] = (not units, whole, i > start, named, known if usual > 1 else bool(known), i)
    return max(ranks, key=lambda i: ranks[i], default=None)


def _are_details(above: list[list[Kind]], headers: dict[int, tuple[int, ...]], start: int) -> bool:
    """Whether these rows are "label, value" pairs, rather than data under a header of their own."""
    if any(
        i > start or (i == start - 1 and rank[1] and rank[4] > 1) for i, rank in headers.items()
    ):
        return False
    return len(above) < 20 and all(row[0] == "text" and _filled(row) <= 2 for row in above)


def _is_row_of_years(rows: list[Row], typed: dict[int, Kind]) -> bool:
    def years(row: Row) -> bool:
        return all(re.fullmatch(r"(19|20)\d\d", show(at(row, position))) for position in typed)

    return len(typed) > 1 and len(rows) > 1 and years(rows[0]) and not any(map(years, rows[1:]))


def _has_row_names(rows: list[Row]) -> bool:
    """R and pandas print row numbers under no name, so that the header is one cell short."""
    first = [amounts.rough(at(row, 0)) for row in rows]
    ends_blank = all(amounts.is_blank(row[-1]) for row in rows)
    return not ends_blank and first == sorted(set(first)) and all(x.is_integer() for x in first)
