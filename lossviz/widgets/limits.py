"""Axis limits that hold still while a slider moves, so that it is the curve that is seen to."""

import math
from typing import Any

import numpy as np

_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def round_up(value: float) -> float:
    """The next round number; 1 for what is not a positive, finite number.

    >>> round_up(0.34), round_up(1300), round_up(5)
    (0.4, 1500.0, 5.0)
    """
    if not 1e-300 < value < 1e300:
        return 1.0
    power = math.floor(math.log10(value))
    return next(end for m in _ROUND if (end := float(f"{m}e{power}")) >= value * (1 - 1e-12))


def count_range(laws: Any, above: float = 4.0) -> np.ndarray:
    """The counts worth drawing, at most 400. They depend on the mean and variance alone."""
    high = round_up(max(law.mean() + above * law.std() + 2 for law in laws))
    low = min(law.mean() - 4 * law.std() for law in laws)
    return np.unique(np.linspace(low if low > 0.3 * high else 0, high, 400).round())
