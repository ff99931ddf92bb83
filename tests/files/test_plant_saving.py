import difflib
import errno
import os
import subprocess
import sys
import tomllib
from dataclasses import replace

import pytest

from combiner_designer import InputError, load, save
from combiner_designer.files.csv_tables import format_csv
from combiner_designer.files.plant_file import format_plant, format_portable_plant, parse_plant
from combiner_designer.model import edits
from combiner_designer.model.circuit import Part
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.geometry import Placement
from combiner_designer.model.plant import Slider, Sweep
from combiner_designer.results.table import tabulate_numbers
from tests.support import CASES, build, case

TYPED = """\
# Main site
format = 1
frequency = "98,1 MHz"   # licensed
wires = [
  # inputs
  ["A.1", "HY.1"],  # upper
  ["B.1", "HY.4"],
  ["HY.3", "ANT.1"],  # feeder
]

# The old transmitter
[parts.A]
type = "Transmitter"
Power = "73 dBm"  # as tested

# The new one
[parts.B]
type = 'transmitter'
power = "20KW"
phase = "−90°"

# Bought in 1987
[parts.HY]
type = "hybrid"

# Eight bays
[parts.ANT]
type = "antenna"

[[sliders]]
name = "Phase"  # the trombone
paths = ["B.phase"]
minimum = "-180 deg"
maximum = "0 deg"
"""


def changes(before, after):
    return [line for line in difflib.ndiff(before.splitlines(), after.splitlines()) if line[0] in "+-" and line[2:]]


def retyped(change, text=TYPED):
    plant = change(parse_plant(text))
    after = format_plant(plant)
    assert parse_plant(after) == plant
    return after


def on_circuit(change):
    return lambda plant: edits.with_circuit(plant, "", change(plant.circuit))


def test_an_unchanged_plant_is_saved_to_the_letter():
    assert format_plant(parse_plant(TYPED)) == TYPED


def test_changing_one_value_changes_one_line_and_keeps_its_comment():
    after = retyped(lambda plant: plant.with_value("A.power", "72 dBm"))
    assert changes(TYPED, after) == ['- Power = "73 dBm"  # as tested', '+ Power = "72 dBm"  # as tested']


def test_a_new_value_goes_in_its_own_table_above_the_next_parts_comment():
    after = retyped(lambda plant: plant.with_value("HY.loss", "0.1 dB"))
    assert after == TYPED.replace('type = "hybrid"\n', 'type = "hybrid"\nloss = "0.1 dB"\n')


def test_a_removed_value_takes_one_line():
    assert changes(TYPED, retyped(lambda plant: plant.with_value("B.phase", None))) == ['- phase = "−90°"']


def test_a_new_part_and_wire_leave_every_typed_line():
    def add(circuit):
        return edits.connect(edits.add_part(circuit, "REJ", Part("load"), Placement(1, 2)), "HY.2", "REJ.1")

    assert all(line.startswith("+") for line in changes(TYPED, retyped(on_circuit(add))))


@pytest.mark.parametrize("name", ["A", "HY"])
def test_removing_a_part_keeps_the_other_comments_with_their_parts(name):
    after = retyped(on_circuit(lambda circuit: edits.remove_parts(circuit, [name])))
    assert "# The new one\n[parts.B]" in after
    assert "# Eight bays\n[parts.ANT]" in after


def test_a_renamed_part_keeps_its_comments_and_its_place():
    assert retyped(lambda plant: edits.rename_part(plant, "A", "OLD")) == TYPED.replace('"A.1"', '"OLD.1"').replace(
        "[parts.A]", "[parts.OLD]"
    )


def test_settings_sliders_and_scenarios_can_be_added_to_a_typed_file():
    def add(plant):
        sliders = (replace(plant.sliders[0], maximum="90 deg"), Slider("Power", ("A.power", "B.power"), 1, 2, True))
        scenarios = {"B off": Scenario({"B": Fault("off")}, {"A.power": "1 kW"})}
        return replace(plant, title="Site", z0=75, sweep=Sweep(1e6, 2e6, 3), sliders=sliders, scenarios=scenarios)

    after = retyped(add)
    assert [line for line in changes(TYPED, after) if line[0] == "-"] == ['- maximum = "0 deg"']


def test_inline_tables_and_dotted_keys_are_edited_where_they_stand():
    text = 'frequency = 1e8 # top\n[parts]\nA = { type = "load", vswr = 2 } # one\nB.type = "load"\nB.vswr = 3 # two\n'
    assert retyped(lambda plant: plant.with_value("A.vswr", 4).with_value("B.vswr", 5), text) == text.replace(
        "= 2", "= 4"
    ).replace("= 3", "= 5")


