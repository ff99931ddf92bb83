import json
import subprocess
import sys

import pytest

from combiner_designer import save
from combiner_designer.cli import list_commands, main
from combiner_designer.studies.catalogue import list_study_names
from tests.support import CASES, build

EXPECTED = json.loads((CASES / "expected.json").read_text())
COMBINER = str(CASES / "combiner.plant")


@pytest.mark.parametrize("case", EXPECTED, ids=lambda case: " ".join([case["plant"], *case["args"]]))
def test_the_papers_circuits(case, capsys):
    assert main(["solve", str(CASES / case["plant"]), "--json", *case["args"]]) == 0
    parts = json.loads(capsys.readouterr().out)["parts"]
    for path, (expected, within) in case["expect"].items():
        value = parts
        for step in path.split(":"):
            value = value[int(step) if isinstance(value, list) else step]
        error = (value - expected + 180) % 360 - 180 if path.endswith("phase_deg") else value - expected
        assert abs(error) <= within, path


def test_the_table_shows_powers_and_warnings_leave_the_status_at_zero(capsys):
    assert main(["solve", str(CASES / "open-stub.plant"), "--pins"]) == 0
    printed = capsys.readouterr()
    assert "useful output 80 W" in printed.out
    assert "STUB.2 is not wired" in printed.err


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["solve", "absent.plant"], "absent.plant: cannot be read"),
        (["solve", COMBINER, "--set", "A.power=1,500 W"], "combiner.plant: part A: power: '1,500' is ambiguous"),
        (["solve", COMBINER, "--set", "A.power"], "PART.key=VALUE"),
        (["solve", COMBINER, "--fail", "A=of"], "did you mean 'off'"),
        (["solve", COMBINER, "--fail", "A=off:3"], "takes no size"),
        (["solve", COMBINER, "--scenario", "storm"], "unknown scenario"),
        (["slove", COMBINER], "did you mean 'solve'"),
    ],
)
def test_bad_input_gets_status_two_and_the_cause(words, cause, capsys):
    assert main(words) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out


def test_the_package_and_its_commands_leave_qt_and_the_slow_libraries_unimported():
    names = [name for name in list_commands() if name not in ("draw", "report")]
    modules = [f"studies.{name}.study" if name in list_study_names() else f"cli.{name}" for name in names]
    modules = [f"combiner_designer.{module}".replace("-", "_") for module in [*modules, "cli.study"]]
    script = f"import sys, {', '.join(modules)}; print([m for m in ('PySide6', 'skrf', 'scipy') if m in sys.modules])"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"


def test_a_plant_without_an_antenna_is_told_what_counts_as_output(tmp_path, capsys):
    save(build({"A": ("transmitter", {"power": 1}), "RL": "load"}, "A.1 RL.1"), tmp_path / "x.plant")
    assert main(["solve", str(tmp_path / "x.plant")]) == 0
    assert (
        'useful output 0 W (only antennas, ports and measured parts with symbol = "antenna"' in capsys.readouterr().out
    )
