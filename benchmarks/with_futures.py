"""The command, with `concurrent.futures` in place of `ringfocus.core.forking`.

It has the same tricks: workers are forked and inherit their jobs, nothing loaded is collected, they
end with their parent, and the parent takes a share of the work.
"""

import contextlib
import gc
import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor

from ringfocus.core import workers as forking

_jobs = []


def _run(index):
    return _jobs[index]()


@contextlib.contextmanager
def in_background(job):
    _jobs.append(job)
    gc.freeze()
    pool = ProcessPoolExecutor(
        max_workers=1,
        mp_context=multiprocessing.get_context("fork"),
        initializer=forking._end_with,
        initargs=(os.getpid(),),
    )
    try:
        yield pool.submit(_run, len(_jobs) - 1).result
    finally:
        pool.shutdown(wait=False)


if __name__ == "__main__":
    forking.in_background = in_background
    from ringfocus.cli.app import main

    main()
