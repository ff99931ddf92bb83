import pytest

from combiner_designer import InputError, solve
from combiner_designer.studies.diagnose.diagnosis import diagnose
from tests.support import build, case


def tied(diagnosis):
    return [each for each in diagnosis.candidates if each.tied]


def test_a_weak_amplifier_is_found_with_its_power():
    plant = case("gysel-4")
    state = solve(plant.with_value("A4.power", "33 W"))
    found = diagnose(plant, {name: state.parts[name].power_w for name in ("R1", "R2", "R3", "R4", "ANT")})
    first = found.candidates[0]
    assert (found.verdict, first.part, first.fault, first.value) == (
        "fault",
        "A4",
        "power",
        pytest.approx(33, rel=1e-3),
    )
    assert "power 33 W" in found.summary
    assert solve(plant.with_fault(first.part, first.fail)).output_w == pytest.approx(state.output_w, rel=1e-4)


def test_a_lead_and_a_lag_are_tied_and_a_phase_measurement_is_named():
    found = diagnose(case("combiner"), ["REJ=26.8 W", "ANT=373.2 W"])
    assert found.verdict == "ambiguous"
    values = {(each.part, each.fault, round(each.value)) for each in tied(found)}
    assert values == {("A", "phase", 30), ("A", "phase", -30), ("B", "phase", -60), ("B", "phase", -120)}
    first = found.measurements[0]
    assert first.name == "the phase of B's output against A's output"
    assert first.name in found.summary
    assert sorted(first.expected) == ["-120°", "-120°", "-60°", "-60°"]


def test_a_wattmeter_is_named_where_one_would_do():
    found = diagnose(case("combiner"), "REJ=27 W")
    assert {each.fault for each in tied(found)} == {"power", "phase"}
    assert found.measurements[0].name == "ANT.forward"
    assert set(found.measurements[0].expected) == {"219 W", "373 W"}


def test_a_dead_transmitter_comes_before_the_faults_that_look_like_it():
    found = diagnose(case("combiner"), ["REJ=101 W", "HY.3.forward=99 W", "A=200 W", "A.reflected=0 W"])
    assert (found.candidates[0].part, found.candidates[0].fault, found.candidates[0].value) == ("B", "off", None)
    assert {each.part for each in tied(found)} == {"B"}
    assert "No measurement on the running plant" in found.summary


@pytest.mark.parametrize(
    "reading", ["A.vswr=2", "ANT.reflected=44.4 W", "HY.3.reflected=46.5 dBm", "HY.1.VSWR=2.0 ± 0.02"]
)
def test_an_iced_antenna_is_read_from_any_reflectometer(reading):
    first = diagnose(case("combiner"), ["REJ=0 W", "ANT.forward=400 W", reading]).candidates[0]
    assert (first.part, first.fault, first.value) == ("ANT", "vswr", pytest.approx(2, abs=0.01))


def test_a_healthy_plant_reads_healthy_and_what_cannot_be_seen_is_said():
    found = diagnose(case("combiner"), ["REJ=0 W", "ANT=409 W", "B.forward=196 W"], spread=0)
    assert (found.verdict, found.candidates, found.unseen) == ("healthy", (), ("REJ open", "REJ short"))


def test_the_accuracy_decides_what_is_healthy():
    plant = case("combiner")
    assert diagnose(plant, "ANT=360 W").verdict == "ambiguous"
    assert diagnose(plant, "ANT=360 W", accuracy="10 %").verdict == "healthy"
    assert diagnose(plant, "ANT=360 +- 40 W").verdict == "healthy"
    assert diagnose(plant, "ANT=360 W +/- 0.5 dB").verdict == "healthy"


def test_nothing_fits_two_faults_until_one_is_known():
    plant = case("gysel-4")
    state = solve(plant.with_fault("A1", "off").with_fault("A3", "weak:6 dB"))
    readings = {name: state.parts[name].power_w for name in ("R1", "R2", "R3", "R4", "ANT")}
    found = diagnose(plant, readings)
    assert found.verdict == "no fit"
    assert not any(each.fits or each.tied for each in found.candidates)
    assert diagnose(plant.with_fault("A1", "off"), readings).candidates[0].part == "A3"


@pytest.mark.parametrize(
    ("reading", "message"),
    [
        ("REJJ=1 W", "did you mean 'REJ'"),
        ("A.forwrd=1 W", "did you mean 'forward'"),
        ("HY.3=1 W", "say which way"),
        ("HY.forward=1 W", "at which pin"),
        ("HY.7.forward=1 W", "unknown pin"),
        ("REJ=-1 W", "no less than zero"),
        ("REJ=1 V", "not a unit of power"),
        ("A.vswr=0.5", "at least 1"),
        ("REJ=1 W ± 0 %", "above 0"),
        ("REJ", "should be written like"),
        ([], "at least one reading"),
    ],
)
def test_bad_readings_are_named(reading, message):
    with pytest.raises(InputError, match=message):
        diagnose(case("combiner"), reading)


@pytest.mark.parametrize("shift_khz", [-900, -300, -150, 150, 300, 900])
def test_a_detuning_is_measured_on_either_side_of_the_carrier(shift_khz):
    parts = {"TX": ("transmitter", {"power": "1 kW"}), "F": ("cavity", {"loaded_q": 200}), "ANT": "antenna"}
    plant = build(parts, "TX.1 F.1, F.2 ANT.1")
    tuned_hz = 98e6 + 1e3 * shift_khz
    passed_w = 1000 / (1 + (200 * (98e6 / tuned_hz - tuned_hz / 98e6)) ** 2)
    found = diagnose(plant, [f"ANT={passed_w} W", f"TX.reflected={1000 - passed_w} W"])
    tunings_hz = sorted(each.value for each in found.candidates if each.part == "F" and each.tied)
    # A wattmeter cannot tell a cavity tuned high from one tuned as far low.
    assert tunings_hz == pytest.approx(sorted([tuned_hz, 98e6**2 / tuned_hz]), abs=2e3)
