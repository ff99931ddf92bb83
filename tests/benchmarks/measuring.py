"""Timing, and running a measurement in a process of its own."""

import json
import statistics
import subprocess
import sys
import time
from typing import NamedTuple


class Figure(NamedTuple):
    work: str
    ours: str
    against: str
    result: str


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def median_seconds(work, repeats=5):
    return statistics.median(seconds(work) for _ in range(repeats))


def duration(time_s):
    return f"{time_s:.3g} s" if time_s >= 1 else f"{1000 * time_s:.3g} ms"


def faster(work, ours_s, other_s):
    return Figure(work, duration(ours_s), duration(other_s), f"{other_s / ours_s:.0f}× as fast")


def in_fresh_process(function, *arguments, screen=False):
    """So that nothing is cached. The arguments and the result pass as JSON. With `screen`, Linux uses a virtual one."""
    script = (
        f"import json, sys, {function.__module__} as module;"
        f"print(json.dumps(module.{function.__name__}(*json.loads(sys.argv[1]))))"
    )
    command = [sys.executable, "-c", script, json.dumps(arguments)]
    if screen and sys.platform == "linux":
        command = ["xvfb-run", "--auto-servernum", "--server-args=-screen 0 1366x768x24", *command]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout.splitlines()[-1])
