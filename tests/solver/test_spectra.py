"""Powers summed over a signal's spectrum, against dense sums of single tones with the spectra written out afresh."""

from pathlib import Path

import numpy as np
import pytest

from combiner_designer import InputError, load, solve
from combiner_designer.model.controls import get_control
from combiner_designer.model.signals import SIGNALS
from combiner_designer.solver.batch import NumericFault, solve_failures, solve_trials
from combiner_designer.solver.incremental import IncrementalSolver
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import count_lines, solve_waves
from combiner_designer.solver.tones import Excitation, solve_tones
from tests.support import build, case

PLANTS = Path(__file__).parent / "plants"


def flat(width_hz, points=3000):
    return ((np.arange(points) + 0.5) / points - 0.5) * width_hz, np.full(points, 1 / points)


def vsb():
    offset_hz, _ = flat(6e6)
    density = 1 + np.cos(np.pi * np.clip((abs(offset_hz) - 2.381e6) / 0.619e6, 0, 1))
    weights = np.append(density / density.sum(), 10**-1.13)
    return np.append(offset_hz, -2.691e6), weights / weights.sum()


def hd(level_db):
    analog_hz, _ = flat(200e3, 400)
    side_hz, side = flat(69e3, 400)
    analog = np.cos(np.pi * analog_hz / 200e3) ** 2
    side = side / 2 * 10 ** (level_db / 10)
    weights = np.concatenate([analog / analog.sum(), side, side])
    return np.concatenate([analog_hz, side_hz - 163.5e3, side_hz + 163.5e3]), weights / weights.sum()


def solve_densely(plant, source, offset_hz):
    netlist = Netlist(plant)
    element = netlist.elements[source]
    drives = {element.pins.start: element.source_wave()}
    return solve_tones(netlist, Excitation((1, len(offset_hz)), element.frequency_hz + offset_hz[None], drives), {})


def assert_agrees(waves, plant, source, spectrum, trial=0):
    """Every pin's power and every part's heat is within 1 %, or 2e-5 of the input."""
    offset_hz, weights = spectrum
    tones = solve_densely(plant, source, offset_hz)
    incident_w = abs(tones.incident[:, 0]) ** 2 @ weights
    outgoing_w = abs(tones.outgoing[:, 0]) ** 2 @ weights
    own = waves.own_carrier[source][trial]
    floor_w = 2e-5 * abs(Netlist(plant).elements[source].source_wave()) ** 2
    assert waves.all_incident_w[:, trial] @ own == pytest.approx(incident_w, rel=0.01, abs=floor_w)
    for part, pins in waves.netlist.pins_of.items():
        heat_w = (incident_w - outgoing_w)[pins].sum()
        assert waves.carrier_power_w(part)[trial] @ own == pytest.approx(heat_w, rel=0.01, abs=floor_w), part


def in_line(part, antenna=None, mhz=551, **source):
    transmitter = ("transmitter", {"power": "1 kW", "frequency": f"{mhz} MHz", "signal": "ofdm", **source})
    return build({"TX": transmitter, "X": part, "ANT": ("antenna", antenna or {})}, "TX.1 X.1, X.2 ANT.1")


def notch(mhz, loaded_q):
    return "notch", {"frequency": f"{mhz} MHz", "loaded_q": loaded_q, "unloaded_q": 2e5}


@pytest.mark.parametrize(
    ("name", "part", "at_carrier_w", "over_signal_w"),
    [("mask-50kw", "FA1", 1112, 1277), ("adjacent-8vsb", "FA2", 877, 1224), ("adjacent-ofdm", "REJ2", 60, 522)],
)
def test_filters_and_reject_loads_take_more_over_the_signal(name, part, at_carrier_w, over_signal_w):
    plant = load(PLANTS / f"{name}.plant")
    assert solve(plant).parts[part].power_w == pytest.approx(over_signal_w, abs=0.6)
    assert solve(plant.with_carrier_only()).parts[part].power_w == pytest.approx(at_carrier_w, abs=0.6)


@pytest.mark.parametrize(
    ("keys", "spectrum"),
    [
        ({"signal": "ofdm"}, flat(5.8e6)),
        ({"signal": "ofdm", "bandwidth": "3 MHz"}, flat(3e6)),
        ({"signal": "dvb-t"}, flat(7.61e6)),
        ({"signal": "dvb-t2"}, flat(7.77e6)),
        ({"signal": "dvb-t2", "channel_width": "7 MHz"}, flat(7.77e6 * 7 / 8)),
        ({"signal": "isdb-t"}, flat(5.572e6)),
        ({"signal": "dab"}, flat(1.536e6)),
        ({"signal": "8vsb"}, vsb()),
        ({"signal": "fm-hd"}, hd(-10)),
        ({"signal": "fm-hd", "hd_level": "-20 dBc"}, hd(-20)),
    ],
)
def test_each_signal_has_its_spectrum(keys, spectrum):
    plant = in_line(notch(551 + 0.88 * spectrum[0].min() / 1e6, 551e6 / np.ptp(spectrum[0]) * 8), **keys)
    assert_agrees(solve_waves(Netlist(plant)), plant, "TX", spectrum)


