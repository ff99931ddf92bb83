"""What the meters of a diagnosis read, and how far they are trusted."""

import math

import pytest

from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.diagnose.meters import MeterFactory, parse_accuracy
from tests.support import build, case


def meters_of(plant):
    return MeterFactory(solve_waves(Netlist(plant)))


@pytest.mark.parametrize(
    ("text", "value", "error"),
    [
        ("ANT=300 W", 300, math.hypot(6, 0.04)),
        ("REJ=0 W", 0, 0.04),
        ("ANT=300 W ± 5 %", 300, math.hypot(15, 0.04)),
        ("ANT=300 W +/- 1 dB", 300, math.hypot(300 * 0.258925, 0.04)),
        ("ANT=0.3 kW +- 0.01", 300, 10),
        ("ANT=0.3 ± 0.01 kW", 300, 10),
        ("A.vswr=3", 0.25, math.hypot(0.25 * 0.02 * math.sqrt(2), 1e-4)),
        ("A.vswr=3 ± 1", 0.25, 0.6**2 - 0.25),
    ],
)
def test_a_reading_has_its_stated_error_and_a_floor_40_db_down(text, value, error):
    (reading,) = meters_of(case("combiner")).parse_readings(text, 0.02)
    assert (reading.value, reading.error) == pytest.approx((value, error), rel=1e-5)


def test_the_noise_floor_comes_from_the_nearest_parts_that_carry_power():
    parts = {
        "BIG": ("transmitter", {"power": "10 kW"}),
        "SMALL": ("transmitter", {"power": "1 W"}),
        "TRACE": ("transmitter", {"power": "1 uW"}),
        "HY": "hybrid",
        **dict.fromkeys(("L1", "L2"), ("line", {"length": "10 deg"})),
        **dict.fromkeys(("ANT", "R1", "R2", "R3", "R4"), "load"),
    }
    wires = "BIG.1 ANT.1, SMALL.1 HY.1, HY.2 R1.1, HY.3 R2.1, HY.4 L1.1, L1.2 L2.1, L2.2 R3.1, TRACE.1 R4.1"
    meters = meters_of(build(parts, wires))
    floors_w = [meters.make_meter(name).noise_floor for name in ("ANT", "R1", "R3", "R4")]
    # R4 is 100 dB below the strongest, which counts as no power, so it falls back on that.
    assert floors_w == pytest.approx([1, 1e-4, 1e-4, 1])


@pytest.mark.parametrize("place", ["TX", "AMP", "AMP.1", "TL", "TL.2", "ANT"])
def test_forward_is_the_way_that_power_normally_flows(place):
    parts = {
        "TX": ("transmitter", {"power": "10 W"}),
        "AMP": ("amplifier", {"gain": "10 dB"}),
        "TL": ("line", {"length": "30 deg"}),
        "ANT": ("antenna", {"vswr": 3}),
    }
    normal = solve_waves(Netlist(build(parts, "TX.1 AMP.1, AMP.2 TL.1, TL.2 ANT.1")))
    meters = MeterFactory(normal)
    read = [meters.make_meter(f"{place}.{way}").read(normal)[0] for way in ("forward", "reflected", "vswr")]
    assert read == pytest.approx([10, 0, 0] if place in ("TX", "AMP.1") else [100, 25, 0.25], abs=1e-9)


def test_forward_at_a_reject_port_is_towards_the_load():
    meter = meters_of(case("combiner")).make_meter("HY.2.forward")
    assert meter.read(solve_waves(Netlist(case("combiner").with_fault("B", "off")))) == pytest.approx(100)


def test_a_silent_transmitter_that_is_fed_reads_a_total_reflection():
    plant = case("combiner").with_fault("B", "off")
    meter = meters_of(plant).make_meter("B.vswr")
    assert meter.read(solve_waves(Netlist(plant))) == 0
    assert meter.read(solve_waves(Netlist(plant.with_fault("ANT", "open")))) == 1


def test_an_accuracy_is_a_share_of_the_reading():
    assert [parse_accuracy(text) for text in ("±2 %", "0.1 dB")] == pytest.approx([0.02, 0.023293], rel=1e-4)
