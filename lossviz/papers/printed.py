"""A number as a paper prints it, and the values that it can stand for."""

import math
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

ROUNDINGS = ("nearest", "cut", "either")


@dataclass(frozen=True)
class Printed:
    """The `text` of a number, its `value`, and the range `low` to `high` that prints so.

    >>> number = Printed.parse("1.25e3")
    >>> number.low, number.high
    (1245.0, 1255.0)
    >>> Printed.parse("<0.005").gap(0.001)
    0.0
    """

    text: str
    value: float
    low: float
    high: float

    @classmethod
    def parse(cls, text: str, rounding: str = "nearest") -> "Printed":
        """Read "1.50", "6.259e5", "61,778", "12.5%", "<0.005" or "inf"."""
        if not isinstance(text, str):
            raise ValueError(f"write {text!r} in quotes, so that it keeps its digits")
        try:
            number = Decimal(text.lstrip("<>").rstrip("%").replace(",", "").replace("−", "-"))
        except InvalidOperation:
            raise ValueError(f"{text!r} is not a number") from None
        if number.is_nan():
            raise ValueError("write an empty cell as -")
        if text.endswith("%"):
            number = number.scaleb(-2)
        value = float(number)
        if text.startswith("<"):
            return cls(text, value, -math.inf, value)
        if text.startswith(">"):
            return cls(text, value, value, math.inf)
        if number.is_infinite():
            return cls(text, value, value, value)
        unit = Decimal(1).scaleb(int(number.as_tuple().exponent))
        inward = Decimal(0) if rounding == "cut" else unit / 2
        outward = unit / 2 if rounding == "nearest" else unit
        down, up = (outward, inward) if number.is_signed() else (inward, outward)
        return cls(text, value, float(number - down), float(number + up))

    def nearest(self, value: float) -> float:
        """The number closest to `value` that prints as this."""
        return min(max(value, self.low), self.high)

    def gap(self, value: float) -> float:
        """How far `value` is from printing as this."""
        nearest = self.nearest(value)
        # A value on the very edge, such as 0.125 for "0.13", must not fail by its last bits.
        return 0.0 if math.isclose(value, nearest, rel_tol=1e-12) else abs(value - nearest)

    def like(self, value: float) -> str:
        """`value` in this number's notation, to be read beside it."""
        if not math.isfinite(value):
            return str(value)
        if not math.isfinite(self.value):
            return f"{value:.5g}"
        digits, _, exponent = self.text.lstrip("<>").rstrip("%").lower().partition("e")
        decimals = len(digits.partition(".")[2])
        percent = "%" if self.text.endswith("%") else ""
        scaled = value * (100 if percent else 1) / 10.0 ** int(exponent or 0)
        far = abs(scaled) >= 1e3 * max(1.0, abs(float(digits.replace(",", "").replace("−", "-"))))
        if far or (exponent and not 0.01 <= abs(scaled) < 1e4):
            mantissa, _, power = f"{value:.3e}".partition("e")
            return f"{mantissa}e{int(power)}" if value else "0"
        comma = "," if "," in digits else ""
        return f"{scaled:{comma}.{decimals}f}{'e' + exponent if exponent else ''}{percent}"
