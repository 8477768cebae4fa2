"""How much the reader takes on."""

from typing import NoReturn

from lossviz.errors import LossDataError

MAX_ROWS = 10_000_000
MAX_BYTES = 1_000_000_000  # also after decompression
MAX_CELLS = 100_000_000  # in the rectangle around a sheet's filled cells
MAX_LINE = 1_000_000  # characters


def refuse(limit: int, what: str) -> NoReturn:
    """Stop, because the input has more than `limit` of `what`."""
    raise LossDataError(
        f"The input exceeds the limit of {limit:,} {what}. Keep only the rows and columns that "
        "you need, or load it yourself and call Losses(values, dates)."
    )


def check_bytes(size: int) -> None:
    """Refuse more than `MAX_BYTES`."""
    if size > MAX_BYTES:
        refuse(MAX_BYTES, "bytes (after any decompression)")


def check_rows(rows: int) -> None:
    """Refuse more than `MAX_ROWS` and a header."""
    if rows > MAX_ROWS + 1:
        refuse(MAX_ROWS, "rows")
