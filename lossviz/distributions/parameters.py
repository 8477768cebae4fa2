"""What a family declares about its parameters, for validation, sliders, priors and tests."""

import math
from dataclasses import dataclass
from typing import Any, Literal

from lossviz.errors import LossDataError


@dataclass(frozen=True)
class Parameter:
    """One parameter of a family.

    `kind` says how it follows a change of currency: a "scale" is multiplied by the rate, a
    "log_scale" gains its logarithm and a "shape" stays. `domain` is open unless `closed`.
    `typical` is the range of a slider and of the property tests.
    """

    name: str
    kind: Literal["shape", "scale", "log_scale"]
    default: float
    typical: tuple[float, float]
    domain: tuple[float, float] = (0.0, math.inf)
    closed: bool = False

    def check(self, value: Any, owner: str) -> float:
        """`value` as a float, or a `LossDataError` if it lies outside the domain."""
        low, high = self.domain
        try:
            number = float(value)
        except (TypeError, ValueError):
            number = math.nan
        if low < number < high or (self.closed and math.isfinite(number) and number in self.domain):
            return number
        ends = "[]" if self.closed else "()"
        raise LossDataError(
            f"{owner}: {self.name} must be a finite number in "
            f"{ends[0]}{low:g}, {high:g}{ends[1]}; got {value}."
        )


REAL = (-math.inf, math.inf)
SCALE = Parameter("scale", "scale", 1.0, (0.1, 10.0))
