"""Currency signs and codes that may stand beside an amount or in a column name."""

import re

_NAMES = {"$": "dollars", "us$": "dollars", "€": "euros", "£": "pounds", "kr": "kroner"}
_NAMES |= {"usd": "dollars", "eur": "euros", "gbp": "pounds", "dollar": "dollars"}
_NAMES |= {"euro": "euros", "pound": "pounds"}
_CODES = (
    "AED|ARS|AUD|BGN|BRL|CAD|CHF|CLP|CNY|COP|CZK|DEM|DKK|EGP|EUR|GBP|HKD|HUF|IDR|ILS|INR|ISK|JPY|"
    "KES|KRW|MXN|MYR|NGN|NOK|NZD|PHP|PKR|PLN|RMB|RON|RUB|SAR|SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR"
)
PATTERN = (
    rf"(?:US|CA|AU|NZ|HK|[ACRS])?\$|[€£¥₹₩₽₺₪₴₦฿₫₱円元원]|{_CODES}|"
    r"(?:[dns]?kr|s?fr|rs|руб)\.?|zł|kč|ft|lei|dollars?|euros?|pounds?|kroner"
)
_ALONE = re.compile(rf"(?i)(?<![^\W_])(?:{PATTERN})(?![^\W_])")
_SCALE = re.compile(r"(?i)\b(?:000s?|k|m|mn|mio|bn|thousands?|millions?|billions?)\b")


def name(sign: str) -> str:
    """One spelling for each currency: "€" and "EUR" are both "euros"."""
    key = sign.strip().rstrip(".").lower()
    return _NAMES.get(key, key.upper() if len(key) == 3 or "$" in key else key)


def is_unit(text: str) -> bool:
    """Whether `text` is a unit alone, such as "EUR", "(in $m)" or "[kg]"."""
    rest = _SCALE.sub("", _ALONE.sub("", re.sub(r"([$€£])", r" \1 ", text)))
    bare = rest != text and re.fullmatch(r"(?i)\W*(in)?\W*(of)?\W*", rest)
    return bool(bare or re.fullmatch(r"\s*(\(.*\)|\[.*\])\s*", text))


def in_header(header: str) -> str:
    """The unit that a column name gives, with its scale: "Paid (EUR m)" gives "million euros"."""
    header = re.sub(r"([$€£])", r"\1 ", header.replace("_", " "))
    currency, scale = _ALONE.search(header), _SCALE.search(header)
    if not currency:
        return ""
    if not scale:
        return name(currency[0])
    size = {"0": "thousand", "k": "thousand", "t": "thousand", "m": "million", "b": "billion"}
    return f"{size[scale[0][0].lower()]} {name(currency[0])}"
