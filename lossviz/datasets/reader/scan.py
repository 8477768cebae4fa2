"""One pass over all the rows, keeping a few numbers from each."""

import re
from array import array
from dataclasses import dataclass, field
from itertools import islice
from typing import Any

from lossviz.datasets.reader import amounts, dates, limits, totals
from lossviz.datasets.reader.cells import Grid, Row, at, is_empty
from lossviz.datasets.reader.columns import Column
from lossviz.datasets.reader.errors import quoted
from lossviz.datasets.reader.layout import Layout
from lossviz.errors import LossDataError

KEPT, EMPTY, BLANK, TEXT, NEGATIVE, TOTAL, RAGGED = range(7)
_CHUNK = 500  # rows; few enough to be freed before the garbage collector takes an interest


@dataclass
class Scan:
    """For each row below the header, what became of it and its possible readings."""

    status: bytearray = field(default_factory=bytearray)
    with_point: "array[float]" = field(default_factory=lambda: array("d"))
    with_comma: "array[float]" = field(default_factory=lambda: array("d"))
    # Dates repeat, so each row keeps a code for the text of its day, which is parsed once.
    days: dict[str, int] = field(default_factory=dict)
    day_codes: "array[int]" = field(default_factory=lambda: array("i"))
    seconds: "array[int]" = field(default_factory=lambda: array("i"))
    currencies: set[str] = field(default_factory=set)
    suspects: list[totals.Suspect] = field(default_factory=list)
    last_with_amount: Row = field(default_factory=list)


def scan(
    grid: Grid, layout: Layout, columns: list[Column], loss: Column, date: Column | None
) -> Scan:
    """Read the loss and the date of every row."""
    result = Scan()
    currency = [column.position for column in columns if column.role == "currency"][:1]
    rows = islice(grid.rows(), layout.first_row - 1, None)
    while chunk := list(islice(rows, _CHUNK)):
        offset = len(result.status)
        limits.check_rows(offset + len(chunk))
        result.suspects += totals.suspects(chunk, offset, columns, loss)
        with_point, with_comma, signs = zip(
            *map(amounts.parse, _cells(chunk, loss.position)), strict=True
        )
        status = bytearray(len(chunk))
        for i, row in enumerate(chunk):
            if with_point[i] != with_point[i] and with_comma[i] != with_comma[i]:
                blank = amounts.is_blank(at(row, loss.position))
                status[i] = EMPTY if is_empty(row) else BLANK if blank else TEXT
            regular = len(row) == layout.length <= layout.width
            if not regular and status[i] != EMPTY and _is_ragged(row, grid, layout):
                _refuse_split_amount(row, layout.first_row + offset + i, grid, layout, loss)
                status[i] = RAGGED
            if status[i] == KEPT:
                result.last_with_amount = row
        result.status += status
        result.with_point.extend(with_point)
        result.with_comma.extend(with_comma)
        result.currencies.update(signs)
        for position in currency:
            cells = zip(_cells(chunk, position), status, strict=True)
            result.currencies.update(str(cell) for cell, fate in cells if fate == KEPT)
        if date is not None:
            days, seconds = zip(*map(dates.split_time, _cells(chunk, date.position)), strict=True)
            result.day_codes.extend([result.days.setdefault(day, len(result.days)) for day in days])
            result.seconds.extend(seconds)
    return result


def _cells(rows: list[Row], position: int) -> list[Any]:
    return [row[position] if position < len(row) else "" for row in rows]


def _is_ragged(row: Row, grid: Grid, layout: Layout) -> bool:
    """Whether the cells of a row may have slipped into the wrong columns."""
    if grid.delimiter is None:
        return False
    if grid.is_spaced:
        return len(row) != layout.width
    if any(cell.strip() for cell in row[layout.width :]):
        return True
    return grid.delimiter == "," and len(row) > max(layout.length, layout.width) and _split_at(row)


def _split_at(row: Row, positions: list[int] | None = None) -> bool:
    pairs = (f"{at(row, i)},{at(row, i + 1)}" for i in positions or range(len(row)))
    return any(re.search(r"\d,\d", pair) and amounts.rough(pair) >= 0 for pair in pairs)


def _refuse_split_amount(row: Row, number: int, grid: Grid, layout: Layout, loss: Column) -> None:
    """Leaving out every amount with a comma in it would remove exactly the large losses."""
    is_total = re.match(r"(?i)\W*(grand |sub)?(total|sum)", row[0])
    if grid.delimiter == "," and not is_total and _split_at(row, [loss.position]):
        raise LossDataError(
            f"Row {number} has {len(row)} cells where the table has {layout.width}: "
            f"{quoted(','.join(row))}. A comma inside an amount seems to have split it. Put such "
            "amounts in quotes, or save the file with semicolons or as xlsx."
        )
