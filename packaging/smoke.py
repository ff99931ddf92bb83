"""Try an installed copy of the program as a user would: python packaging/smoke.py PATH/TO/combiner-designer"""

import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path


def smoke_test(program: Path) -> None:
    """Run this script on `program`, on a virtual screen under Linux. Raises CalledProcessError if it fails."""
    command = [sys.executable, __file__, str(program)]
    if sys.platform == "linux":
        command = ["xvfb-run", "--auto-servernum", *command]
    subprocess.run(command, check=True)


def _require(condition: object, failure: str) -> None:
    if not condition:
        sys.exit(f"smoke test failed: {failure}")


def _try_commands(program: Path) -> None:
    """Run the main commands in the current folder, and check what each writes."""

    def run(line: str, *more: str) -> str:
        print(f"  {program.name} {line}", *more, flush=True)
        return subprocess.run([program, *line.split(), *more], check=True, stdout=subprocess.PIPE, text=True).stdout

    run("examples --copy .")
    _require(len(list(Path().glob("*.plant"))) >= 22, "the gallery is incomplete")
    state = json.loads(run("solve combiner.plant --json"))
    _require(state["input_w"] > 0 and math.isclose(state["output_w"], state["input_w"]), "the combiner loses power")
    run("export combiner.plant -o combiner.s3p")
    _require("\n# " in Path("combiner.s3p").read_text(), "the Touchstone file has no option line")
    failures = json.loads(run("failures combiner.plant --json"))
    _require(failures["cases"], "the failure table is empty")
    run("tune combiner.plant --set B.phase=-60 --vary B.phase --minimize REJ -o tuned.plant")
    tuned = json.loads(run("solve tuned.plant --json"))
    _require(tuned["parts"]["REJ"]["power_w"] < 1e-3, "tuning found no null")
    diagnosis = json.loads(run("diagnose combiner.plant --reading REJ=27W --json"))
    _require(diagnosis["candidates"], "no diagnosis")
    run("new fm-chain -o site.plant", "--station", "88.9 MHz:10 kW", "--station", "98.1 MHz:20 kW")
    run("draw site.plant -o site.png")
    _require(Path("site.png").read_bytes().startswith(b"\x89PNG"), "the drawing is not a PNG")
    run("report site.plant -o site.pdf")
    _require(Path("site.pdf").read_bytes().startswith(b"%PDF"), "the report is not a PDF")


def _try_window(program: Path, *arguments: str) -> None:
    """Check that the window opens, and stays open for five seconds without a traceback."""
    print(f"  {program.name}", *arguments, flush=True)
    with subprocess.Popen([program, *arguments], stderr=subprocess.PIPE, text=True) as window:
        try:
            if sys.platform == "linux":
                search = ["xdotool", "search", "--sync", "--onlyvisible", "--name", "Combiner Designer"]
                subprocess.run(search, check=True, timeout=120, stdout=subprocess.DEVNULL)
            time.sleep(5)
            running = window.poll() is None
        finally:
            window.kill()
        stderr = window.communicate()[1]
    _require(running and "Traceback" not in stderr, f"the window did not stay open cleanly\n{stderr}")


def _main(program: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name in ("PYTHONPATH", "QT_QPA_PLATFORM", "WAYLAND_DISPLAY"):
            os.environ.pop(name, None)
        os.environ["COMBINER_DESIGNER_HOME"] = folder
        _try_commands(program)
        _try_window(program, "combiner.plant")
        _try_window(program.with_stem(f"{program.stem}-gui"))
        os.chdir(program.parent)
    print(f"{program} works")


if __name__ == "__main__":
    _main(Path(sys.argv[1]).absolute())
