"""Sharing a long study between processes, one for each core.

`multiprocessing` would run a user's own script again in each process, so they are started as plain commands. Each reads
its pickled job from standard input, and writes its progress and then its result to standard output.
"""

import os
import pickle
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from threading import Thread
from typing import Generic, TypeVar

from combiner_designer.model.progress import Progress

_Result = TypeVar("_Result")

_SERVE_FLAG = "--serve-job"
"""Makes the desktop bundle's program call `serve`."""
_POLL_S = 0.05
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1")
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**28)}
"""With these, Linux's allocator keeps the memory of a freed array for the next one, which spares its page faults."""


def run_in_processes(jobs: Sequence[Callable[[Progress], _Result]], progress: Progress) -> list[_Result] | None:
    """Return each job's result, or None if there are too few cores or any job fails.

    The caller then does the work itself, and so meets any error in it. The jobs and their results must pickle.
    """
    if _count_cores() < len(jobs):
        return None
    workers: list[_Worker[_Result]] = []
    try:
        try:
            for job in jobs:
                workers.append(_Worker(job))
        except (OSError, pickle.PicklingError, AttributeError, TypeError):
            return None
        while any(worker.is_alive() for worker in workers):
            if not all(worker.is_alive() or worker.results for worker in workers):
                return None
            progress(min(worker.share_done for worker in workers))
            time.sleep(_POLL_S)
    finally:
        for worker in workers:
            worker.stop()
    if not all(worker.results for worker in workers):
        return None
    progress(1.0)
    return [worker.results[0] for worker in workers]


def serve() -> None:
    """Do the job on standard input. If the process that asked for it has gone, the next report ends this one."""
    job = pickle.load(sys.stdin.buffer)

    def send(message: object) -> None:
        pickle.dump(message, sys.stdout.buffer)
        sys.stdout.buffer.flush()

    send([job(lambda share_done: send(float(share_done)))])


def _count_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Worker(Thread, Generic[_Result]):
    """A process that does one job, and the thread that talks to it."""

    def __init__(self, job: Callable[[Progress], _Result]) -> None:
        super().__init__(daemon=True)
        self.share_done = 0.0
        self.results: list[_Result] = []
        """Empty until the job is done."""
        self._request = pickle.dumps(job)
        arguments = (
            [_SERVE_FLAG] if getattr(sys, "frozen", False) else ["-P", "-c", f"import {__name__} as p; p.serve()"]
        )
        search_path = os.pathsep.join(map(os.path.abspath, sys.path))
        self._process = subprocess.Popen(
            [sys.executable, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **_ONE_THREAD, **_KEEP_MEMORY, "PYTHONPATH": search_path},
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        self.start()

    def run(self) -> None:
        """Send the job, and follow it until it ends."""
        process = self._process
        assert process.stdin is not None
        assert process.stdout is not None
        with suppress(OSError, EOFError, pickle.UnpicklingError), process.stdout:
            with process.stdin:
                process.stdin.write(self._request)
            while not self.results:
                message = pickle.load(process.stdout)
                if isinstance(message, float):
                    self.share_done = message
                else:
                    self.results = message

    def stop(self) -> None:
        """End the process, whether or not it has finished."""
        self._process.kill()
        self._process.wait()
        self.join()
