"""A log-stable fit beside SciPy's, which integrates the density afresh at every point."""

import numpy as np
from scipy import stats

import lossviz as lv


def log_stable_fit():
    """Both maximise the likelihood of the same 222 simulated losses, each from its own start."""
    x = lv.LogStable(1.6, 0.5, 0.6, 18.0).rvs(222, seed=1)

    def ours():
        return lv.fit(x, "log_stable").distribution

    def peer():
        return lv.LogStable.from_s1(*np.take(stats.levy_stable.fit(np.log(x)), [0, 1, 3, 2]))

    def agree(first, second):
        gain = first.logpdf(x).sum() - second.logpdf(x).sum()
        return bool(abs(gain) < 1e-3 and np.allclose(first.vector, second.vector, 0, 0.01))

    return {
        "name": "Log-stable fit, n = 222",
        "peer_name": "SciPy levy_stable.fit",
        "target": 200,
        "ours": ours,
        "peer": peer,
        "agree": agree,
    }
