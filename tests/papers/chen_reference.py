"""Chen's simulation redone with NumPy and SciPy alone: the source of the values pinned for it.

`python -m tests.papers.chen_reference` prints them, in about a minute. Probabilities come from
inverting the generating function, and the likelihood is maximised over a grid.
"""

from functools import lru_cache

import numpy as np
import pandas as pd
from scipy import special, stats

POINTS, LARGEST = 512, 384
# On a circle of this radius, what wraps around is damped by 1e-6.
CIRCLE = 1e-6 ** (1 / POINTS) * np.exp(-2j * np.pi * np.arange(POINTS // 2 + 1) / POINTS)
GRID_A = np.r_[-np.inf, 1 - 1 / np.expm1(np.r_[np.linspace(0.1, 2.4, 18), 2.8:8:0.6])]
GRID_D = np.r_[1e-6, np.linspace(0.12, 4, 70) ** 2]
CUTS = (np.log([100, 250, 500, 750, 1000]) - 8) / 3


def probabilities(a, mean, d):
    """p_0 to p_383 of the law with variance mean * (1 + d), for one d or a column of them."""
    if a == -np.inf:
        log_pgf = mean / d * special.expm1(d * (CIRCLE - 1))
    else:
        odds = d / (1 - a)
        logs = special.log1p(odds * (1 - CIRCLE))
        log_pgf = -mean / odds * (special.expm1(a * logs) / a if a else logs)
    damped = np.fft.irfft(np.exp(log_pgf), POINTS)[..., :LARGEST]
    return np.maximum(damped / abs(CIRCLE[0]) ** np.arange(LARGEST), 1e-14)


@lru_cache(maxsize=3)
def grid_logs(mean):
    logs = np.log([probabilities(a, mean, GRID_D[:, None]) for a in GRID_A])
    return logs.reshape(-1, LARGEST)


def grid_fit(counts):
    """The best a and variance of each row, among the laws with the row's own mean."""
    means = counts.mean(axis=1)
    a, d = np.empty((2, len(counts)))
    for near in np.unique(np.round(2 * means) / 2):
        tables = [grid_logs(near + step) for step in (-0.5, 0, 0.5)]
        rows = np.flatnonzero(np.round(2 * means) / 2 == near)
        for part in np.array_split(rows, 1 + rows.size // 500):
            top = counts[part].max() + 1
            times = np.array([np.bincount(row, minlength=top) for row in counts[part]])
            low, middle, high = (times @ logs[:, :top].T for logs in tables)
            # Without this parabola, rare huge jumps would be used to make up for a rounded mean.
            u = 2 * (means[part, None] - near)
            best = (middle + u * (high - low) / 2 + u * u * ((high + low) / 2 - middle)).argmax(1)
            a[part], d[part] = GRID_A[best // GRID_D.size], GRID_D[best % GRID_D.size]
    return a, means * (1 + d)


def portfolios(a, n_sim, rng):
    """Counts by portfolio, threshold and period, and two moments of log(x / H) above each H."""
    p = probabilities(a, 50, 4.0) if a < 1 else stats.poisson.pmf(np.arange(LARGEST), 50)
    counts = np.repeat(rng.choice(LARGEST, (n_sim, 1, 100), p=p / p.sum()), 6, axis=1)
    moments = np.zeros((n_sim, 6, 2))
    for own, sums in zip(counts, moments, strict=True):
        z, period = rng.standard_normal(own[0].sum()), np.repeat(np.arange(100), own[0])
        for k, cut in enumerate(CUTS, 1):
            z, period = z[seen := z > cut], period[seen]
            own[k] = np.bincount(period, minlength=100)
            sums[k] = np.mean(z - cut), np.mean((z - cut) ** 2)
    return counts, moments


def controlled_mean(values, controls):
    """The mean with zero-mean control variates, and the plain sample size that it is worth."""
    design = np.column_stack([np.ones(len(values)), *controls])
    coefficients = np.linalg.lstsq(design, values)[0]
    left = np.var(values - design @ coefficients)
    return coefficients[0], len(values) * values.var() / max(left, 1e-9)


def study(sizes, rng):
    z = np.linspace(-4, 2, 6001)
    first = stats.norm.pdf(z) / stats.norm.sf(z) - z
    second = 1 - z * first
    drawn = [portfolios(a, n_sim, rng) for a, n_sim in sizes.items()]
    fits = grid_fit(np.concatenate([counts for counts, _ in drawn]).reshape(-1, 100))
    fits = np.split(np.reshape(fits, (2, -1, 6)), np.cumsum(list(sizes.values()))[:-1], axis=1)
    for a, (counts, moments), (index, variance) in zip(sizes, drawn, fits, strict=True):
        for k, cut in enumerate([-np.inf, *CUTS]):
            keep, kept, mean = stats.norm.sf(cut), 1.0, counts[:, k].mean(axis=1)
            spread = counts[:, k].var(axis=1, ddof=1) - 50 * keep - 200 * keep**2 * (a < 1)
            controls = [mean - 50 * keep, spread]
            if k:
                m1, m2 = moments[:, k].T
                kept = stats.norm.sf(np.interp(m2 / m1**2, second / first**2, z))
                controls += [m1 - np.interp(cut, z, first), m2 - np.interp(cut, z, second)]
            row = {"a": a, "k": k, "limit": np.mean(index[:, k] == -np.inf)}
            whole = mean / kept + (variance[:, k] - mean) / kept**2
            for name, values in (("naive", variance[:, k]), ("variance", whole)):
                row[name], row[f"{name}_worth"] = controlled_mean(values, controls)
            yield row | {"mean": controlled_mean(mean / kept, controls)[0]}


if __name__ == "__main__":
    sizes = dict.fromkeys((-2, -1.5, -1, -0.5, 0, 0.2, 0.4, 0.5, 0.6, 0.8), 3000) | {1: 20_000}
    print(pd.DataFrame(study(sizes, np.random.default_rng(1))).to_csv(index=False))
