"""How time grows with the number of losses and of replicates, and the memory that it takes."""

import resource
import subprocess
import sys
import time

import numpy as np

import lossviz as lv
from tests.benchmarks.timing import seconds

ROUNDS = 7
LAW = lv.Burr(1.2, 1.5, 10)
TAIL = lv.GPD(0.5, 7).rvs(109, seed=1)
TOTAL = lv.Compound(lv.Poisson(50), lv.Lognormal(0, 1))
# Each takes n simulated losses, of which the replicate rows use only the number.
WORK = {
    "Losses: GPD fit": lambda x: lv.fit(x, "gpd"),
    "Losses: truncated Weibull fit": lambda x: lv.fit(x, "weibull", truncation=1),
    "Losses: mean excess": lv.mean_excess,
    "Losses: stability scan": lv.parameter_stability,
    "Losses: envelope, 99 refits": lambda x: lv.envelope(lv.fit(x, "gpd"), n_sim=99, seed=1),
    "Replicates: GPD test": lambda x: lv.gof(lv.fit(TAIL, "gpd"), x.size, seed=1),
    "Replicates: compound periods": lambda x: TOTAL.rvs(x.size, seed=1),
    "Replicates: ruin paths": lambda x: lv.ruin_probability(LAW, 10, 500, 0.2, 5, x.size, seed=1),
}


def run(only):
    print("| Work | 10,000 | 100,000 | 1,000,000 | Growth of the last step | Peak memory |")
    print("|---|---|---|---|---|---|", flush=True)
    for name in filter(only, WORK):  # a process each, for its own peak
        subprocess.run([sys.executable, "-m", __name__, name], check=True)
    return True


def _mean_time(work, x, runs):
    start = time.perf_counter()
    for _ in range(runs):
        work(x)
    return (time.perf_counter() - start) / runs


if __name__ == "__main__":
    work, samples = WORK[sys.argv[1]], [LAW.rvs(10**power, seed=1) for power in (4, 5, 6)]
    work(samples[0])
    # The sizes take turns, and are timed over equally long stretches: the best of many short runs
    # would find quiet moments of the machine that no long run can.
    rounds = [[_mean_time(work, x, 10**6 // x.size) for x in samples] for _ in range(ROUNDS)]
    times = np.median(rounds, axis=0)
    per_megabyte = 2**20 if sys.platform == "darwin" else 2**10
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_megabyte
    cells = [sys.argv[1], *map(seconds, times), f"{times[2] / times[1]:.1f}×", f"{peak:.0f} MB"]
    print(f"| {' | '.join(cells)} |")
