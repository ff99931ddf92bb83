"""Every name that a release had is still there: functions, parameters, attributes, flags and JSON keys.

A release may add names. To record one, run this file with the path of a new `files/released/interface-N.json`.
"""

import inspect
import io
import json
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import chdir, redirect_stdout, suppress
from pathlib import Path

import pytest

import combiner_designer as cd
from combiner_designer.cli import main

RELEASED = Path(__file__).resolve().parent / "files" / "released"
KINDS = (
    "fm-chain",
    "star-point",
    "tv-mask-filter",
    "tv-combiner",
    "notch-diplexer",
    "hybrid-tree",
    "wilkinson",
    "gysel",
)
# They run in this order, since `new` writes the plants that later ones read.
COMMAND_LINES = (
    "examples",
    "examples --copy examples",
    "solve format-1.plant",
    "export format-1.plant -o out.s3p",
    "draw format-1.plant -o out.svg",
    "ratings format-1.plant",
    "scenarios format-1.plant",
    "failures format-1.plant",
    "tune format-1.plant --set B.phase=-60 --vary B.phase --minimize X1/REJ -o tuned.plant",
    "tolerance format-1.plant --spread B.phase=60deg --trials 50",
    "diagnose format-1.plant --reading X1/REJ=100W",
    "new fm-chain --station 90MHz:1kW -o fm.plant",
    "new tv-mask-filter -o tv.plant",
    "add-station fm.plant --station 100MHz:1kW -o fm.plant",
    "channels fm.plant",
    "intermod fm.plant",
    "intermod tv.plant",
    "report format-1.plant -o out.pdf",
)


def describe_parameters(function):
    """Yield what a caller can rely on: each parameter's name, its position, and that it may be left out."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is not parameter.POSITIONAL_ONLY:
            yield parameter.name
        if parameter.kind in (parameter.POSITIONAL_ONLY, parameter.POSITIONAL_OR_KEYWORD):
            yield f"{parameter.name} at {position}"
        if parameter.default is not parameter.empty:
            yield f"{parameter.name} is optional"


def find_attributes(value, path=""):
    """Yield the path of every public attribute that can be reached, such as `.parts[].pins[].peak_v`."""
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, Sequence) and not isinstance(value, str):
        for item in value:
            yield from find_attributes(item, f"{path}[]")
        names = getattr(value, "_fields", ())
    elif type(value).__module__.startswith("combiner_designer"):
        names = [name for name in dir(value) if not name.startswith("_")]
    else:
        return
    for name in names:
        attribute = getattr(value, name)
        yield f"{path}.{name}"
        if inspect.ismethod(attribute):
            yield from (f"{path}.{name}({each})" for each in describe_parameters(attribute))
        elif not isinstance(value, cd.Plant) and not isinstance(attribute, cd.Plant):
            # What a plant is made of is private.
            yield from find_attributes(attribute, f"{path}.{name}")


def find_json_keys(value, path=""):
    """Yield the path of every key. One that is the name of a part, a pin or a scenario is written `*`."""
    if isinstance(value, list):
        for item in value:
            yield from find_json_keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            name = key if re.fullmatch(r"[a-z][a-z0-9_]*", key) else "*"
            yield f"{path}.{name}"
            yield from find_json_keys(item, f"{path}.{name}")


def run_command(line):
    """Return what a command prints."""
    with redirect_stdout(io.StringIO()) as printed, suppress(SystemExit):
        assert main(shlex.split(line)) == 0, line
    return printed.getvalue()


def find_flags(command):
    """Return the flags that a command's help lists, leaving out any that a description only mentions."""
    help_text = re.sub(r"\x1b\[[0-9;]*m", "", run_command(f"{command} --help"))
    entries = re.findall(r"^  (-\S*(?: \S+)*)", help_text, re.MULTILINE)
    return re.findall(r"(?:^|, )(--?[\w-]+)", ", ".join(entries))


def call_public_functions():
    """Return a result of each public function. It reads the plants that `COMMAND_LINES` write."""
    plant = cd.load("format-1.plant")
    chain = cd.load("fm.plant")
    station = cd.Station(frequency_hz=106e6, power_w=1e3)
    design = cd.generate("fm-chain", stations=[station])
    Path("stations.csv").write_text("KAAA, 98.1 MHz, 20 kW", encoding="utf-8")
    return {
        "load": plant,
        "solve": cd.solve(plant),
        "ratings": cd.ratings(plant),
        "compare_scenarios": cd.compare_scenarios(plant),
        "failures": cd.failures(plant),
        "tune": cd.tune(plant.with_value("B.phase", -60), "B.phase", minimize="X1/REJ"),
        "tolerance": cd.tolerance(plant, "B.phase=60 deg", trials=50),
        "diagnose": cd.diagnose(plant, "X1/REJ=100 W"),
        "read_stations": cd.read_stations("stations.csv"),
        "generate": design,
        "add_station": cd.add_station(design.plant, cd.Station(frequency_hz=90e6, power_w=1e3)),
        "channel_table": cd.channel_table(chain),
        "intermodulation": cd.intermodulation(chain),
        "mask_checks": cd.mask_checks(cd.load("tv.plant")),
    }


def describe_interface(folder):
    """Return the names that this source has, by subject. Files are written in `folder`."""
    shutil.copy(RELEASED / "format-1.plant", folder)
    names = {"__all__": cd.__all__}
    for name in cd.__all__:
        names[f"parameters of {name}"] = describe_parameters(getattr(cd, name))
    commands = {line.split()[0] for line in COMMAND_LINES} | {f"new {kind}" for kind in KINDS}
    for command in ("", *sorted(commands)):
        names[f"flags of {command or 'the program'}"] = find_flags(command)
    with chdir(folder):
        for line in COMMAND_LINES:
            names[f"JSON of {line}"] = find_json_keys(json.loads(run_command(f"{line} --json")))
        for name, result in call_public_functions().items():
            names[f"result of {name}"] = list(find_attributes(result))
    names["attributes of InputError"] = [name for name in vars(cd.InputError("")) if not name.startswith("_")]
    return {subject: sorted(set(found)) for subject, found in names.items()}


def test_no_released_name_is_gone(tmp_path, qapp):
    current = describe_interface(tmp_path)
    releases = sorted(RELEASED.glob("interface-*.json"))
    assert releases
    gone = []
    for release in releases:
        for subject, names in json.loads(release.read_text(encoding="utf-8")).items():
            gone += [f"{release.stem}, {subject}: {name}" for name in names if name not in current.get(subject, ())]
    if gone:
        pytest.fail("These released names are gone:\n" + "\n".join(gone))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        interface = describe_interface(scratch)
    with Path(sys.argv[1]).open("x", encoding="utf-8") as record:
        print(json.dumps(interface, indent=1), file=record)
