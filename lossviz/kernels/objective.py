"""What the estimators minimise, for any family: minus the log-likelihood, or a distance."""

from typing import NamedTuple

import numpy as np

from lossviz.kernels import edf
from lossviz.kernels.evaluate import fill_logs
from lossviz.kernels.jit import Floats, call, kernel, summing
from lossviz.kernels.product_limit import censored_statistics

LIKELIHOOD = -1  # the other criteria are the statistics of `edf`

# Rows of `Problem.losses` and `Problem.cuts`, then of `Problem.vectors`.
_X, _LOG_X, _LOGCDF, _LOGSF, _FLAGS, _SCRATCH, _SORTED_FLAGS = range(7)
PARAMS, _HELD, _STATISTICS = range(3)


class Problem(NamedTuple):
    """One sample and one family, with all the memory that an evaluation needs."""

    logpdf: int
    tails: int
    decode: int
    censored: bool
    losses: Floats
    cuts: Floats
    vectors: Floats


def make_problem(
    formulas: tuple[int, int, int], held: Floats, n: int, n_cuts: int, censored: bool
) -> Problem:
    """`held` gives the value of each parameter that is fixed, and NaN for the others."""
    vectors = np.zeros((3, max(6, held.size)))
    vectors[_HELD, : held.size] = held
    return Problem(*formulas, censored, np.zeros((7, n)), np.zeros((4, n_cuts)), vectors)


@kernel
def load(problem: Problem, x: Floats, flags: Floats, cuts: Floats) -> None:
    """Put a sorted sample in place, with its censoring flags and truncation points, if any."""
    for i in range(x.size):
        problem.losses[_X, i] = x[i]
    for i in range(flags.size):
        problem.losses[_FLAGS, i] = flags[i]
    for i in range(cuts.size):
        problem.cuts[_X, i] = cuts[i]
    fill_logs(x, problem.losses[_LOG_X])
    fill_logs(cuts, problem.cuts[_LOG_X])


@summing
def _total(values: Floats) -> float:
    total = 0.0
    for i in range(values.size):
        total += values[i]
    return total


@kernel
def objective(problem: Problem, criterion: int, theta: Floats) -> float:
    """The criterion at search coordinates `theta`, or infinity where it is undefined.

    A loss adds log f(x) to the log-likelihood if exact, log S(x) if censored on the right and
    log[F(x) - F(H)] if on the left, and in each case takes away log S(H).
    """
    losses, cuts, p = problem.losses, problem.cuts, problem.vectors[PARAMS, : theta.size]
    call(problem.decode, (theta, p))
    for j in range(p.size):
        held = problem.vectors[_HELD, j]
        p[j] = p[j] if np.isnan(held) else held
    x, log_x, logcdf, logsf = losses[_X], losses[_LOG_X], losses[_LOGCDF], losses[_LOGSF]
    scratch, log_kept = losses[_SCRATCH], cuts[_LOGSF]
    if log_kept.size:
        call(problem.tails, (p, cuts[_X], cuts[_LOG_X], cuts[_LOGCDF], log_kept))
        # Beyond this, log S(x) - log S(H) is mostly rounding error, which a search would exploit.
        if not _total(log_kept) > -1e7 * log_kept.size:
            return np.inf
    if criterion != LIKELIHOOD or problem.censored:
        call(problem.tails, (p, x, log_x, logcdf, logsf))
        if log_kept.size:
            edf.condition(log_kept, logcdf, logsf)

    if criterion == LIKELIHOOD:
        call(problem.logpdf, (p, x, log_x, scratch))
        for i in range(x.size if log_kept.size else 0):
            scratch[i] -= log_kept[i if log_kept.size > 1 else 0]
        for i in range(x.size if problem.censored else 0):
            flag = losses[_FLAGS, i]
            scratch[i] = scratch[i] if flag == 0 else logsf[i] if flag > 0 else logcdf[i]
        value = -_total(scratch)
    elif np.isnan(_total(logsf)):
        value = np.inf
    elif problem.censored or log_kept.size > 1:
        flags, statistics = losses[_SORTED_FLAGS], problem.vectors[_STATISTICS]
        for i in range(x.size):
            flags[i] = losses[_FLAGS, i]
        censored_statistics(logcdf, logsf, flags, scratch, statistics)
        value = statistics[criterion]
    elif criterion == edf.AD:
        value = edf.anderson_darling(logcdf, logsf)
    elif criterion == edf.AD_UPPER:
        value = edf.upper_anderson_darling(logsf)
    elif criterion == edf.CVM:
        value = edf.cramer_von_mises(logcdf)
    else:
        above, below = edf.largest_gaps(logcdf, scratch)
        value = max(above, below)
    return value if abs(value) < 1e200 else np.inf
