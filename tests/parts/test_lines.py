import numpy as np
import pytest
import skrf

from combiner_designer import solve
from combiner_designer.model.instances import find_instance
from combiner_designer.parts.rigid_lines import RIGID_LINES
from combiner_designer.parts.standing_waves import find_highest_voltages
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from tests.parts.bench import loss_db, matrix
from tests.support import build

F0 = 98e6
BAND = np.linspace(50e6, 200e6, 7)


def feeder(line, antenna, *carriers):
    """A line fed by carriers through one junction, or by one 200 W transmitter."""
    sources = {f"TX{n}": ("transmitter", each) for n, each in enumerate(carriers or [{"power": 200}])}
    wires = " ".join(f"{name}.1" for name in sources) + " TL.1, TL.2 ANT.1"
    return build({**sources, "TL": ("line", line), "ANT": ("antenna", antenna)}, wires)


def waves_of(plant):
    return solve_waves(Netlist(plant))


def test_a_lossy_line_of_another_impedance_agrees_with_scikit_rf():
    gamma = 0.8 / 8.685889638 / 3.048 * np.sqrt(BAND / F0) + 2j * np.pi * BAND / (0.66 * 299792458)
    medium = skrf.media.DefinedGammaZ0(skrf.Frequency.from_f(BAND, unit="Hz"), z0_port=50, z0=75, gamma=gamma)
    ours = matrix("line", BAND, length="10 ft", impedance=75, loss=0.8, velocity_factor=0.66)
    assert ours == pytest.approx(medium.line(3.048, "m").s, abs=1e-8)


@pytest.mark.parametrize(
    ("size", "per_100_ft_db"), [("7/8", 0.361), ("1-5/8", 0.185), ("3-1/8", 0.094), ("4-1/16", 0.072), ("6-1/8", 0.047)]
)
def test_a_size_gives_the_loss_of_copper(size, per_100_ft_db):
    found = loss_db(matrix("line", [F0, 4 * F0], size=size, length="100 ft")[:, 1, 0])
    assert found / [1, 2] == pytest.approx([per_100_ft_db] * 2, abs=0.0006)


def test_a_preset_fills_in_ratings_and_its_loss_follows_the_length():
    plant = feeder({"length": "100 ft", "loss": "3 dB", "frequency": "392 MHz"}, {})
    line = find_instance(plant, "TL")
    for key, typed in line.kind.presets["3-1/8 in rigid (typical ratings)"](line.values).items():
        plant = plant.with_value(f"TL.{key}", typed)
    values = find_instance(plant, "TL").values
    assert values["rating"] == 25e3
    assert values["voltage_rating"] ** 2 / 100 == pytest.approx(440e3, rel=0.002)
    for length, wanted_db in (("100 ft", 0.094), ("304.8 m", 0.94)):
        output_w = solve(plant.with_value("TL.length", length)).output_w
        assert 10 * np.log10(200 / output_w) == pytest.approx(wanted_db, rel=0.006)


def test_an_overmoded_size_and_a_stretcher_past_its_travel_get_warnings():
    assert "waveguide modes" in solve(feeder({"size": "6-1/8", "frequency": "1 GHz"}, {})).warnings[0]
    stretcher = build({"LS": ("stretcher", {"length": "2 m", "max_length": "180 deg"})})
    assert "outside min_length" in " ".join(solve(stretcher).warnings)


@pytest.mark.parametrize("length", ["200 deg", "1000 ft", "20000 m"])
def test_peak_voltage_is_at_the_antinode_between_the_pins(length):
    waves = waves_of(feeder({"length": length}, {"vswr": 3, "reflection_phase": 70}))
    assert waves.rated_peak_v("TL")[0] == pytest.approx(100 * np.sqrt(2) * 1.5)
    assert waves.peak_v("TL.2")[0] < 190


def test_a_line_too_short_for_an_antinode_peaks_at_a_pin():
    waves = waves_of(feeder({"length": "30 deg"}, {"impedance": 0}))
    assert waves.rated_peak_v("TL")[0] == pytest.approx(100 * np.sqrt(2))


def test_stress_is_taken_at_the_lines_own_impedance():
    matched = waves_of(feeder({"length": "300 deg", "impedance": 100}, {"impedance": 100}))
    assert matched.rated_power_w("TL")[0] == pytest.approx(matched.power_w("ANT")[0])
    # Half a wave repeats 100 V at both pins, and its middle is a quarter wave from the load: V = Z I.
    repeater = waves_of(feeder({"length": "180 deg", "impedance": 150}, {}))
    assert repeater.rated_peak_v("TL")[0] == pytest.approx(150 * 2 * np.sqrt(2))


