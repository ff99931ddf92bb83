import io
import os
import re
import signal
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest

from combiner_designer import save
from combiner_designer.cli import main, terminal
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.render import qt_libraries
from tests.support import CASES, case

PROGRAM = [sys.executable, "-m", "combiner_designer"]
SOLVE = ["solve", str(CASES / "combiner.plant")]
posix_only = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX pipes and signals")


def test_control_characters_in_names_are_spelt_out(tmp_path, capsys):
    name = "\x1b]0;owned\x07\r\x9b2J\u202e\nPASS"
    save(replace(case("combiner"), scenarios={name: Scenario({"B": Fault("off")})}), tmp_path / "a.plant")
    assert main(["scenarios", str(tmp_path / "a.plant")]) == 0
    assert main(["solve", str(tmp_path / "\x1b[2J.plant")]) == 2
    printed = capsys.readouterr()
    assert (printed.out + printed.err).replace("\n", "").isprintable()
    assert r"\x1b]0;owned\x07\r\x9b2J\u202e\nPASS" in printed.out.splitlines()[0]


@pytest.mark.parametrize(
    ("encoding", "expected"), [("cp1252", "-3 inf ±5° \\u0416"), ("ascii", "-3 inf +/-5 deg \\u0416")]
)
def test_a_narrow_code_page_gets_spellings_and_no_question_marks(monkeypatch, encoding, expected):
    stream = io.TextIOWrapper(io.BytesIO(), encoding)
    monkeypatch.setattr(sys, "stdout", stream)
    with terminal.use_safe_streams():
        print("−3 ∞ ±5° Ж", end="", flush=True)
    assert stream.buffer.getvalue().decode(encoding) == expected


class Screen(io.StringIO):
    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal
        self.half_done = threading.Event()

    def write(self, text):
        if "50%" in text:
            self.half_done.set()
        return super().write(text)


def test_a_terminal_shows_progress_and_clears_it_before_the_output(monkeypatch):
    monkeypatch.setattr(terminal, "_PROGRESS_AFTER_S", 0)
    monkeypatch.setattr(terminal, "_PROGRESS_EVERY_S", 0.01)
    monkeypatch.setattr(sys, "stderr", screen := Screen(is_terminal=True))
    with terminal.use_safe_streams(), terminal.show_progress("failures"):
        terminal.report_progress(0.5)
        assert screen.half_done.wait(60)
        print("done", file=sys.stderr)
    assert re.search(r"failures: +50%.*\r +\rdone\n\Z", screen.getvalue(), re.DOTALL)


def test_a_pipe_gets_no_progress(monkeypatch):
    monkeypatch.setattr(terminal, "_PROGRESS_AFTER_S", 0)
    monkeypatch.setattr(sys, "stderr", screen := Screen(is_terminal=False))
    assert main(["failures", str(CASES / "combiner.plant")]) == 0
    assert screen.getvalue() == ""


def test_a_study_reports_its_progress():
    terminal.report_progress(0)
    assert main(["failures", str(CASES / "combiner.plant")]) == 0
    assert terminal._PROGRESS_BAR.fraction > 0.5


@posix_only
@pytest.mark.parametrize("words", [SOLVE, ["--help"]], ids=["solve", "help"])
def test_a_closed_pipe_ends_quietly(words):
    reading, writing = os.pipe()
    os.close(reading)
    result = subprocess.run([*PROGRAM, *words], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert result.stderr == b""
    # argparse drops the error of an unbuffered write of its help.
    assert result.returncode == 141 or (words, result.returncode) == (["--help"], 0)


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="it needs /dev/full")
def test_a_full_disk_is_one_line_of_error():
    with Path("/dev/full").open("w") as full:
        result = subprocess.run([*PROGRAM, *SOLVE], stdout=full, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 2
    assert result.stderr == "combiner-designer: error: cannot write the output: No space left on device\n"


def run_with_interrupted_import(tmp_path, command):
    """Run a command in which Ctrl-C comes while NumPy is being imported."""
    (tmp_path / "numpy.py").write_text(f"import os, time; os.kill(os.getpid(), {signal.SIGINT.value}); time.sleep(60)")
    path = os.pathsep.join([str(tmp_path), str(Path(__file__).parents[2])])

    def allow_interrupts():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    environment = os.environ | {"PYTHONPATH": path}
    return subprocess.run(command, env=environment, capture_output=True, text=True, preexec_fn=allow_interrupts)


@posix_only
def test_ctrl_c_while_the_program_loads_is_quiet(tmp_path):
    result = run_with_interrupted_import(tmp_path, [*PROGRAM, *SOLVE])
    assert (result.returncode, result.stderr) == (130, "")


@posix_only
def test_a_script_keeps_its_own_keyboard_interrupt(tmp_path):
    script = "try:\n import combiner_designer\nexcept KeyboardInterrupt:\n print('mine')"
    assert run_with_interrupted_import(tmp_path, [sys.executable, "-c", script]).stdout == "mine\n"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux has ldd")
def test_the_libraries_that_are_really_missing_are_named(tmp_path, monkeypatch):
    listing = "libxcb-cursor.so.0 => /lib/libxcb-cursor.so.0\nlibxcb-icccm.so.4 => not found\nlibEGL.so.1 => not found"
    (tmp_path / "ldd").write_text(f"#!/bin/sh\necho '{listing}'\n")
    (tmp_path / "ldd").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    message = qt_libraries.describe_missing_libraries(for_window=True)
    assert "libEGL.so.1, libxcb-icccm.so.4." in message
    assert "cursor" not in message
