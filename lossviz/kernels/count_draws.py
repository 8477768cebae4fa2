"""Counts drawn from a tabulated distribution function, or from a sample."""

import numpy as np

from lossviz.kernels.jit import Floats, Ints, kernel
from lossviz.kernels.streams import stream, uniform


@kernel
def draw_rows(key: int, first: int, start: int, cdf: Floats, guide: Ints, out: Ints) -> None:
    """Fill row j from stream `first + j`. cdf[i] belongs to the count `start + i` and ends at 1.

    guide[m] is the first i with cdf[i] >= m / guide.size, so a draw takes about one comparison.
    """
    for j in range(out.shape[0]):
        source = stream(key, first + j)
        for i in range(out.shape[1]):
            u = uniform(source, i)
            place = guide[np.int64(u * guide.size)]
            while cdf[place] < u:
                place += 1
            out[j, i] = start + place


@kernel
def resample_rows(key: int, first: int, counts: Ints, out: Ints) -> None:
    """Fill row j with draws from `counts`, with replacement, from stream `first + j`."""
    for j in range(out.shape[0]):
        source = stream(key, first + j)
        for i in range(out.shape[1]):
            out[j, i] = counts[np.int64(uniform(source, i) * counts.size)]
