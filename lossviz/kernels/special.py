"""Special functions for the families, as logarithms that stay accurate far into both tails."""

import math

import numba
from llvmlite import binding
from numba.extending import get_cython_function_address
from scipy.special import cython_special

from lossviz.kernels.jit import Compiled, inline, kernel
from lossviz.kernels.vmath import log1mexp

LOG_SQRT_2PI = 0.9189385332046728


def _scipy(name: str, arguments: int) -> Compiled:
    """SciPy's double-precision `name`, bound by symbol: a ctypes pointer would defeat the cache."""
    wanted = f'"double ({"double, " * arguments}int __pyx_skip_dispatch)"'
    export = next(
        key
        for key, capsule in vars(cython_special)["__pyx_capi__"].items()
        if key in (name, f"__pyx_fuse_0{name}", f"__pyx_fuse_1{name}") and wanted in repr(capsule)
    )
    address = get_cython_function_address("scipy.special.cython_special", export)
    binding.add_symbol(f"lossviz_{name}", address)
    signature = numba.float64(*[numba.float64] * arguments, numba.intc)
    return numba.types.ExternalFunction(f"lossviz_{name}", signature)


_log_ndtr = _scipy("log_ndtr", 1)
_ndtri_exp = _scipy("ndtri_exp", 1)
_erfcx = _scipy("erfcx", 1)
_gammainc = _scipy("gammainc", 2)
_gammaincc = _scipy("gammaincc", 2)


@inline
def normal_tails(z: float) -> tuple[float, float]:
    """log Φ(z) and log Φ(-z)."""
    small = _log_ndtr(-abs(z), 0)
    large = log1mexp(small)
    return (small, large) if z < 0.0 else (large, small)


@inline
def normal_quantile(log_p: float) -> float:
    """The z with log Φ(z) = log_p."""
    return _ndtri_exp(log_p, 0)


@inline
def erfcx(x: float) -> float:
    """exp(x²) erfc(x)."""
    return _erfcx(x, 0)


@kernel
def gamma_tails(a: float, x: float, log_x: float) -> tuple[float, float]:
    """log P(a, x) and log Q(a, x), the regularised incomplete gamma functions.

    SciPy's values serve until they underflow; then come the power series of P and Legendre's
    continued fraction of Q, which converge in a few terms that far out.
    """
    if x == math.inf:
        return 0.0, -math.inf
    # The median is near a - 1/3, or near 2^(-1/a) for a small shape.
    if x < a - 1 / 3 or a * log_x < -1.5 or x < 1e-300:
        p = _gammainc(a, x, 0)
        if p > 1e-280 and x > 1e-300:
            return math.log(p), math.log1p(-p)
        term = series = 1.0
        for k in range(1, 100_000):
            term *= x / (a + k)
            series += term
            if term < 1e-17 * series:
                break
        log_p = a * log_x - x - math.lgamma(a + 1.0) + math.log(series)
        return log_p, log1mexp(log_p)
    q = _gammaincc(a, x, 0)
    if q > 1e-280:
        return math.log1p(-q), math.log(q)
    fraction = 0.0
    for k in range(40, 0, -1):
        fraction = k * (a - k) / (x + 2 * k + 1 - a + fraction)
    return -q, a * log_x - x - math.lgamma(a) - math.log(x + 1 - a + fraction)
