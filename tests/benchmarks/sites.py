"""Whole commands on large sites, side by side with the first release, which `git archive` takes from the history."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from tests.benchmarks.measuring import Figure, duration
from tests.support import CASES

RELEASE = "b29a5d2"
HERE = Path(__file__).parent
ROOT = HERE.parents[1]


class Timing(NamedTuple):
    wall_s: float
    cpu_s: float
    """Of the command and all its processes. Windows does not report it."""

    def __str__(self):
        return f"{duration(self.wall_s)} (CPU {duration(self.cpu_s)})"


def figures():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        released = extract_release(folder / "released")

        def compare(work, *arguments):
            # The release goes last, so that the plants which both go on to study are those that it wrote.
            ours = time_command(ROOT, folder, arguments)
            if released is None:
                return Figure(work, str(ours), f"commit {RELEASE} is not in this copy's history", "not compared")
            theirs = time_command(released, folder, arguments)
            result = f"{theirs.wall_s / ours.wall_s:.1f}× as fast"
            if ours.cpu_s:
                result += f" (CPU {theirs.cpu_s / ours.cpu_s:.1f}×)"
            return Figure(work, str(ours), str(theirs), result)

        for count in (25, 40):
            stations = HERE / f"stations-{count}.csv"
            yield compare(
                f"Generate {count} stations", "new", "fm-chain", "--stations", stations, "-o", f"{count}.plant"
            )
        yield compare("Failure table of 25 stations", "failures", "25.plant")
        for count in (25, 40):
            yield compare(f"Report on {count} stations", "report", f"{count}.plant", "-o", f"{count}.pdf")
        yield compare("Null the ballast of 10 stations", "tune", CASES / "speed-fm-chain-10.plant", "--null", "BALLAST")


def extract_release(folder):
    """Return the folder with the release's source in it, or None if git or the commit is absent."""
    try:
        archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)
        files.extractall(folder)
    return folder


def time_command(source, folder, arguments):
    """Run a command of this source tree in a folder. A verdict that fails is no error, but a refusal is."""
    command = [sys.executable, "-m", "combiner_designer", *map(str, arguments)]
    if "-o" in arguments:
        (folder / arguments[-1]).unlink(missing_ok=True)
    cpu_s = count_children_s()
    start = time.perf_counter()
    done = subprocess.run(
        command, cwd=folder, env={**os.environ, "PYTHONPATH": str(source)}, capture_output=True, check=False
    )
    timing = Timing(time.perf_counter() - start, count_children_s() - cpu_s)
    assert done.returncode == 0 or (done.stdout and b"Traceback" not in done.stderr), done.stderr
    return timing


def count_children_s():
    times = os.times()
    return times.children_user + times.children_system
