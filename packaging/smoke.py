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
    """On Linux the window opens on a virtual screen."""
    command = [sys.executable, __file__, str(program)]
    subprocess.run(["xvfb-run", "--auto-servernum", *command] if sys.platform == "linux" else command, check=True)


def _require(condition: object, failure: str) -> None:
    if not condition:
        sys.exit(f"smoke test failed: {failure}")


def _try_commands(program: Path) -> None:
    def output(line: str, *more: str) -> str:
        print(f"  {program.name} {line}", *more, flush=True)
        return subprocess.run([program, *line.split(), *more], check=True, stdout=subprocess.PIPE, text=True).stdout

    output("examples --copy .")
    _require(len(list(Path().glob("*.plant"))) >= 22, "the gallery is incomplete")
    state = json.loads(output("solve combiner.plant --json"))
    _require(state["input_w"] > 0 and math.isclose(state["output_w"], state["input_w"]), "the combiner loses power")
    output("export combiner.plant -o combiner.s3p")
    _require("\n# " in Path("combiner.s3p").read_text(), "the Touchstone file has no option line")
    _require(json.loads(output("failures combiner.plant --json"))["cases"], "the failure table is empty")
    output("tune combiner.plant --set B.phase=-60 --vary B.phase --minimize REJ -o tuned.plant")
    _require(json.loads(output("solve tuned.plant --json"))["parts"]["REJ"]["power_w"] < 1e-3, "tuning found no null")
    _require(json.loads(output("diagnose combiner.plant --reading REJ=27W --json"))["candidates"], "no diagnosis")
    output("new fm-chain -o site.plant", "--station", "88.9 MHz:10 kW", "--station", "98.1 MHz:20 kW")
    output("draw site.plant -o site.png")
    _require(Path("site.png").read_bytes().startswith(b"\x89PNG"), "the drawing is not a PNG")
    output("report site.plant -o site.pdf")
    _require(Path("site.pdf").read_bytes().startswith(b"%PDF"), "the report is not a PDF")


def _try_window(program: Path, *arguments: str) -> None:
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
        complaints = window.communicate()[1]
    _require(running and "Traceback" not in complaints, f"the window did not stay open cleanly\n{complaints}")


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
