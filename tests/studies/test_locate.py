"""Distance to fault, held to feeders whose reflection is worked out in closed form."""

import json

import numpy as np
import pytest
import skrf

from combiner_designer import InputError, save
from combiner_designer.cli import main
from combiner_designer.studies.locate.location import locate
from combiner_designer.studies.locate.transform import WINDOWS, ReflectionSweep
from tests.measured import write_data
from tests.studies.written_plants import build

C = 299_792_458.0
FM = np.linspace(88e6, 108e6, 201)
WIDE = np.linspace(50e6, 250e6, 801)
SWEEPS = {
    "narrow": FM,
    "wide": WIDE,
    "from DC": np.linspace(0, 300e6, 1001),
    "logarithmic": np.geomspace(10e6, 300e6, 801),
    "segmented": np.r_[np.linspace(50e6, 90e6, 201), np.linspace(130e6, 200e6, 151)],
    "random": np.sort(np.random.default_rng(1).uniform(50e6, 150e6, 401)),
}


def feeder(frequency_hz, faults, end, velocity=0.88, db_per_100m=0.0):
    """Γ of a line with lossless shunt faults, (metres, |Γ|), and an end, (metres, Γ). The loss is flat."""
    propagation = 2j * np.pi * frequency_hz / (velocity * C) + db_per_100m / 100 * np.log(10) / 20
    place_m, gamma = end
    for fault_m, size in reversed(faults):
        gamma = gamma * np.exp(-2 * propagation * (place_m - fault_m))
        admittance = (1 - gamma) / (1 + gamma) + 2j * size / np.sqrt(1 - size**2)
        gamma = (1 - admittance) / (1 + admittance)
        place_m = fault_m
    return gamma * np.exp(-2 * propagation * place_m)


def network(frequency_hz, gamma):
    return skrf.Network(f=frequency_hz, f_unit="Hz", s=gamma, z0=50)


def found(location, name="reflection"):
    return np.array([(each.distance_m, getattr(each, name)) for each in location.reflections])


@pytest.mark.parametrize("name", SWEEPS)
def test_places_and_sizes_do_not_change_with_the_sweep_and_bounces_are_set_aside(name):
    frequency_hz = SWEEPS[name]
    gamma = feeder(frequency_hz, [(31.7, 0.2)], (93.3, 0.9), db_per_100m=1.5)
    location = locate(network(frequency_hz, gamma), 0.88, loss_db_per_100m=1.5, length_m=93.3)
    at_port = [(93.3, 0.9 * 0.96 * 10 ** (-0.03 * 93.3 / 20)), (31.7, 0.2 * 10 ** (-0.03 * 31.7 / 20))]
    assert found(location) == pytest.approx(np.array(at_port), rel=1e-3)
    assert found(location, "corrected_reflection")[:, 1] == pytest.approx([0.9, 0.2], rel=1e-3)
    assert min(abs(each.distance_m - (2 * 93.3 - 31.7)) for each in location.bounces) < 0.05
    assert not location.warnings


@pytest.mark.parametrize("window", WINDOWS)
@pytest.mark.parametrize("name", ["narrow", "random"])
def test_the_profile_is_the_plain_sum_and_peaks_at_the_true_size(name, window):
    sweep = ReflectionSweep(SWEEPS[name], feeder(SWEEPS[name], [], (40, 0.3)))
    profile = sweep.transform(window)
    kernel = np.exp(2j * np.pi * np.outer(profile.delay_s[::37], sweep.frequency_hz - sweep.frequency_hz[0]))
    assert profile.gamma[::37] == pytest.approx(kernel @ (sweep.compute_weights(window) * sweep.gamma), abs=1e-6)
    assert abs(profile.gamma).max() == pytest.approx(0.3, rel=0.01)


def test_a_faint_fault_beside_a_strong_one_is_found_and_noise_is_not():
    noise = np.random.default_rng(0).normal(size=(2, len(WIDE))) * 0.01
    gamma = feeder(WIDE, [(48.5, 0.01)], (50, 0.5)) + noise[0] + 1j * noise[1]
    location = locate(network(WIDE, gamma), 0.88, floor_db=80)
    assert found(location)[:, 0] == pytest.approx([50, 48.5], abs=0.1)
    assert found(location)[:, 1] == pytest.approx([0.5, 0.01], abs=0.002)
    assert "noise" in location.warnings[0]


def test_a_fault_where_a_bounce_would_be_is_a_fault_if_it_is_too_large_for_one():
    location = locate(network(WIDE, feeder(WIDE, [(20, 0.1), (40, 0.1)], (60, 0.02))), 0.88)
    assert found(location)[:, 0] == pytest.approx([20, 40, 60], abs=0.01)


def test_an_echo_that_changes_across_the_band_is_one_reflection():
    susceptance = 0.1j * WIDE / 100e6
    gamma = -susceptance / (2 + susceptance) * feeder(WIDE, [], (30, 1))
    assert found(locate(network(WIDE, gamma), 0.88)) == pytest.approx(np.array([[30, 0.077]]), rel=0.02)


