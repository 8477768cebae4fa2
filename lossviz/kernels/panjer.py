"""Panjer's (1981) recursion for a compound law on a lattice."""

import math

import numpy as np

from lossviz.kernels.jit import Floats, summing


@summing
def panjer(fixed: Floats, falling: Floats, log_start: float, out: Floats) -> None:
    """g_k = Σ_j (fixed_j + falling_j / k) g_(k-j) over j >= 1, from g_0 = exp(log_start).

    For an (a, b, 0) count, fixed_j = a f_j / (1 - a f_0) and falling_j = b j f_j / (1 - a f_0).
    The recursion is linear, so it starts from 1 and carries its scale as a logarithm: the true
    g_0 underflows from about 745 expected claims.
    """
    n, reach = out.size, fixed.size - 1
    backwards = np.zeros(n)  # g_k at n - 1 - k, so that the inner loop runs forwards in memory
    backwards[n - 1], log_scale = 1.0, log_start
    a, b = fixed[1:], falling[1:]
    for k in range(1, n):
        earlier, first, second = backwards[n - k :], 0.0, 0.0
        for j in range(min(k, reach)):
            first += a[j] * earlier[j]
            second += b[j] * earlier[j]
        value = first + second / k
        backwards[n - 1 - k] = value if abs(value) > 1e-200 else 0.0
        if value > 1e100:
            log_scale += math.log(value)
            for j in range(n - 1 - k, n):
                scaled = backwards[j] / value
                backwards[j] = scaled if abs(scaled) > 1e-200 else 0.0
    scale = math.exp(log_scale)
    for k in range(n):
        out[k] = backwards[n - 1 - k] * scale
