"""A kind that is declared once, with keys of its own naming, works everywhere."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import combiner_designer as cd
from combiner_designer.cli import main
from combiner_designer.files.linked_files import list_used_files
from combiner_designer.model.keys import Key
from combiner_designer.model.kinds import FaultMode, Kind, Role, register, unregister
from combiner_designer.model.plant import Sweep
from combiner_designer.model.signals import SourceSignal
from combiner_designer.model.units import DECIBELS, NUMBER, POWER, VSWR
from combiner_designer.render.report import pages
from tests.support import build

POWER_KEY = Key("power", POWER, "Its power.", required=True, minimum=0)
BARE_SOURCE = Kind(
    "bare_source",
    "Bare source",
    "Sources and loads",
    "A source with only a power.",
    "S",
    ("1",),
    (POWER_KEY,),
    s_matrix=lambda values, f: {},
    source_wave=lambda values: np.sqrt(values["power"]),
    role=Role.SOURCE,
    faults=(FaultMode("off", "Off", s_matrix=lambda values, f: {}, stops_output=True),),
)
TV_SOURCE = replace(
    BARE_SOURCE,
    name="tv_source",
    own_keys=(POWER_KEY, Key("trip", VSWR, "The VSWR at which it trips.", minimum=1)),
    signal=lambda values: SourceSignal("8vsb", peak_to_average_db=20.0, shoulder_db=50.0),
    vswr_limit_key="trip",
)
WATER_LOAD = Kind(
    "water_load",
    "Water load",
    "Sources and loads",
    "A load with a real reflection.",
    "W",
    ("1",),
    (Key("gamma", NUMBER, "Its reflection.", default=0, minimum=-1, maximum=1),),
    s_matrix=lambda values, f: {(0, 0): values["gamma"]},
    role=Role.LOAD,
)


def read_transmission(values, plant):
    return {"s21": plant.measurements.read(values["data"], plant.embedded).s[0, 1, 0]}


DATA_PAD = Kind(
    "data_pad",
    "Pad from data",
    "Measured",
    "A matched pad with the first transmission in its file, and a further loss.",
    "D",
    ("1", "2"),
    (Key("data", None, "Its file.", required=True), Key("extra", DECIBELS, "Further loss.", default=0, minimum=0)),
    s_matrix=lambda values, f: dict.fromkeys(((0, 1), (1, 0)), values["s21"] * 10 ** (-values["extra"] / 20)),
    load_data=read_transmission,
    file_key="data",
)


@pytest.fixture(autouse=True)
def new_kinds():
    kinds = [register(kind) for kind in (BARE_SOURCE, TV_SOURCE, WATER_LOAD, DATA_PAD)]
    yield
    for kind in kinds:
        unregister(kind)


@pytest.fixture
def plant_file(tmp_path, monkeypatch):
    """400 W and 100 W on two carriers into a hybrid: half of each goes to W, and half through a 6 dB pad to ANT."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pad.s2p").write_text("# MHz S RI R 50\n50 0 0 .5 0 .5 0 0 0\n150 0 0 .5 0 .5 0 0 0\n")
    parts = {
        "A": ("bare_source", {"power": "400 W", "frequency": "98 MHz"}),
        "B": ("bare_source", {"power": "100 W", "frequency": "100 MHz"}),
        "HY": ("hybrid", {"model": "flat"}),
        "W": ("water_load", {"rating": "500 W"}),
        "D": ("data_pad", {"data": "pad.s2p"}),
        "ANT": "antenna",
    }
    plant = build(parts, "A.1 HY.1, B.1 HY.4, HY.2 W.1, HY.3 D.1, D.2 ANT.1", sweep=Sweep("90 MHz", "110 MHz", 5))
    cd.save(plant, tmp_path / "new.plant")
    return tmp_path / "new.plant"


@pytest.fixture
def plant(plant_file):
    return cd.load(plant_file)