@pytest.mark.parametrize("signal", SIGNALS)
def test_a_signal_keeps_its_power_and_needs_few_lines_in_a_flat_plant(signal):
    plant = in_line(("attenuator", {"loss": "10 dB"}), signal=signal)
    assert solve(plant).output_w == pytest.approx(100, rel=1e-12)
    assert count_lines(Netlist(plant)) <= 16


@pytest.mark.parametrize("loaded_q", [2e3, 2e4, 1e5])
@pytest.mark.parametrize("mhz", [548.12, 549.37, 551.6, 553.0])
def test_a_narrow_notch_is_found_anywhere_under_a_reflection(mhz, loaded_q):
    plant = in_line(notch(mhz, loaded_q), {"vswr": 2}, vswr=1.5)
    assert_agrees(solve_waves(Netlist(plant)), plant, "TX", flat(5.8e6, 12_000))


@pytest.mark.parametrize("metres", [40, 310, 1500])
def test_a_long_feeder_between_two_mismatches(metres):
    plant = in_line(("line", {"length": f"{metres} m"}), {"vswr": 3}, vswr=4, signal="8vsb")
    assert_agrees(solve_waves(Netlist(plant)), plant, "TX", vsb())


def test_each_fault_of_a_batch_is_integrated_by_itself():
    plant = load(PLANTS / "adjacent-8vsb.plant")
    netlist = Netlist(plant)
    faults = [("detuned", 0.4), ("cavity_3", -1.1), ("detuned", -0.93), ("cavity_3", 2.5)]
    cases = [[NumericFault("FA2", netlist.instances["FA2"].fault(name), size)] for name, size in faults]
    waves = solve_failures(netlist, cases)
    for trial, (name, size) in enumerate(faults):
        for source in "AB":
            assert_agrees(waves, plant.with_fault("FA2", f"{name}:{100 * size} %"), source, vsb(), trial)


def test_trials_may_differ_in_carrier_and_width():
    plant = in_line(notch(552, 5000), bandwidth="5 MHz")
    settings = [(551e6, 5e6), (552.5e6, 2e6), (549e6, 6.2e6)]
    controls = [get_control(plant, "TX.frequency"), get_control(plant, "TX.bandwidth")]
    waves = solve_trials(Netlist(plant), controls, settings)
    for trial, (frequency_hz, width_hz) in enumerate(settings):
        assert_agrees(waves, plant.with_value("TX.frequency", frequency_hz), "TX", flat(width_hz), trial)


@pytest.mark.parametrize(("path", "values"), [("FA1.detune", np.linspace(0, 4e6, 7)), ("CH27.power", [1, 2, 3, 4])])
def test_a_drag_stays_accurate(path, values):
    solver = IncrementalSolver()
    for value in [*values, *values[::-1]]:
        plant = load(PLANTS / "mask-50kw.plant").with_value(path, float(value))
        assert_agrees(solver.solve(plant), plant, "CH27", vsb())
    assert solver.solve(plant.with_carrier_only()).output_w == pytest.approx(solve(plant.with_carrier_only()).output_w)


def test_without_a_signal_it_is_one_tone_even_in_the_fm_band():
    plant = in_line(notch(98, 2000), mhz=98, signal="fm").with_value("TX.signal", None)
    assert solve(plant).output_w == pytest.approx(1000 * (2000 / 2e5) ** 2)


@pytest.mark.parametrize(("second", "warns"), [("fm", False), (None, True), ("fm-hd", True)])
def test_transmitters_on_one_carrier_stay_coherent(second, warns):
    state = solve(case("combiner").with_value("A.signal", "fm").with_value("B.signal", second))
    assert state.output_w == pytest.approx(state.input_w, rel=1e-5)
    assert any("differ in their signals" in warning for warning in state.warnings) == warns


