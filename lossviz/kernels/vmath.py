"""exp, log and their relatives without branches, so that loops over them vectorise.

numba's own are scalar calls into libm. These are a few units in the last place from the true
value and treat NaN, infinities and subnormal numbers as NumPy does.
"""

from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from lossviz.kernels.jit import Compiled, inline

LN2 = 0.6931471805599453
_LN2_HIGH = 0.6931471803691238  # its low bits are zero, so k * _LN2_HIGH is exact
_LN2_LOW = 1.9082149292705877e-10
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest integer in the low bits
_ROUNDER_BITS = 0x4338000000000000
_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD


def _bitcast(target: Any) -> Compiled:
    def cast(_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, _signature: Any, args: Any) -> Any:
            return builder.bitcast(args[0], context.get_value_type(target))

        return target(value), generate

    return intrinsic(cast)


as_bits = _bitcast(numba.int64)
as_float = _bitcast(numba.float64)


@inline
def _reduce(x: float) -> tuple[float, float, float]:
    """(q, a, b) with exp(x) = (1 + q) a b, where a b = 2^k is split so that neither overflows."""
    x = -746.0 if x < -746.0 else x
    x = 710.0 if x > 710.0 else x
    shifted = x * (1 / LN2) + _ROUNDER
    k = shifted - _ROUNDER
    r = x - k * _LN2_HIGH - k * _LN2_LOW
    r2 = r * r
    # Taylor's series to r^13, even and odd terms apart to shorten the chain of dependencies.
    even = 1 / 40320 + r2 * (1 / 3628800 + r2 * (1 / 479001600))
    even = 1 / 2 + r2 * (1 / 24 + r2 * (1 / 720 + r2 * even))
    odd = 1 / 362880 + r2 * (1 / 39916800 + r2 * (1 / 6227020800))
    odd = 1 / 6 + r2 * (1 / 120 + r2 * (1 / 5040 + r2 * odd))
    power = as_bits(shifted) - _ROUNDER_BITS
    half = power >> 1
    a, b = as_float((half + 1023) << 52), as_float((power - half + 1023) << 52)
    return r + r2 * (even + r * odd), a, b


@inline
def exp(x: float) -> float:
    q, a, b = _reduce(x)
    return (1.0 + q) * a * b


@inline
def expm1(x: float) -> float:
    q, a, b = _reduce(x)
    return (1.0 + q) * a * b if x > 700.0 else q * (a * b) + (a * b - 1.0)


@inline
def _log_of_normal(x: float, offset: float) -> float:
    """log(2^offset x) = k log 2 + 2 artanh((m - 1) / (m + 1)), with m in [√½, √2)."""
    bits = as_bits(x)
    power = (bits - _SQRT_HALF_BITS) >> 52
    f = as_float(bits - (power << 52)) - 1.0
    k = as_float(power + _ROUNDER_BITS) - _ROUNDER + offset
    s = f / (2.0 + f)
    z = s * s
    z2 = z * z
    odd = 2 / 3 + z2 * (2 / 7 + z2 * (2 / 11 + z2 * (2 / 15 + z2 * (2 / 19))))
    even = 2 / 5 + z2 * (2 / 9 + z2 * (2 / 13 + z2 * (2 / 17 + z2 * (2 / 21))))
    return k * _LN2_HIGH + (f - (s * (f - z * (odd + z * even)) - k * _LN2_LOW))


@inline
def fast_log(x: float) -> float:
    """log(x) for a finite x of at least 1e-307, without the checks of `log`."""
    return _log_of_normal(x, 0.0)


@inline
def log(x: float) -> float:
    tiny = x < 1e-300
    y = _log_of_normal(x * 2.0**54 if tiny else x, -54.0 if tiny else 0.0)
    y = y if x < np.inf else x
    y = -np.inf if x == 0.0 else y
    return np.nan if x < 0.0 else y


@inline
def log1p(x: float) -> float:
    u = 1.0 + x
    y = fast_log(u) + (x - (u - 1.0)) / u  # the second term restores what 1 + x rounded away
    y = y if u < np.inf else u
    y = -np.inf if u == 0.0 else y
    return np.nan if u < 0.0 else y


@inline
def log1mexp(x: float) -> float:
    """log(1 - exp(x)) for x <= 0: from one tail's logarithm to the other's."""
    q, a, b = _reduce(x)
    rest = (1.0 - a * b) - q * (a * b)
    rounding = ((1.0 - rest) - (1.0 + q) * a * b) / rest
    return log(rest) + (rounding if x < -LN2 else 0.0)


@inline
def log1pexp(x: float) -> float:
    """log(1 + exp(x))."""
    return (x if x > 0.0 else 0.0) + log1p(exp(-abs(x)))