def test_windows_line_ends_are_kept(tmp_path):
    path = tmp_path / "a.plant"
    path.write_bytes(TYPED.replace("\n", "\r\n").encode())
    save(load(path).with_value("B.power", "1 kW"), path)
    assert path.read_bytes() == TYPED.replace("20KW", "1 kW").replace("\n", "\r\n").encode()


@pytest.mark.parametrize("name", ["combiner", "gysel-4", "speed-fm-chain-10"])
def test_a_fresh_file_holds_what_the_reference_file_does(name):
    text = format_plant(replace(case(name), source_text=None))
    assert tomllib.loads(text) == tomllib.loads((CASES / f"{name}.plant").read_text())


def test_faults_are_not_saved(tmp_path):
    save(case("combiner").with_fault("B", "off"), tmp_path / "a.plant")
    assert load(tmp_path / "a.plant") == case("combiner")


def test_measured_files_stay_found_when_the_plant_is_saved_elsewhere(tmp_path):
    (tmp_path / "site/data").mkdir(parents=True)
    (tmp_path / "other").mkdir()
    (tmp_path / "site/data/a.s1p").write_text("# MHz S RI R 50\n90 0.1 0\n100 0.1 0\n")
    (tmp_path / "site/a.plant").write_text('frequency = 98e6\n[parts.X]\ntype = "touchstone"\nfile = "data/a.s1p"\n')
    plant = load(tmp_path / "site/a.plant")
    save(plant, tmp_path / "other/b.plant")
    assert load(tmp_path / "other/b.plant").parts["X"].values["file"] == "../site/data/a.s1p"
    assert (tmp_path / "site/data/a.s1p").resolve().as_posix() in format_portable_plant(plant)


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "a.plant"
    path.write_text(TYPED, encoding="utf-8")
    yield path
    assert path.read_text(encoding="utf-8") == TYPED


def test_a_full_disk_leaves_the_old_file_and_no_litter(saved, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match=r"a\.plant: No space left"):
        save(case("combiner"), saved)
    assert list(saved.parent.iterdir()) == [saved]


def test_a_write_that_the_system_cuts_short_leaves_the_old_file(saved):
    pytest.importorskip("resource")
    script = (
        "import resource, sys, combiner_designer as c; plant = c.load(sys.argv[1]);"
        "resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); c.save(plant, sys.argv[2])"
    )
    run = subprocess.run(
        [sys.executable, "-c", script, CASES / "combiner.plant", saved], capture_output=True, text=True
    )
    assert "InputError: cannot write" in run.stderr
    assert list(saved.parent.iterdir()) == [saved]


def test_a_kill_during_the_write_leaves_the_old_file(saved):
    script = (
        "import os, sys, time, combiner_designer as c;"
        "os.fsync = lambda fd: (print('writing', flush=True), time.sleep(60)); c.save(c.load(sys.argv[1]), sys.argv[2])"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, CASES / "combiner.plant", saved], stdout=subprocess.PIPE
    ) as run:
        assert run.stdout.readline().strip() == b"writing"
        run.kill()


def test_unwritable_targets_are_named(saved):
    saved.chmod(0o444)
    for target, cause in ((saved, "read-only"), (saved.parent, "folder"), (saved.parent / "no/a.plant", "No such")):
        with pytest.raises(InputError, match=cause):
            save(case("combiner"), target)


def test_a_plant_that_could_not_be_opened_again_is_not_saved(saved):
    plant = build({"A": "load"})
    with pytest.raises(InputError, match="GONE"):
        save(replace(plant, circuit=replace(plant.circuit, wires=(("A.1", "GONE.1"),))), saved)


def test_a_scenario_and_a_slider_that_an_edit_has_outdated_are_saved_and_refused_only_in_use(tmp_path):
    sliders, scenarios = (Slider("Load", ("C/R4.vswr",), 1, 2),), {"Burnt": Scenario({"C/R4": Fault("open")})}
    plant = build({"C": ("gysel", {"ways": 4})}, sliders=sliders, scenarios=scenarios).with_value("C.ways", 3)
    save(plant, tmp_path / "a.plant")
    assert load(tmp_path / "a.plant") == plant
    with pytest.raises(InputError, match="unknown part 'C/R4'"):
        plant.with_scenario("Burnt")


def test_csv_cells_stay_text():
    text = format_csv(tabulate_numbers(["=name", "W"], [["@SUM(A1)", -1.5], ['a,"b"', float("nan")]]))
    assert text.splitlines() == ["'=name,W", "'@SUM(A1),-1.5", '"a,""b""",']
