import re
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QPainter

from combiner_designer import InputError, failures, load
from combiner_designer.cli import main
from combiner_designer.model.edits import rename_part
from combiner_designer.model.plant import Plant, SavedStudy
from combiner_designer.model.stations import Station
from combiner_designer.render.report import document
from combiner_designer.results.chart import Chart, Curve
from combiner_designer.studies.report.content import Report, Section
from combiner_designer.studies.report.review import review_plant
from combiner_designer.synthesis.designs import generate
from tests.support import CASES, case


@pytest.fixture
def report(qapp, tmp_path, monkeypatch):
    """Writes a plant's report and returns the text drawn, having checked that all of it lies on its page."""
    drawn = []

    class RecordingPainter(QPainter):
        def drawText(self, place, *rest):
            # The schematic, which is drawn scaled, has tests of its own.
            if self.transform().determinant() == pytest.approx(1):
                paper = QRectF(0, 0, self.device().width(), self.device().height())
                assert paper.contains(self.transform().map(place.topLeft()))
                drawn.append(rest[-1].replace("\u00a0", " "))
            super().drawText(place, *rest)

    monkeypatch.setattr(document, "QPainter", RecordingPainter)

    def write(plant):
        count = document.write_report(review_plant(plant), tmp_path / "r.pdf")
        assert len(re.findall(rb"/Type /Page\b", (tmp_path / "r.pdf").read_bytes())) == count
        assert not [text for text in drawn if re.search(r"\b(nan|inf|None)\b", text)]
        return drawn

    return write


def test_a_six_station_site_has_every_section_in_order(report):
    megahertz = (88.9, 92.3, 97.3, 98.1, 101.9, 106.7)
    design = generate("fm-chain", stations=[Station(frequency_hz=round(f * 1e6), power_w=1e4) for f in megahertz])
    text = report(design.plant)
    headings = [each.split(". ")[1].split()[0] for each in text if re.match(r"\d+\. [A-Z]", each)]
    assert " ".join(headings) == "Summary Schematic Parts Power Channel Plots Smith Worst Intermodulation Assumptions"
    assert text[3] == "PASS"
    assert set(design.plant.parts) <= set(text)
    assert {f"{channel.loss_db:.3f} dB" for channel in design.table.channels} <= set(text)
    assert "Aviation band" in text


@pytest.mark.parametrize(
    "plant", [Plant, lambda: case("combiner"), lambda: case("filter"), lambda: case("wilkinson-block")]
)
def test_what_was_not_checked_never_passes(report, plant):
    text = report(plant())
    assert text[3] == "NOT CHECKED"
    assert not [each for each in text if re.fullmatch("pass", each, re.IGNORECASE)]


def test_an_overload_and_the_faults_in_force_come_first(report):
    text = report(case("combiner").with_value("REJ.rating", "50 W").with_fault("B", "off"))
    assert text[3] == "FAIL"
    assert "B has the fault 'off'" in text[5]
    assert "Exceeded: REJ 100 W of 50 W" in text[:15]


def test_a_rating_that_holds_is_only_a_partial_check(report):
    assert report(case("combiner").with_value("REJ.rating", "1 kW"))[3] == "PARTLY CHECKED"


def test_names_stay_text(report):
    name = "<img src=x> & {0} %s"
    plant = rename_part(rename_part(case("hybrid-diplexer"), "VIS", name), "HY", "W" * 100)
    text = report(replace(plant, title="<h1>" + "long " * 500))
    assert name in text
    assert text[0].startswith("<h1>long")


def test_a_tv_plant_shows_its_mask(report):
    assert "Emission with 37 dB shoulders" in report(generate("tv-mask-filter").plant)


def test_a_saved_study_is_numbered_before_the_assumptions_and_its_name_stays_text(report):
    saved = SavedStudy("tolerance", {"spread": ("B.phase=5 deg",), "trials": 50})
    text = report(replace(case("combiner"), studies={"<b>Drift</b>": saved}))
    section = text[text.index("10. Tolerance: <b>Drift</b>") : text.index("11. Assumptions")]
    assert section[1] == "Options: spread: B.phase=5 deg; trials: 50."
    assert {"Histogram", "Trials"} <= set(section)


