"""A family's formulas applied to a matrix: one row of values for each row of parameters."""

import numpy as np

from lossviz.kernels.jit import Floats, call, inline, kernel
from lossviz.kernels.vmath import LN2, exp, log, log1mexp

# Stands for log 0, so that (shape - 1) log x is 0 rather than NaN at shape 1.
LOG_ZERO = -1e300


@inline
def fill_logs(x: Floats, out: Floats) -> None:
    for i in range(x.size):
        out[i] = LOG_ZERO if x[i] <= 0.0 else log(x[i])


@kernel
def logpdf_rows(logpdf: int, params: Floats, x: Floats, out: Floats) -> None:
    log_x = np.empty(x.shape[1])
    for j in range(x.shape[0]):
        fill_logs(x[j], log_x)
        call(logpdf, (params[j], x[j], log_x, out[j]))


@kernel
def tails_rows(tails: int, params: Floats, x: Floats, logcdf: Floats, logsf: Floats) -> None:
    log_x = np.empty(x.shape[1])
    for j in range(x.shape[0]):
        fill_logs(x[j], log_x)
        call(tails, (params[j], x[j], log_x, logcdf[j], logsf[j]))


@kernel
def quantile_rows(quantile: int, params: Floats, logsf: Floats, out: Floats) -> None:
    for j in range(logsf.shape[0]):
        call(quantile, (params[j], logsf[j], out[j]))


@kernel
def invert_rows(logpdf: int, tails: int, params: Floats, logsf: Floats, out: Floats) -> None:
    """Quantiles of a family on (0, ∞) that has no formula for them. `out` holds first guesses.

    Newton's method on log(-log T) against log x, where T is the smaller tail: a curve that is
    nearly straight for power and exponential tails alike. A bracket catches wild steps.
    """
    n = logsf.shape[1]
    space = np.empty((9, n))
    x, t, density, below, above = space[0], space[1], space[2], space[3], space[4]
    goal, low, high, reach = space[5], space[6], space[7], space[8]
    place = np.empty(n, np.int64)
    for j in range(logsf.shape[0]):
        for i in range(n):
            goal[i] = log(-(logsf[j, i] if logsf[j, i] < -LN2 else log1mexp(logsf[j, i])))
            t[i], low[i], high[i], reach[i], place[i] = log(out[j, i]), -746.0, 710.0, 2.0, i
        active = n
        for _ in range(200):
            for i in range(active):
                x[i] = exp(t[i])
            call(logpdf, (params[j], x[:active], t[:active], density[:active]))
            call(tails, (params[j], x[:active], t[:active], below[:active], above[:active]))
            kept = 0
            for i in range(active):
                upper = logsf[j, place[i]] < -LN2
                tail = above[i] if upper else below[i]
                sign = 1.0 if upper else -1.0
                miss = sign * (log(-tail) - goal[i])
                step = miss * tail * exp(tail - density[i] - t[i])
                right, left = (high[i], t[i]) if miss < 0.0 else (t[i], low[i])
                new, far = t[i] + step, reach[i]
                if not abs(step) <= far or (abs(step) < 1e-15 * abs(t[i]) and abs(miss) > 1e-9):
                    new, far = t[i] + (far if miss < 0.0 else -far), 2.0 * far
                done = abs(miss) < 1e-9 or right - left < 1e-15 * abs(t[i])
                if not left <= new <= right:
                    new = 0.5 * (left + right)
                out[j, place[i]] = exp(new)
                if not done:
                    t[kept], low[kept], high[kept], reach[kept] = new, left, right, far
                    goal[kept], place[kept] = goal[i], place[i]
                    kept += 1
            active = kept
            if active == 0:
                break


@kernel
def decode_rows(decode: int, theta: Floats, out: Floats) -> None:
    for j in range(theta.shape[0]):
        call(decode, (theta[j], out[j]))
