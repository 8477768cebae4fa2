"""`lossviz warm`: compile everything now, so that no class has to wait for it."""

import multiprocessing
import signal
import time
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from contextlib import ExitStack

from lossviz.commands.warm_steps import lanes, take_step
from lossviz.errors import LossDataError
from lossviz.kernels.cache import cache_root
from lossviz.kernels.threads import thread_count


def run() -> int:
    """Take every step, in two processes where there are two cores."""
    started, root, steps = time.monotonic(), cache_root(), lanes()
    if root.name != "kernels":  # the temporary folder of last resort
        raise LossDataError(
            "There is nowhere to keep compiled code. Set NUMBA_CACHE_DIR to a writable folder."
        )
    print(f"Compiling into {root}\nThe first time takes a minute or two.", flush=True)
    with ExitStack() as stack:
        workers = [_worker(stack) for _ in steps[: thread_count()]]
        labels = {
            workers[lane % len(workers)].submit(take_step, lane, index): label
            for lane in range(len(steps))
            for index, (label, _) in enumerate(steps[lane])
        }
        for done, future in enumerate(as_completed(labels), 1):
            try:
                future.result()
            except BrokenExecutor:
                raise LossDataError(
                    "A compiling process was ended, perhaps for lack of memory. What is done is "
                    "kept: run this again, with LOSSVIZ_THREADS=1 for a single process."
                ) from None
            print(f"  {done:>2}/{len(labels)}  {labels[future]}", flush=True)
    print(f"Everything is compiled ({time.monotonic() - started:.0f} s).")
    return 0


def _worker(stack: ExitStack) -> ProcessPoolExecutor:
    """A process that Ctrl+C ends at once, and without a traceback."""
    context = multiprocessing.get_context("spawn")
    worker = ProcessPoolExecutor(1, context, signal.signal, (signal.SIGINT, signal.SIG_DFL))
    stack.callback(worker.shutdown, cancel_futures=True)
    return worker
