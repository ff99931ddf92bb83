import os
import subprocess
import sys
from xml.etree import ElementTree

import pytest

from combiner_designer import save
from combiner_designer.cli import main
from combiner_designer.model.limits import MAX_CARRIERS
from tests.support import CASES, build

COMBINER = str(CASES / "combiner.plant")


def texts(path):
    return {each.text for each in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")}


def test_it_draws_without_a_display(tmp_path):
    environment = {name: value for name, value in os.environ.items() if "DISPLAY" not in name}
    environment["QT_QPA_PLATFORM"] = "xcb" if sys.platform == "linux" else ""
    command = [sys.executable, "-m", "combiner_designer", "draw", COMBINER, "-o", tmp_path / "a.png"]
    subprocess.run(command, env=environment, check=True, capture_output=True)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_readings_faults_and_names_are_text_in_an_svg(qapp, tmp_path):
    out = tmp_path / "a.svg"
    assert main(["draw", COMBINER, "-o", str(out), "--fail", "B=off", "--set", "HY.label=<b>&amp;"]) == 0
    assert {"100 W", "−300 W", "Off", "<b>&amp;"} <= texts(out)


def test_a_pdf_has_one_page(qapp, tmp_path):
    assert main(["draw", COMBINER, "-o", str(tmp_path / "a.PDF")]) == 0
    assert b"/Count 1" in (tmp_path / "a.PDF").read_bytes()


@pytest.mark.parametrize(
    ("name", "flags", "cause"),
    [("a.jpg", [], ".png, .svg or .pdf"), ("no/a.png", [], "cannot write"), ("a.png", ["--block", "HY"], "HY")],
)
def test_bad_requests_are_explained(qapp, tmp_path, capsys, name, flags, cause):
    assert main(["draw", COMBINER, "-o", str(tmp_path / name), *flags]) == 2
    assert cause in capsys.readouterr().err and not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="the peak memory is read as Linux reports it")
def test_the_most_carriers_allowed_are_drawn_well_within_2_gb(tmp_path):
    parts = {f"T{n}": ("transmitter", {"power": 1000, "frequency": 88e6 + 4e4 * n}) for n in range(MAX_CARRIERS)}
    save(build({**parts, "ANT": "antenna"}, " ".join(f"{name}.1" for name in (*parts, "ANT"))), tmp_path / "a.plant")
    script = (
        "import sys; from combiner_designer.cli import main; assert main(sys.argv[1:]) == 0;"
        "print([line.split()[1] for line in open('/proc/self/status') if line.startswith('VmHWM')][0])"
    )
    words = ["draw", tmp_path / "a.plant", "-o", tmp_path / "a.png"]
    result = subprocess.run([sys.executable, "-c", script, *words], capture_output=True, text=True, check=True)
    assert int(result.stdout.split()[-1]) < 2**20