def test_transmitters_that_are_not_wired_together_keep_their_own_signals():
    source = {"power": "1 kW", "frequency": "551 MHz", "peak_to_average": "11 dB"}
    parts = {"A": ("transmitter", source | {"signal": "ofdm"}), "B": ("transmitter", source)}
    parts |= {"NA": notch(551, 2000), "NB": notch(551, 2000), "LA": "antenna", "LB": "antenna"}
    state = solve(build(parts, "A.1 NA.1, NA.2 LA.1, B.1 NB.1, NB.2 LB.1"))
    assert state.parts["LA"].power_w == pytest.approx(solve(in_line(notch(551, 2000))).output_w)
    assert state.parts["LB"].power_w == pytest.approx(0.1)
    assert not state.warnings


def test_vswr_and_volts_are_those_of_the_whole_signal_and_phase_that_of_the_carrier():
    plant = in_line(notch(552, 500), peak_to_average="10 dB")
    offset_hz, weights = flat(5.8e6)
    reflected = solve_densely(plant, "TX", offset_hz).incident[0, 0] / 1000**0.5
    gamma = np.sqrt(abs(reflected) ** 2 @ weights)
    rms_v = np.sqrt(50e3 * abs(1 + reflected) ** 2 @ weights)
    source = solve(plant).parts["TX"]
    (carrier,) = source.pins["1"].carriers
    assert source.vswr == pytest.approx((1 + gamma) / (1 - gamma), rel=1e-3)
    assert (carrier.voltage_v, source.pins["1"].peak_v) == pytest.approx((rms_v, rms_v * 20**0.5), rel=1e-3)
    assert carrier.phase_deg == solve(plant.with_carrier_only()).parts["TX"].pins["1"].carriers[0].phase_deg


def test_an_fm_peak_is_that_at_the_worst_of_its_swing():
    plant = in_line(notch(98, 200), mhz=98, signal="fm")
    at_full_swing = solve(plant.with_value("TX.frequency", 98.075e6).with_carrier_only())
    assert solve(plant).parts["ANT"].pins["1"].peak_v == pytest.approx(
        1.01 * at_full_swing.parts["ANT"].pins["1"].peak_v, rel=0.01
    )


@pytest.mark.parametrize(("degrees", "phase"), [(30, 100), (30, 30), (100, -170), (900, 0)])
def test_the_peak_on_a_line_is_that_of_its_standing_wave(degrees, phase):
    line = ("line", {"length": f"{degrees} deg", "frequency": "551 MHz"})
    plant = in_line(line, {"vswr": 3, "reflection_phase": phase}, signal="am")
    along = np.radians(np.linspace(0, degrees, 5000))
    highest_v = 1e5**0.5 * abs(1 + 0.5 * np.exp(1j * (np.radians(phase) - 2 * along))).max()
    assert solve_waves(Netlist(plant)).rated_peak_v("X")[0] == pytest.approx(highest_v, rel=1e-4)


def measured_antenna(tmp_path, frequency_mhz, reflection):
    rows = "".join(f"{mhz} {gamma} 0\n" for mhz, gamma in zip(frequency_mhz, reflection, strict=True))
    (tmp_path / "a.s1p").write_text(f"# MHz S RI R 50\n{rows}")
    (tmp_path / "a.plant").write_text(
        'frequency = "551 MHz"\nwires = [["TX.1", "ANT.1"]]\n'
        '[parts.TX]\ntype = "transmitter"\npower = 1000\nsignal = "ofdm"\npeak_to_average = 11\n'
        '[parts.ANT]\ntype = "touchstone"\nfile = "a.s1p"\nsymbol = "antenna"\n'
    )
    return load(tmp_path / "a.plant")


def test_a_spike_in_measured_data_is_not_stepped_over(tmp_path):
    reflection = np.full(401, 0.02)
    reflection[237] = 0.9
    plant = measured_antenna(tmp_path, np.linspace(547, 555, 401), reflection)
    assert_agrees(solve_waves(Netlist(plant)), plant, "TX", flat(5.8e6, 12_000))
    assert not any("signal" in warning for warning in solve(plant).warnings)


def test_data_that_stops_short_of_the_signal_solves_with_a_warning(tmp_path):
    plant = measured_antenna(tmp_path, [550, 551, 552], [0.1, 0.1, 0.1])
    assert solve(plant).output_w == pytest.approx(990)
    assert any("the signal of TX covers 548.1 MHz to 553.9 MHz" in warning for warning in solve(plant).warnings)
    assert not solve(plant.with_carrier_only()).warnings
    with pytest.raises(InputError, match="ANT"):
        solve(plant.with_value("TX.frequency", "553 MHz"))


def test_a_ripple_too_fine_to_follow_is_reported():
    plant = in_line(("line", {"length": "900000 m"}), {"vswr": 3}, vswr=4)
    assert any("changes too fast" in warning for warning in solve(plant).warnings)