def test_the_stated_resolution_holds_from_both_sides():
    resolution_m = locate(network(WIDE, feeder(WIDE, [], (30, 0.1))), 0.88).resolution_m
    for share, count in ((0.9, 1), (1.1, 2)):
        gamma = feeder(WIDE, [(30, 0.05)], (30 + share * resolution_m, 0.05))
        assert len(locate(network(WIDE, gamma), 0.88).reflections) == count


def test_aliasing_is_warned_of():
    range_m = 0.88 * C / (2 * 100e3)
    beyond = network(FM, feeder(FM, [], (range_m + 100, 0.2)))
    folded = locate(beyond, 0.88)
    assert (folded.range_m, folded.reflections[0].distance_m) == pytest.approx((range_m, 100))
    assert any("aliased" in text for text in folded.assumptions)
    assert "aliased" in locate(beyond, 0.88, length_m=1500).warnings[0]
    assert not locate(beyond, 0.88, length_m=1200).warnings
    assert "aliased" in locate(network(FM, feeder(FM, [], (0.9 * range_m, 0.2))), 0.88).warnings[0]


def test_a_range_shorter_than_a_tall_mast_is_warned_of_unless_the_length_is_given():
    coarse = np.linspace(50e6, 150e6, 201)
    folded = locate(network(coarse, feeder(coarse, [], (310, 0.1))), 0.88)
    assert folded.reflections[0].distance_m == pytest.approx(310 - 0.88 * C / (2 * 500e3))
    assert "aliased" in folded.warnings[0]
    assert not locate(network(coarse, feeder(coarse, [], (46, 0.1))), 0.88, length_m=46).warnings


def test_a_healthy_sweep_shows_what_is_new_whatever_the_weather_and_the_shadow():
    other_hz = np.linspace(40e6, 260e6, 1001)
    healthy = network(other_hz, feeder(other_hz, [(10, 0.02), (25, 0.02), (33, 0.02)], (90.2, 0.1)))
    now = network(WIDE, feeder(WIDE, [(10, 0.02), (25, 0.05), (47, 0.5)], (90, 0.1)))
    location = locate(now, 0.88, baseline=healthy)
    changes = {round(each.distance_m): each.change for each in location.reflections}
    assert changes == {10: "same", 25: "larger", 47: "new", 90: "same"}
    assert [round(each.distance_m) for each in location.gone] == [33]


def make_plant(length):
    line = f"line length={length} velocity_factor=0.9"
    parts = {"TX": "transmitter power=1kW", "T1": "line length=20m velocity_factor=0.9", "T2": line}
    return build(parts | {"ANT": "antenna vswr=1.5"}, "TX.1 T1.1, T1.2 T2.1, T2.2 ANT.1")


def test_a_pin_of_the_model_looks_the_way_the_power_goes_however_long_the_line():
    plant = make_plant("9000m")
    assert found(locate(plant)) == pytest.approx(np.array([[9020, 0.2]]))
    for pin in ("T1.2", "T2.1"):
        assert found(locate(plant, pin=pin)) == pytest.approx(np.array([[9000, 0.2]]))
    assert not locate(plant, pin="T2.1", reverse=True).reflections


def test_a_failed_plant_is_compared_with_itself_healthy():
    location = locate(make_plant("100m").with_fault("T2", "short:30 %"))
    assert [(round(each.distance_m, 3), each.change) for each in location.reflections] == [(50, "new")]
    assert [round(each.distance_m, 3) for each in location.gone] == [120]


def test_the_command_reads_a_port_of_a_file_or_a_plant(tmp_path, capsys):
    s = np.full((len(FM), 2, 2), 0.1, complex)
    s[:, 1, 1] = feeder(FM, [(60, 0.05)], (150, 0.3), velocity=0.66)
    path = str(write_data(tmp_path / "feeder.s2p", s, FM / 1e6))
    assert main(["locate", path, "--port", "2", "--velocity-factor", "0.66", "--json"]) == 0
    first, second = json.loads(capsys.readouterr().out)["reflections"]
    assert (first["delay_s"], first["distance_m"]) == pytest.approx((300 / (0.66 * C), 150), rel=1e-4)
    assert (first["reflection"], second["reflection"]) == pytest.approx((0.3 * 0.9975, 0.05), rel=1e-3)

    assert main(["locate", path, "--port", "2", "--line", "RG213", "--axis", "ft", "--loss", "0.3 dB/100ft"]) == 0
    assert "492.1 ft" in capsys.readouterr().out
    save(make_plant("100m"), tmp_path / "site.plant")
    assert main(["locate", str(tmp_path / "site.plant"), "--fail", "T2=open", "--axis", "ns"]) == 0
    assert f"at {140 / (0.9 * C) * 1e9:.0f} ns" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"velocity_factor": 66}, "velocity factor"),
        ({"port": 2}, "no port 2"),
        ({"line": "string"}, "line"),
        ({"start_hz": 107.8e6}, "at least 8"),
        ({"start_hz": 1e9}, "no point"),
        ({"pin": "TX.1"}, "for a plant"),
        ({"floor_db": -50}, "floor"),
    ],
)
def test_bad_input_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        locate(network(FM, feeder(FM, [], (30, 0.1))), **options)