def test_they_are_saved_solved_and_swept(plant):
    assert plant.parts["A"].kind == "bare_source"
    assert list_used_files(plant) == ["pad.s2p"]
    state = cd.solve(plant)
    assert state.output_w == pytest.approx(62.5)
    assert state.parts["W"].power_w == pytest.approx(250)
    assert state.parts["W"].pins["1"].peak_v == pytest.approx((2 * 50 * 200) ** 0.5 + (2 * 50 * 50) ** 0.5)
    assert abs(cd.sweep(plant).s[:, 2, 0]) == pytest.approx(0.5 / 2**0.5)


def test_ratings_and_failures(plant):
    assert [(margin.part, margin.used) for margin in cd.ratings(plant)] == [("W", pytest.approx(0.5))]
    table = cd.failures(plant, modes="off")
    assert sorted(case.output_w for case in table.cases) == pytest.approx([12.5, 50])


def test_tolerance_tuning_and_diagnosis(plant):
    trials = cd.tolerance(plant, {"A.power": "8 W"}, trials=4000)
    assert trials.output_w.mean == pytest.approx(62.5, abs=0.1)
    assert trials.power_w["W"].p99 == pytest.approx(250 + 2.326 * 4, abs=1)
    tuned = cd.tune(plant.with_value("W.gamma", 0.5), "W.gamma=-0.6..0.6", maximize="W").plant
    assert cd.solve(tuned).parts["W"].power_w == pytest.approx(250, rel=1e-4)
    best = cd.diagnose(plant, {"W": "200 W", "ANT": "50 W"}).candidates[0]
    assert (best.part, best.fault) == ("B", "off")


def test_the_site_studies_assume_what_a_bare_source_does_not_say(plant):
    first = cd.channel_table(plant).channels[0]
    assert (first.signal, first.band_hz) == ("fm", (97.85e6, 98.15e6))
    assert first.loss_db == pytest.approx(10 * np.log10(8))
    assert cd.mask_checks(plant) == ()
    # B reaches A by W's reflection: 100 W / 2 * 0.2² / 2. It turns around 10 dB down, and an eighth gets to ANT.
    products = cd.intermodulation(plant.with_value("W.gamma", 0.2)).products
    made_in_a = next(product for product in products if product.frequency_hz == 96e6)
    assert made_in_a.power_w == pytest.approx(1 / 10 / 8)


def test_a_source_declares_its_signal_and_its_vswr_limit():
    source = ("tv_source", {"power": "100 W", "frequency": "599 MHz", "trip": "2"})
    plant = build({"TV": source, "ANT": ("antenna", {"vswr": 1.5})}, "TV.1 ANT.1")
    assert cd.solve(plant).parts["ANT"].pins["1"].peak_v == pytest.approx(100 * 1.2 * 10)
    assert [(margin.what, margin.used) for margin in cd.ratings(plant)] == [("vswr", pytest.approx(0.2 * 3))]
    (check,) = cd.mask_checks(plant)
    # The shoulder in 500 kHz of a 5.38 MHz signal, against the mask's 110 dB far from the channel.
    assert check.margin_db == pytest.approx(50 + 10 * np.log10(5.38 / 0.5) - 110, abs=0.05)


def test_they_are_drawn_and_reported(qapp, plant_file, tmp_path, monkeypatch):
    assert main(["draw", str(plant_file), "-o", str(tmp_path / "new.svg")]) == 0
    texts = {each.text for each in ElementTree.parse(tmp_path / "new.svg").iter("{http://www.w3.org/2000/svg}text")}
    assert {"A", "W", "D", "250 W", "62.5 W"} <= texts

    written = []
    monkeypatch.setattr(pages.Pages, "add_bullet", lambda self, text: written.append(text))
    main(["report", str(plant_file), "-o", str(tmp_path / "new.pdf")])
    assert (tmp_path / "new.pdf").read_bytes().startswith(b"%PDF")
    assert any(text.startswith("The peak-to-average ratios are 0 dB for A") for text in written)
