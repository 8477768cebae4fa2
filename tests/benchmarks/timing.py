"""Clocks for the benchmarks."""

import shutil
import subprocess
import time
from typing import NamedTuple

import numpy as np

BUDGET = 2.0


class Timed(NamedTuple):
    result: object
    seconds: float


class MissingPeerError(Exception):
    """A peer is not installed. The message says how to get it."""


def best_time(work):
    """The fastest of as many runs as fit in `BUDGET` seconds. `work` may bring its own clock."""
    runs, deadline = [], time.perf_counter() + BUDGET
    while not runs or time.perf_counter() < deadline:
        start = time.perf_counter()
        result = work()
        runs.append(
            result if isinstance(result, Timed) else Timed(result, time.perf_counter() - start)
        )
    return min(runs, key=lambda run: run.seconds)


def in_r(packages, data, expression):
    """A function that evaluates `expression` on the vector `x`, timed inside R after start-up."""
    loading = "".join(f"suppressMessages(library({name}));" for name in packages)
    if (
        not shutil.which("Rscript")
        or subprocess.run(["Rscript", "-e", loading], capture_output=True).returncode
    ):
        raise MissingPeerError("needs " + ", ".join(f"r-cran-{name}" for name in packages))
    script = f"""{loading} x <- scan(file("stdin"), quiet = TRUE); set.seed(1)
        start <- Sys.time(); result <- suppressWarnings({{ {expression} }})
        cat(format(c(as.numeric(Sys.time() - start, units = "secs"), result), digits = 12))"""

    def run():
        text = " ".join(map(repr, np.asarray(data, float).tolist()))
        done = subprocess.run(
            ["Rscript", "-e", script], input=text, capture_output=True, text=True, check=True
        )
        seconds, *result = map(float, done.stdout.split())
        return Timed(np.array(result), seconds)

    return run


def seconds(value):
    return f"{value:.3g} s" if value >= 1 else f"{1000 * value:.3g} ms"
