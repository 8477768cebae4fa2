"""Amounts of money as people write them."""

import math
import re
import unicodedata
from typing import Any

from lossviz.datasets.reader import currencies

NAN = math.nan
_UNREADABLE = NAN, NAN, ""
_BLANKS = {"", "-", "--", "–", "—", ".", "?", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "nat"}
_BLANKS |= {"null", "none", "\\n", "#div/0!", "#value!", "#ref!", "#name?", "#num!", "#null!"}
_POWERS = {
    **dict.fromkeys(["k", "tsd", "thousand"], 3),
    **dict.fromkeys(["m", "mm", "mn", "mio", "mln", "mill", "million", "millions"], 6),
    **dict.fromkeys(["b", "bn", "mrd", "billion", "billions"], 9),
}
_AMOUNT = re.compile(
    rf"""(?P<open>\()?\ ?(?P<sign>[-+])?\ ?(?:(?P<before>{currencies.PATTERN}|R(?=\ ))\ *)?
    (?P<inner>[-+(])?(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)(?:e(?P<power>[-+]?[0-9]{{1,3}}))?
    (?P<dash>[.,]-{{1,2}}|\.)?\ ?(?:(?P<suffix>{"|".join(_POWERS)})\.?)?
    \ ?(?P<after>{currencies.PATTERN})?\ ?(?P<close>[-)])?""",
    re.IGNORECASE | re.VERBOSE,
)


def _number(point: str, group: str) -> re.Pattern[str]:
    """Digits with this decimal mark, grouped in threes, in the Indian way or not at all."""
    grouped = rf"[1-9]\d{{0,2}}([{group}' ])(?:\d{{3}}\1)*\d{{3}}"
    indian = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if group == "," else ""
    return re.compile(rf"(?:\d*|{grouped}{indian})(?:[{point}]\d+)?")


_WITH_POINT, _WITH_COMMA = _number(".", ","), _number(",", ".")
_LOOKALIKES = str.maketrans("−–’‘`", "--'''", "\u200b\u200e\u200f\u202a\u202c")


def is_blank(cell: Any) -> bool:
    """Whether a cell is empty or holds one of the usual marks for a missing value."""
    return isinstance(cell, str) and cell.strip().lower() in _BLANKS


def parse(cell: Any) -> tuple[float, float, str]:
    """The amount if "." is the decimal mark, the amount if "," is, and the currency sign.

    A reading that makes no sense is NaN.

    >>> parse("€1.234,50"), parse("1,234"), parse("(2.5M)")
    ((nan, 1234.5, '€'), (1234.0, 1.234, ''), (-2500000.0, nan, ''))
    """
    if type(cell) is not str:
        return (float(cell), float(cell), "") if type(cell) in (float, int) else _UNREADABLE
    text = cell.strip()
    if text.isascii():
        whole, point, fraction = text.partition(".")
        if whole.isdigit() and len(whole) < 300:
            if not point:
                return float(text), float(text), ""
            if fraction.isdigit() and len(fraction) != 3:
                return float(text), NAN, ""
    else:
        # Compatibility forms give ASCII digits and spaces, but would read a footnote ¹ as a 1.
        if re.search("[¹²³⁰-⁹①-⑳]", text):
            return _UNREADABLE
        text = unicodedata.normalize("NFKC", text).translate(_LOOKALIKES).strip()
    if len(text) > 60:
        return _UNREADABLE
    # Spreadsheets mark a number kept as text with '123 or ="123".
    match = _AMOUNT.fullmatch(text.lstrip("='\"").rstrip("'\""))
    if not match:
        return _UNREADABLE
    opened, sign, before, inner, digits, power, dash, suffix, after, closed = match.groups()
    if (opened == "(" or inner == "(") != (closed == ")"):
        return _UNREADABLE
    minus = "-" if closed or "-" in (sign, inner) else ""
    exponent = f"e{int(power or 0) + (_POWERS[suffix.lower()] if suffix else 0)}"
    if dash:
        digits += dash[0] + "0"
    digits_only = digits.replace(" ", "").replace("'", "")
    with_point = with_comma = NAN
    if _WITH_POINT.fullmatch(digits):
        with_point = float(minus + digits_only.replace(",", "") + exponent)
    if _WITH_COMMA.fullmatch(digits):
        with_comma = float(minus + digits_only.replace(".", "").replace(",", ".") + exponent)
    if math.isinf(with_point) or math.isinf(with_comma):
        return _UNREADABLE
    if with_point == with_point and with_comma == with_comma:
        if power and "." in digits:
            with_comma = NAN  # nobody groups the thousands of 1.234e5
        elif power:
            with_point = NAN if "," in digits else with_point
        elif before in ("$", "£", "¥") and "," in digits and not suffix:
            with_comma = NAN  # $1,234 is never a dollar and 23.4 cents
    return with_point, with_comma, before or after or ""


def rough(cell: Any) -> float:
    """The amount under whichever decimal mark makes sense, for telling what a column holds."""
    with_point, with_comma, _ = parse(cell)
    return with_comma if math.isnan(with_point) else with_point
