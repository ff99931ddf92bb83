"""The built-in parts against other people's measurements. docs/validation.md quotes these errors."""

import numpy as np
import pytest

from combiner_designer.files.measurements import read_measured_data
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.studies.fit.fitter import fit
from combiner_designer.studies.locate.location import locate
from tests.measured import PUBLIC, needs_public
from tests.studies.written_plants import build

CABLES = PUBLIC.parents[1] / "measurements"
needs_cables = pytest.mark.skipif(not CABLES.is_dir(), reason="the measured cables are absent")
ROUND_TRIPS_NS = {"open": 36.9, "short": 36.9, "75ohm": 37.1}
LINE_VALUES = ["T.length", "T.loss", "T.dielectric_loss", "T.impedance"]
FOUR_PORTS = dict.fromkeys("ABCD", "port")


def join_pairs(stem, port_count, pairs):
    """One measurement from the two-port files of some pairs of ports."""
    unmeasured = set(np.ndindex(port_count, port_count))
    files = [read_measured_data(PUBLIC / f"{stem}_P{first}P{second}.s2p") for first, second in pairs]
    s = np.zeros((len(files[0].s), port_count, port_count), complex)
    for pair, data in zip(pairs, files, strict=True):
        for out, into in np.ndindex(2, 2):
            entry = (pair[out] - 1, pair[into] - 1)
            if entry in unmeasured:
                s[:, *entry] = data.s[:, out, into]
                unmeasured.remove(entry)
    return MeasuredData(files[0].frequency_hz, s, 50.0, unmeasured=frozenset(unmeasured))


def assert_errors(result, verdict, complex_rms, magnitude_rms):
    differences = [abs(entry.fitted) - abs(entry.measured) for entry in result.entries]
    errors = (result.rms_error, np.sqrt(np.mean(np.square(differences))))
    assert result.verdict == verdict
    assert errors == pytest.approx((complex_rms, magnitude_rms), abs=0.001)


@needs_cables
@pytest.mark.parametrize("end", ROUND_TRIPS_NS)
def test_a_real_cables_delay_is_found_in_the_whole_band_and_in_each_half(end):
    data = read_measured_data(CABLES / f"RG58_4.08m_{end}.s1p")
    middle_hz = data.frequency_hz.mean()
    for band in ({}, {"stop_hz": middle_hz}, {"start_hz": middle_hz}):
        strongest = locate(data, floor_db=30, **band).reflections[0]
        assert strongest.delay_s * 1e9 == pytest.approx(ROUND_TRIPS_NS[end], abs=0.5)


@needs_cables
@pytest.mark.parametrize(
    ("end", "errors"), [("open", (0.123, 0.037)), ("short", (0.150, 0.040)), ("75ohm", (0.069, 0.056))]
)
def test_the_line_against_a_terminated_cable(end, errors):
    parts = {"A": "port", "T": "line length=4m velocity_factor=0.66", "B": "load impedance=75ohm"}
    plant = build(parts, "A.1 T.1, T.2 B.1", frequency="100 MHz")
    if end != "75ohm":
        plant = plant.with_fault("B", end)
    result = fit(plant, CABLES / f"RG58_4.08m_{end}.s1p", LINE_VALUES)
    assert_errors(result, "poor", *errors)
    length_m = float(result.changes[0].after.removesuffix(" m"))
    assert 2 * length_m / (0.66 * 0.299792458) == pytest.approx(ROUND_TRIPS_NS[end], abs=0.5)


@needs_cables
def test_the_line_against_a_cable_measured_through():
    parts = {"A": "port", "T": "line length=6.78m velocity_factor=0.66 loss=10dB", "B": "port"}
    plant = build(parts, "A.1 T.1, T.2 B.1", frequency="2 GHz")
    assert_errors(fit(plant, CABLES / "RG58_6.78m_thru.s2p", LINE_VALUES), "poor", 0.112, 0.086)


@needs_public
def test_the_wilkinson_against_a_real_one():
    parts = {"W": "wilkinson"} | dict.fromkeys("ABC", "port")
    plant = build(parts, "A.1 W.sum, B.1 W.1, C.1 W.2", frequency="1 GHz")
    data = join_pairs("wilkinson_1g", 3, [(1, 2), (1, 3), (2, 3)])
    assert_errors(
        fit(plant, data, ["W.frequency=0.8..1.3 GHz", "W.line_loss=0..1 dB"], cables=True), "poor", 0.083, 0.026
    )


@needs_public
def test_the_hybrid_against_a_makers_data():
    plant = build({"H": "hybrid"} | FOUR_PORTS, "A.1 H.1, B.1 H.2, C.1 H.3, D.1 H.4", frequency="1.5 GHz")
    vary = ["H.frequency=1..2.5 GHz", "H.coupling=2..4 dB", "H.loss=0..2 dB"]
    path = PUBLIC / "hybrid_ZX10Q-2-19_thinned.s4p"
    assert_errors(fit(plant, path, vary, cables=True, start_hz=1.1e9, stop_hz=1.9e9), "poor", 0.032, 0.032)


@needs_public
@pytest.mark.parametrize(("half_band_hz", "errors"), [(50e6, (0.050, 0.050)), (500e6, (0.157, 0.152))])
def test_the_hybrid_against_a_branch_line(half_band_hz, errors):
    plant = build({"H": "hybrid"} | FOUR_PORTS, "A.1 H.1, B.1 H.2, C.1 H.3, D.1 H.4", frequency="2.45 GHz")
    data = join_pairs("hybrid_2g45", 4, [(1, 2), (1, 3), (1, 4), (2, 3)])
    band = {"start_hz": 2.45e9 - half_band_hz, "stop_hz": 2.45e9 + half_band_hz}
    assert_errors(fit(plant, data, ["H.coupling=2..4 dB", "H.loss=0..2 dB"], cables=True, **band), "poor", *errors)
