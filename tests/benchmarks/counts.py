"""A Poisson-Tweedie fit beside Nelder-Mead around a compiled recursion, as in Chen (2020)."""

import math

import numba
import numpy as np
from scipy.optimize import minimize

import lossviz as lv


@numba.njit(fastmath=True, error_model="numpy")
def _negative_loglik(params, counts):
    a, b, c = params
    if not (a < 1 and b > 0 and 0 < c < 1):
        return 1e300
    top = counts.max()
    w, p = np.empty(top + 1), np.empty(top + 1)
    w[0] = b * c
    for j in range(1, top + 1):
        w[j] = w[j - 1] * c * (j - a) / j
    log_q = math.log1p(-c)
    p[top] = math.exp(b * math.expm1(a * log_q) / a if a != 0 else b * log_q)
    for k in range(1, top + 1):  # p runs backwards, so that the sum vectorises
        earlier, total = p[top - k + 1 :], 0.0
        for j in range(k):
            total += w[j] * earlier[j]
        p[top - k] = total / k
    total = 0.0
    for count in counts:
        total -= math.log(max(p[top - count], 1e-300))
    return total


def _nelder_mead(counts):
    """From the Pólya-Aeppli law with the sample's mean and variance."""
    mean, odds = counts.mean(), (counts.var() / counts.mean() - 1) / 2
    start = [-1.0, mean / odds / (1 + odds), odds / (1 + odds)]
    return -minimize(_negative_loglik, start, args=(counts,), method="Nelder-Mead").fun


def poisson_tweedie_fit():
    """Five samples at each of five indices of Chen's Table 3.2, one `lv.fit` for each."""
    laws = [lv.PoissonTweedie.from_moments(a, 50, 250) for a in (-2, -1, 0, 0.5, 0.8)]
    samples = [sample for seed, law in enumerate(laws) for sample in law.rvs((5, 100), seed=seed)]

    def agree(ours, peer):
        # Nelder-Mead cannot reach a maximum at a = -inf, so it may fall a little short.
        ahead = np.subtract(ours, peer)
        return bool(ahead.min() > -1e-6 and np.median(ahead) < 1e-3)

    return {
        "name": "25 Poisson-Tweedie fits, 100 periods, mean 50",
        "peer_name": "SciPy Nelder-Mead around a compiled recursion",
        "target": 20,
        "ours": lambda: [lv.fit(sample, "poisson_tweedie").loglik for sample in samples],
        "peer": lambda: [_nelder_mead(sample) for sample in samples],
        "agree": agree,
    }
