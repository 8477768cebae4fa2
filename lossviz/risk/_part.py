"""One count of claims with one law of their sizes: a term of a `Compound`."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lossviz.distributions import Count, Severity
from lossviz.kernels.claims import Quantiles
from lossviz.kernels.jit import Floats
from lossviz.risk._quantiles import tabulate

#: Less probability than this in a whole period is beyond what a grid can show.
_NEGLIGIBLE = 1e-18


@dataclass(frozen=True)
class Part:
    frequency: Count
    severity: Severity

    @cached_property
    def claims(self) -> float:
        """The expected number of claims."""
        return self.frequency.mean()

    @cached_property
    def positive(self) -> float:
        """P(X > 0)."""
        return float(self.severity.sf(0.0))

    @cached_property
    def quantiles(self) -> Quantiles:
        return tabulate(self.severity)

    @cached_property
    def _largest(self) -> float:
        return float(self.severity.isf(min(_NEGLIGIBLE / self.claims, _NEGLIGIBLE * self.positive)))

    def cumulants(self) -> tuple[float, float]:
        """The mean and the variance of the total."""
        if self.claims == 0:
            return 0.0, 0.0
        mean, variance = self.severity.mean(), self.severity.var()
        if math.isinf(variance):
            return self.claims * mean, math.inf
        return self.claims * mean, self.claims * variance + self.frequency.var() * mean * mean

    def rough_level(self, tail: float) -> float:
        """Within a factor of a few, the total that is exceeded with probability `tail`."""
        big = min(float(self.severity.isf(min(tail / self.claims, self.positive / 2))), 1e290)
        if big == 0:
            return 0.0
        # Moments of the claims capped at `big`, in units of it so that nothing overflows.
        mean = float(self.severity.lev(big)) / big
        square = min(mean, self.severity.moment(2) / big / big)
        variance = self.claims * square + (self.frequency.var() - self.claims) * mean * mean
        spread = math.sqrt(max(-2 * math.log(tail) * variance, 0.0))
        return big * (self.claims * mean + 1 + spread)

    def discretised(self, step: float, points: int, exact: bool) -> Floats:
        """P(X > j step) for j below `points`, once X is moved to multiples of `step`.

        Each claim is shared between its two neighbours so that the mean is kept, however coarse
        the step: the result is the average of the survival function over each cell.
        """
        above = np.zeros(points)
        used = int(min(points, self._largest / step + 2))
        edges = step * np.arange(used + 1)
        if exact:
            above[:used] = self.severity.sf(edges[:-1] + step / 2)
            return above
        lev = self.severity.lev(edges)
        lev[0] = 0.0
        areas = np.diff(lev)
        above[:used] = areas / step
        # Far out the differences have lost their digits, and the midpoint rule is better.
        if (far := np.flatnonzero(~(areas > 1e-9 * lev[1:]))).size:
            above[far] = self.severity.sf(edges[far] + step / 2)
        return np.clip(above, 0.0, 1.0)