@pytest.mark.usefixtures("as_if_large")
def test_a_long_table_has_its_headings_on_every_page(report):
    stations = [Station(frequency_hz=88.1e6 + 2e6 * n, power_w=1e3) for n in range(4)]
    text = report(generate("fm-chain", stations=stations).plant)
    start = text.index("3. Parts and the ratings needed")
    last_row = text.index("ANT", start)
    parts = text[start : last_row + 1]
    footers = [n for n, each in enumerate(parts) if re.fullmatch(r"Page \d+ of \d+", each)]
    assert footers
    assert all(parts[n + 1 : n + 3] == ["Part", "Description"] for n in footers)


def test_a_chart_with_too_many_curves_to_name_stays_on_its_page(report, monkeypatch):
    curves = [Curve(f"Transmitter {n}", np.arange(2), np.arange(2) + n) for n in range(500)]
    section = Section("Crowded", [Chart("Chart", "x", "y", curves, caption="Caption")])
    monkeypatch.setattr(document, "compose_report", lambda *arguments: Report("Title", "", [section]))
    assert {"Its 500 curves are too many to name.", "Caption", "Page 1 of 1"} <= set(report(Plant()))


def test_a_failed_write_leaves_the_old_report(qapp, tmp_path, monkeypatch):
    target = tmp_path / "r.pdf"
    assert main(["report", str(CASES / "combiner.plant"), "-o", str(target)]) == 0
    before = target.read_bytes()

    def full_disk(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        document.write_report(review_plant(case("splitter")), target)
    assert before.startswith(b"%PDF") and [path.read_bytes() for path in tmp_path.iterdir()] == [before]


def test_a_reject_load_needs_a_quarter_of_its_stations_power_for_a_dead_filter():
    plant = generate("fm-chain", stations=[Station(frequency_hz=98.1e6, power_w=2e4)]).plant
    need = failures(plant, parts=["FA1"]).needed_ratings["REJ1"]
    assert need.power_w == pytest.approx(5000, rel=0.1)
    assert need.rating_w > need.power_w
    # A transmitter off frequency is reflected by both filters, and so puts more there.
    assert 2 * need.power_w < review_plant(plant).needs["REJ1"].power_w < 2e4


def test_a_hybrid_too_small_for_the_fault_that_its_load_is_rated_for_fails(report):
    stations = [Station(frequency_hz=90e6, power_w=100), Station(frequency_hz=100e6, power_w=30e3)]
    text = report(generate("fm-chain", stations=stations).plant.with_value("OUT1.rating", "200 W"))
    assert text[3] == "FAIL"
    assert ": OUT1 " in text[text.index("Other parts under those faults") + 1]
    assert text[text.index("Ratings in normal running") - 1] == "PASS"
    assert any(each.endswith("passes 15 kW") for each in text)


def test_faults_that_need_a_trip_are_not_checked_and_the_report_lists_the_trips_and_the_twins(report):
    plant = load(CASES.parent / "studies" / "site_plants" / "four-stations.plant").with_carrier_only()
    text = list(report(plant))
    assert text[3] != "PASS"
    assert text[text.index("Faults that need a VSWR trip") - 1] == "NOT CHECKED"
    table = text[text.index("Interlocks and trip settings that the site needs") :]
    assert table[table.index("KAAA") :][:4] == ["KAAA", "VSWR 1.50", "Trips", "Missing"]
    twins = text[text.index("How far twin filters may differ") :]
    assert twins[twins.index("FA4") + 1] == "FB4"


def test_the_first_page_says_that_a_partial_check_is_no_pass(report):
    text = report(case("combiner").with_value("REJ.rating", "1 kW"))
    assert text[5].startswith("Nothing that was checked fails, but this is not a pass.")
