"""The sampling algorithms of Bølviken's chapter, as printed and as corrected.

They are here to be read and tested. For work, every law has a faster `rvs`.
"""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import xlogy

from lossviz.distributions import Pareto
from lossviz.errors import LossDataError
from lossviz.inputs import check_count, clean
from lossviz.kernels.jit import Floats


def gamma_trials(
    shape: float,
    trials: int,
    seed: int | np.random.Generator | None = None,
    *,
    printed: bool = False,
) -> Floats:
    """The draws of mean 1 that Algorithm 9.1a accepts in so many trials, for a shape from 1 up.

    Its last test is log X <= 2 (b log(Z / b) - Y). The `printed` one multiplies Y by b too.

    >>> round(100_000 / gamma_trials(5, 100_000, seed=1).size, 1)
    1.5
    """
    if not 1 <= shape < math.inf:
        raise LossDataError(f"Algorithm 9.1a needs a finite shape of at least 1, not {shape}.")
    b, c = shape - 1, 3 * shape - 0.75
    u, v = np.random.default_rng(seed).random((2, check_count(trials, "trials")))
    w = u * (1 - u)
    y = np.sqrt(c / w) * (u - 0.5)
    w, y, v = (each[b + y > 0] for each in (w, y, v))
    z, x = b + y, 64 * w**3 * v**2
    # xlogy gives b log(Z / b) its limit, 0, at a shape of exactly 1.
    bound = 2 * (xlogy(b, z) - xlogy(b, b) - (b * y if printed else y))
    return z[(x <= 1 - 2 * y**2 / z) | (np.log(x) <= bound)] / shape


def sample_gamma(
    shape: float, size: int, seed: int | None = None, *, printed: bool = False
) -> Floats:
    """Gamma draws of mean 1 by Algorithm 9.1a, or by 9.1b for a shape below 1.

    With `printed`, 9.1b lacks its factor (1 + shape) / shape. It always calls the corrected 9.1a,
    so that each misprint can be seen alone.

    >>> [round(float(sample_gamma(0.5, 100_000, 1, printed=p).mean()), 1) for p in (True, False)]
    [0.3, 1.0]
    """
    if not 0 < shape < math.inf:
        raise LossDataError(f"The shape must be positive and finite, not {shape}.")
    rng, size, small = np.random.default_rng(seed), check_count(size, "size"), shape < 1
    z = np.zeros(0)
    while z.size < size:
        z = np.append(z, gamma_trials(shape + small, size, rng, printed=printed and not small))
    if not small:
        return z[:size]
    return z[:size] * rng.random(size) ** (1 / shape) * (1 if printed else (1 + shape) / shape)


def sample_mixture(
    claims: ArrayLike, p: float, tail: Pareto, size: int, seed: int | None = None
) -> Floats:
    """Algorithm 9.2: a past claim or, with probability p, the threshold plus a Pareto excess.

    The print leaves two things open. Here n(1 - p) is rounded up to a whole number n1, and the
    threshold is the n1-th smallest claim.

    >>> draws = sample_mixture([1, 2, 3, 50], 0.25, Pareto(2, 10), 1000, seed=1)
    >>> np.unique(draws[draws <= 3]).tolist()
    [1.0, 2.0, 3.0]
    """
    if not 0 < p < 1:
        raise LossDataError(f"The tail's probability must lie between 0 and 1, not {p}.")
    z = np.sort(clean(claims).values)
    # Without the rounding, p = k / n could land a last bit above a whole number.
    n1 = max(math.ceil(round(z.size * (1 - p), 6)), 1)
    u1, u2 = np.random.default_rng(seed).random((2, check_count(size, "size")))
    excess = tail.params["scale"] * (u2 ** (-1 / tail.params["shape"]) - 1)
    return np.where(u1 > p, z[(n1 * u2).astype(np.int64)], z[n1 - 1] + excess)
