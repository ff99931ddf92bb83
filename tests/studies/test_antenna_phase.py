"""An antenna of unknown phase is judged at its worst, against closed forms and a scan of plain solves."""

from pathlib import Path

import numpy as np
import pytest

from combiner_designer import InputError, channel_table, check, generate, intermodulation, load, ratings, solve
from combiner_designer.files.stations import parse_station
from combiner_designer.model.controls import get_control
from combiner_designer.model.progress import no_progress
from combiner_designer.solver.batch import solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.check.checks import QUICK_CHECKS, measure_margins, run_checks
from combiner_designer.studies.check.evidence import Evidence
from combiner_designer.studies.check.margins import Limit
from combiner_designer.studies.intermod.worst_phase import find_worst_products
from tests.support import build

PLANTS = Path(__file__).parent / "site_plants"


def feed(antenna, source_vswr=1, **limits):
    """1 kW through 37° of line, so that no worst phase lies on the scan's grid."""
    parts = {
        "TX": ("transmitter", {"power": 1000, "vswr": source_vswr, "reflection_phase": "11 deg"}),
        "TL": ("line", {"length": "37 deg", "rating": "1 MW"}),
        "ANT": ("antenna", {"rating": "1 MW", **antenna}),
    }
    return build(parts, "TX.1 TL.1, TL.2 ANT.1", limits=limits)


def quick_states(plant):
    return {verdict.subject: verdict.state for verdict in run_checks(Evidence(plant), QUICK_CHECKS)}


def test_the_released_file_keeps_its_unknown_phase():
    plant = load(Path(__file__).parents[1] / "files" / "released" / "format-1-unknown-phase.plant")
    (margin,) = ratings(plant.with_value("ANT.voltage_rating", "1 kV"))
    assert margin.value == pytest.approx((2 * 1000 * 50) ** 0.5 * 1.2)
    assert solve(plant).output_w == pytest.approx(960)


def test_an_impedance_has_a_phase():
    with pytest.raises(InputError, match="not both"):
        feed({"impedance": 60, "phase_known": "no"})
    plant = feed({"vswr": 2, "phase_known": "no"}).with_value("ANT.impedance", 60)
    assert "phase_known" not in plant.parts["ANT"].values


@pytest.mark.parametrize(("vswr", "source_vswr"), [(1.2, 1.5), (3, 9), (19, 39)])
def test_a_rating_is_held_at_the_phase_where_the_two_reflections_resonate(vswr, source_vswr):
    round_trip = (vswr - 1) / (vswr + 1) * (source_vswr - 1) / (source_vswr + 1)
    plant = feed({"vswr": vswr, "phase_known": "no"}, source_vswr)
    at_zero = {margin.part: margin.value for margin in ratings(plant.with_value("ANT.phase_known", "yes"))}
    worst = {margin.part: margin.value for margin in ratings(plant)}
    loop_at_zero = round_trip * np.exp(1j * np.radians(11 - 2 * 37))
    assert worst["ANT"] / at_zero["ANT"] == pytest.approx(abs(1 - loop_at_zero) ** 2 / (1 - round_trip) ** 2, rel=1e-4)


def test_a_batch_has_the_same_worst_margins_as_its_plants_one_by_one():
    plant = feed({"vswr": 1.3, "phase_known": "no", "rating": "1.1 kW"}, 2, loss="0.1 dB")
    sizes = [1.1, 1.3, 2.0]
    margins = measure_margins(solve_trials(Netlist(plant), [get_control(plant, "ANT.vswr")], np.c_[sizes]))
    for trial, size in enumerate(sizes):
        one = plant.with_value("ANT.vswr", size)
        used = next(margin.used for margin in ratings(one) if margin.part == "ANT")
        assert margins[Limit("rating", "ANT", "power")][trial] == pytest.approx(1 - used, abs=1e-4)
        met = channel_table(one).channels[0].limits_met["loss"]
        assert (margins[Limit("channel", "TX", "loss")][trial] >= 0) == met


def test_two_antennas_are_turned_each_by_itself():
    parts = {
        "TX": ("transmitter", {"power": 1000}),
        "HY": "hybrid",
        "REJ": ("load", {"rating": 10}),
        "A": ("antenna", {"vswr": 1.5, "phase_known": "no"}),
        "B": ("antenna", {"vswr": 1.5, "phase_known": "no", "reflection_phase": "77 deg"}),
    }
    (margin,) = ratings(build(parts, "TX.1 HY.1, HY.2 A.1, HY.3 B.1, HY.4 REJ.1"))
    assert margin.value == pytest.approx(1000 * 0.2**2)


def test_an_antenna_with_no_stated_phase_does_not_pass_on_a_lucky_one():
    # The line's own mismatch of 1.1 cancels the antenna's at 0°, and adds to it at 180°.
    def make(**antenna):
        plant = feed({"vswr": 1.1, **antenna}, vswr="1.1", loss="1 dB", ripple="1 dB", delay="1 us")
        return plant.with_value("TL.length", "90 deg").with_value("TL.impedance", 50 * 1.1**0.5)

    verdicts = {verdict.subject: verdict for verdict in check(make()).verdicts}
    states = {subject: verdict.state for subject, verdict in verdicts.items()}
    assert verdicts["Antenna's phase"].detail.endswith("would fail. VSWR: TX 1.21; the limit is 1.100")
    assert (states["VSWR"], states["Antenna's phase"]) == ("pass", "unchecked")
    assert "Antenna's phase" not in [verdict.subject for verdict in check(make(reflection_phase=0)).verdicts]
    assert channel_table(make(phase_known="no")).channels[0].vswr == pytest.approx(1.21, abs=1e-4)
    assert quick_states(make(phase_known="no"))["VSWR"] == "fail"


def test_products_are_those_of_the_worst_phase():
    plant = load(PLANTS / "four-stations.plant").with_value("ANT.vswr", 1.3)

    def least_margin_db(result):
        return min(product.margin_db for product in result.products if product.margin_db is not None)

    scan = [least_margin_db(intermodulation(plant.with_value("ANT.reflection_phase", n))) for n in range(5, 360, 20)]
    worst = least_margin_db(find_worst_products(plant.with_value("ANT.phase_known", "no"), no_progress))
    assert min(scan) - 0.1 < worst < min(scan) + 0.01 < max(scan)


def test_a_generated_plant_passes_only_if_it_does_at_every_phase_of_its_antenna():
    stations = [parse_station("98.1 MHz:10 kW")]
    design = generate("fm-chain", stations=stations, antenna_vswr=1.08)
    known = design.plant.with_value("ANT.phase_known", "yes")
    tables = [channel_table(known.with_value("ANT.reflection_phase", n)) for n in range(0, 360, 10)]
    scanned = [max(channel.vswr for channel in table.channels) for table in tables]
    assert max(channel.vswr for channel in design.table.channels) == pytest.approx(max(scanned), abs=2e-4)
    assert max(scanned) > 1.1
    assert "VSWR" in [verdict.subject for verdict in design.missed]
