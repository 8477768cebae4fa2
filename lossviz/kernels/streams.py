"""Counter-based random streams: draw `i` of replicate `r` is a hash of (seed, r, i).

No state is shared, so a result cannot depend on how replicates are split between threads, and a
loop of draws vectorises. The hash is the SplitMix64 finaliser (Steele, Lea and Flood, 2014).
"""

import numpy as np

from lossviz.errors import LossDataError
from lossviz.kernels.jit import Floats, inline, kernel
from lossviz.kernels.vmath import as_float, fast_log

Seed = int | np.integer | np.random.Generator | None

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FIRST = np.uint64(0xBF58476D1CE4E5B9)
_SECOND = np.uint64(0x94D049BB133111EB)
_ONE_BITS = np.uint64(0x3FF0000000000000)


def master_key(seed: Seed, *purpose: int) -> int:
    """A 63-bit key for `stream`. Different `purpose` numbers give unrelated keys for one seed."""
    if isinstance(seed, np.random.Generator):
        seed = int(seed.integers(2**63))
    if seed is not None and not (isinstance(seed, int | np.integer) and seed >= 0):
        raise LossDataError(f"seed must be a whole number from 0 up, or None; got {seed!r}.")
    return int(np.random.SeedSequence(seed, spawn_key=purpose).generate_state(1, np.uint64)[0]) >> 1


@inline
def _mix(z: np.uint64) -> np.uint64:
    z = (z ^ (z >> np.uint64(30))) * _FIRST
    z = (z ^ (z >> np.uint64(27))) * _SECOND
    return z ^ (z >> np.uint64(31))


@inline
def stream(key: int, replicate: int) -> np.uint64:
    """The stream of one replicate."""
    return _mix(_mix(np.uint64(key) + np.uint64(replicate) * _GOLDEN))


@inline
def random_bits(source: np.uint64, counter: int) -> np.uint64:
    """Draw number `counter` of a stream, as 64 random bits."""
    return _mix(source + np.uint64(counter) * _GOLDEN)


@inline
def uniform(source: np.uint64, counter: int) -> float:
    """Draw number `counter` of a stream, strictly between 0 and 1."""
    return as_float((random_bits(source, counter) >> np.uint64(12)) | _ONE_BITS) - (1 - 2.0**-53)


@inline
def normal(source: np.uint64, counter: int) -> float:
    """A standard normal by Box and Muller. Uses draws `counter` and `counter + 1`."""
    radius = np.sqrt(-2.0 * fast_log(uniform(source, counter)))
    return radius * np.cos(2.0 * np.pi * uniform(source, counter + 1))


@kernel
def log_uniforms(key: int, first: int, ordered: bool, out: Floats) -> None:
    """Fill row j with log U from stream `first + j`: the log-survivals of a random sample.

    With `ordered` they come out falling, so that the sample is born sorted: the gaps between
    exponential order statistics are independent with means 1/n, 1/(n - 1), ... (Rényi, 1953).
    """
    rows, n = out.shape
    gaps = np.empty(n)
    for i in range(n):
        gaps[i] = 1.0 / (n - i) if ordered else 1.0
    for j in range(rows):
        source, row = stream(key, first + j), out[j]
        for i in range(n):
            row[i] = fast_log(uniform(source, i)) * gaps[i]
        if ordered:
            running = 0.0
            for i in range(n):
                running += row[i]
                row[i] = running