@pytest.mark.parametrize("carriers", [1, 2, 5])
def test_the_search_finds_what_a_fine_scan_finds(carriers):
    random = np.random.default_rng(carriers)
    x = np.linspace(0, 1, 20_001)[:, None, None]
    for radians in (0.1, 2, 9, 60):
        forward, backward = random.normal(size=(2, 6, carriers)) + 1j * random.normal(size=(2, 6, carriers))
        gamma = random.uniform(0, 0.2, (6, 1)) + 1j * radians * random.uniform(0.8, 1.2, (6, carriers))
        scan = abs(forward * np.exp(-gamma * x) + backward * np.exp(gamma * (x - 1))).sum(axis=-1).max(axis=0)
        assert find_highest_voltages(forward, backward, gamma).sum(axis=-1) == pytest.approx(scan, rel=5e-4)


def test_several_carriers_add_their_peaks_where_the_sum_is_highest():
    carriers = {"power": 900, "frequency": "90 MHz"}, {"power": 400, "frequency": "106 MHz", "peak_to_average": 12}
    waves = waves_of(feeder({"length": "4 m"}, {"vswr": 4, "reflection_phase": 100}, *carriers))
    forward = np.sqrt(100 * waves.incident_w("ANT.1")[0]) * [1, 10**0.6]
    back_radians = 4 * np.pi * np.array([90e6, 106e6]) / 299792458 * np.linspace(0, 4, 4001)[:, None]
    scan = (forward * abs(1 + 0.6 * np.exp(1j * (np.radians(100) - back_radians)))).sum(axis=1).max()
    assert waves.rated_peak_v("TL")[0] == pytest.approx(scan, rel=1e-6)


def test_a_line_of_thousands_of_wavelengths_takes_the_sum_of_the_antinodes():
    found = find_highest_voltages(np.array([1, 2]), np.array([0.5, 0.1j]), np.array([2e4j, 2.1e4j]))
    assert found == pytest.approx([1.5, 2.1])


@pytest.mark.parametrize(("fault", "end"), [("open", 1e15), ("short", 0)])
def test_a_broken_line_is_a_stub_from_each_pin(fault, end):
    s = matrix("line", F0, fault=f"{fault}:25 %", length="200 deg", impedance=75)[0]
    tangents = np.tan(np.radians([50, 150]))
    stubs = 75 * (end + 75j * tangents) / (75 + 1j * end * tangents)
    assert s == pytest.approx(np.diag((stubs - 50) / (stubs + 50)))


def test_a_broken_line_doubles_the_voltage_before_the_break():
    plant = feeder({"length": "360 deg"}, {})
    assert waves_of(plant.with_fault("TL", "short")).rated_peak_v("TL")[0] == pytest.approx(200 * np.sqrt(2))
    near_short = waves_of(plant.with_fault("TL", f"short:{1 / 12}"))
    assert near_short.rated_peak_v("TL")[0] == pytest.approx(100 * np.sqrt(2))
    assert near_short.rated_power_w("TL")[0] == pytest.approx(400)


def test_the_phase_shifter_is_flat():
    assert matrix("phase_shifter", BAND, phase="-90 deg", loss="20 dB")[:, 1, 0] == pytest.approx([-0.1j] * len(BAND))


@pytest.mark.parametrize("radians", [1, 3, 9])
def test_the_search_holds_its_accuracy_over_hundreds_of_standing_waves(radians):
    """With so many, some humps are nearly level with each other, and some lie next to an end."""
    random = np.random.default_rng(radians)
    forward, backward = random.normal(size=(2, 300, 3)) + 1j * random.normal(size=(2, 300, 3))
    gamma = random.uniform(0, 0.2, (300, 1)) + 1j * radians * random.uniform(0.5, 1, (300, 3))
    x = np.linspace(0, 1, 1001)[:, None, None]
    scan = abs(forward * np.exp(-gamma * x) + backward * np.exp(gamma * (x - 1))).sum(axis=-1).max(axis=0)
    assert find_highest_voltages(forward, backward, gamma).sum(axis=-1) == pytest.approx(scan, rel=2e-4)


@pytest.mark.parametrize("reverse", [False, True])
def test_a_very_long_lossy_line_peaks_at_the_end_where_the_stronger_waves_enter(reverse):
    waves = [np.array([1, 2]), np.array([0.5, 0.1j])]
    halving = np.log(2) + np.array([2e4j, 2.1e4j])
    found = find_highest_voltages(*(waves[::-1] if reverse else waves), halving)
    assert found == pytest.approx([1 + 0.5 / 2, 2 + 0.1 / 2])


@pytest.mark.parametrize("impedance_ohm", [50, 75])
def test_the_cut_off_is_where_a_wavelength_fits_the_mean_circumference(impedance_ohm):
    outer_m = 3.027 * 0.0254
    inner_m = outer_m / 10 ** (impedance_ohm / 138.06)
    wanted_hz = 299792458 / (np.pi * (outer_m + inner_m) / 2)
    assert RIGID_LINES["3-1/8"].cutoff_hz(impedance_ohm) == pytest.approx(wanted_hz, rel=1e-4)
