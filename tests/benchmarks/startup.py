"""From `import lossviz` to a widget's settled first picture, with and without compiled kernels."""

import os
import subprocess
import sys
import tempfile

from tests.benchmarks.timing import seconds

SCRIPT = """
import sys, time
start = time.perf_counter()
import lossviz.widgets
widget = getattr(lossviz.widgets, sys.argv[1])()
assert not widget.error, widget.error
print(time.perf_counter() - start)
widget.close()
"""


def run(only):
    from lossviz import widgets

    print("| Widget | Nothing compiled | Compiled |\n|---|---|---|")
    for name in filter(only, widgets.__all__):
        with tempfile.TemporaryDirectory() as cache:
            env = {**os.environ, "NUMBA_CACHE_DIR": cache}
            times = [
                float(subprocess.check_output([sys.executable, "-c", SCRIPT, name], env=env))
                for _ in range(2)
            ]
        print(f"| {name} | {' | '.join(map(seconds, times))} |", flush=True)
    return True
