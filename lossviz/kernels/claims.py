"""Sums and running sums of simulated claims, drawn from a tabulated quantile function.

The table gives the claim with survival probability s as a cubic on each of 2^bits equal cells.
A cell that one cubic cannot cover (the far tails, a jump) holds NaN and is split into pieces.
"""

import numpy as np

from lossviz.kernels.jit import Floats, Ints, inline, kernel
from lossviz.kernels.streams import random_bits, stream, uniform
from lossviz.kernels.vmath import as_float, fast_log

_BLOCK = 256
_ONE_BITS = np.uint64(0x3FF0000000000000)

#: bits; four coefficients a cell; each cell's first piece; the pieces' ends; their coefficients.
Quantiles = tuple[int, Floats, Ints, Floats, Floats]


@inline
def _cubic(coefficients: Floats, start: np.uint64, t: float) -> float:
    c0, c1 = coefficients[start], coefficients[start + np.uint64(1)]
    c2, c3 = coefficients[start + np.uint64(2)], coefficients[start + np.uint64(3)]
    return c0 + t * (c1 + t * (c2 + t * c3))


@inline
def _from_pieces(first: Ints, ends: Floats, pieces: Floats, cell: int, t: float) -> float:
    s = (cell + t) / (first.size - 1)
    low, size = first[cell], first[cell + 1] - first[cell] + 1
    while size > 1:
        half = size >> 1
        low += half * (ends[np.uint64(low + half)] <= s)
        size -= half
    return _cubic(pieces, np.uint64(4 * low), (s - ends[low]) / (ends[low + 1] - ends[low]))


@inline
def _draw(bits: int, source: np.uint64, done: int, size: int, starts: Ints, places: Floats) -> None:
    """Cells and places within them. Apart from the look-ups, so that this loop vectorises."""
    for i in range(size):
        draw = random_bits(source, done + i)
        starts[i] = (draw >> np.uint64(64 - bits)) << np.uint64(2)
        rest = (draw << np.uint64(bits)) >> np.uint64(12)
        places[i] = as_float(rest | _ONE_BITS) - (1 - 2.0**-53)


@kernel
def look_up(table: Quantiles, s: Floats, out: Floats) -> None:
    """The tabulated claims with survival probabilities s in [0, 1)."""
    bits, cells, first, ends, pieces = table
    for i in range(s.size):
        cell = int(s[i] * (1 << bits))
        t = s[i] * (1 << bits) - cell
        x = _cubic(cells, np.uint64(4 * cell), t)
        out[i] = x if x == x else _from_pieces(first, ends, pieces, cell, t)


@kernel
def add_sums(table: Quantiles, key: int, start: int, counts: Ints, out: Floats) -> None:
    """Add to out[j] the sum of counts[j] claims from stream `start + j`."""
    bits, cells, first, ends, pieces = table
    starts, places = np.empty(_BLOCK, np.int64), np.empty(_BLOCK)
    for j in range(counts.size):
        source, total = stream(key, start + j), 0.0
        for done in range(0, counts[j], _BLOCK):
            size = min(_BLOCK, counts[j] - done)
            # Whole vectors are quicker than a scalar remainder, even with draws to spare.
            _draw(bits, source, done, size if size < 8 else (size + 15) & -16, starts, places)
            for i in range(size):
                x = _cubic(cells, np.uint64(starts[i]), places[i])
                if x != x:
                    x = _from_pieces(first, ends, pieces, starts[i] >> 2, places[i])
                total += x
        out[j] += total


@inline
def _draw_waits(source: np.uint64, done: int, size: int, waits: Floats) -> None:
    """Negative counters keep the waiting times apart from the claims of the same stream."""
    for i in range(size):
        waits[i] = -fast_log(uniform(source, -1 - done - i))


@kernel
def ruin_paths(
    table: Quantiles,
    key: int,
    start: int,
    terms: tuple[float, float, float],
    worst: Floats,
    ruined_at: Floats,
) -> None:
    """The largest excess of claims over premiums on each path, and when it first passes capital.

    Time is the expected number of claims so far, Λ(t). On that clock claims come at rate 1, and
    the premium (1 + θ) μ Λ(t) of Chernobai et al. (2005), equation 3, is a straight line.
    `terms` holds the capital, (1 + θ) μ and Λ(horizon).
    """
    bits, cells, first, ends, pieces = table
    capital, premium, horizon = terms
    starts, places, waits = np.empty(_BLOCK, np.int64), np.empty(_BLOCK), np.empty(_BLOCK)
    for j in range(worst.size):
        source = stream(key, start + j)
        done, clock, paid, record, when = 0, 0.0, 0.0, 0.0, np.inf
        while clock <= horizon:
            size = (int(min(horizon - clock, _BLOCK - 16.0)) + 31) & -16
            _draw(bits, source, done, size, starts, places)
            _draw_waits(source, done, size, waits)
            done += size
            for i in range(size):
                clock += waits[i]
                if clock > horizon:
                    break
                x = _cubic(cells, np.uint64(starts[i]), places[i])
                if x != x:
                    x = _from_pieces(first, ends, pieces, starts[i] >> 2, places[i])
                paid += x
                deficit = paid - premium * clock
                if deficit > record:
                    if record <= capital < deficit:
                        when = clock
                    record = deficit
        worst[j], ruined_at[j] = record, when


@kernel
def path_draws(bits: int, key: int, path: int, waits: Floats, s: Floats) -> None:
    """The waiting times and the claims' survival probabilities that `ruin_paths` uses."""
    source, starts = stream(key, path), np.empty(s.size, np.int64)
    _draw_waits(source, 0, waits.size, waits)
    _draw(bits, source, 0, s.size, starts, s)
    for i in range(s.size):
        s[i] = min(((starts[i] >> 2) + s[i]) / (1 << bits), 1 - 2.0**-53)
