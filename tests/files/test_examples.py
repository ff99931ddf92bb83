"""Every example is sound, and does what its note says."""

from functools import cache

import numpy as np
import pytest

from combiner_designer import load, mask_checks, solve
from combiner_designer.drawing.layout import build_sheet, complete_layout
from combiner_designer.files.examples import list_examples
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.sweep import solve_s_matrix
from combiner_designer.studies.ratings.margins import list_margins
from combiner_designer.studies.report.review import review_plant

GALLERY = {each.name: each for each in list_examples()}


@cache
def example(name):
    return load(GALLERY[name].path)


def waves_of(name, scenario=None, **sliders):
    """`sliders` are named by position: s0 is the first."""
    plant = example(name).with_scenario(scenario) if scenario else example(name)
    for position, value in sliders.items():
        for path in plant.sliders[int(position[1:])].paths:
            plant = plant.with_value(path, value)
    return solve_waves(Netlist(plant))


def watts(waves, parts):
    return [waves.power_w(part)[0] for part in parts.split()]


def near(wanted, within=1e-3):
    return pytest.approx(wanted, abs=within)


def path(plant, source, output, frequency_hz):
    return solve_s_matrix(Netlist(plant), [source, output], np.asarray(frequency_hz, float))[:, 1, 0]


def test_the_index_lists_every_file():
    assert len(GALLERY) == 28
    assert {each.path for each in GALLERY.values()} == set(GALLERY["combiner"].path.parent.glob("*.plant"))


@pytest.mark.parametrize("name", GALLERY)
def test_it_runs_within_its_ratings_and_every_control_works(name):
    plant = example(name)
    assert plant.title == GALLERY[name].title
    assert solve(plant).warnings == ()
    assert {margin.state for margin in list_margins(waves_of(name))} == {"ok"}
    normal = waves_of(name).outgoing
    changed = [waves_of(name, scenario) for scenario in plant.scenarios]
    for n, slider in enumerate(plant.sliders):
        changed += [waves_of(name, **{f"s{n}": end}) for end in (slider.minimum, slider.maximum)]
    assert plant.sliders
    assert all(not waves.problems for waves in changed)
    for waves in changed[: len(plant.scenarios)]:
        assert waves.outgoing.shape != normal.shape or abs(waves.outgoing - normal).max() > 1e-4


@pytest.mark.parametrize("name", GALLERY)
def test_its_report_finds_no_fault_with_it(name):
    assert [str(verdict) for verdict in review_plant(example(name)).verdicts if verdict.state == "fail"] == []


@pytest.mark.parametrize("name", GALLERY)
def test_its_saved_drawing_is_complete_and_clear(name):
    plant, sheet = example(name), build_sheet(example(name))
    assert complete_layout(plant) is plant
    assert all(sheet.is_clear(key) for key in sheet.nets)
    boxes = [part.body for part in sheet.parts.values()] + [label.box for label in sheet.labels.values()]
    assert not any(box.overlaps(other) for n, box in enumerate(boxes) for other in boxes[:n])
    (note,) = plant.circuit.geometry.notes
    assert not any(box.right > note.x and box.bottom > note.y for box in boxes)


def test_the_coupler_tells_forward_from_reflected():
    matched, spoilt = waves_of("directional-coupler"), waves_of("directional-coupler", s0=1.5)
    assert [abs(matched.voltage(pin)).item() for pin in ("FWD.1", "ANT.1", "REFL.1")] == near([0.0316, 0.9995, 0], 5e-5)
    assert watts(spoilt, "FWD REFL") == pytest.approx([20e-6, 20e-6 * 0.999 * 0.2**2])


def test_the_splitter_gives_quadrature_and_hides_equal_reflections():
    normal = waves_of("splitter")
    assert [normal.voltage(pin).item() for pin in ("ANT1.1", "ANT2.1")] == near([70.711, -70.711j])
    one, both = waves_of("splitter", "One antenna at VSWR 2"), waves_of("splitter", "Both at VSWR 2")
    assert [one.incident_w("TX.1").item(), *watts(one, "REJ")] == near([100 / 18] * 2)
    assert [both.vswr("TX")[0], *watts(both, "REJ")] == near([1, 200 / 9])


@pytest.mark.parametrize(
    ("scenario", "wanted_w"),
    [(None, [400, 0]), ("A at 120 V", [484, 4]), ("B at -60°", [373.2, 26.8]), ("In phase", [200, 200])],
)
def test_the_combiner(scenario, wanted_w):
    assert watts(waves_of("combiner", scenario), "ANT REJ") == near(wanted_w, 0.01)


def test_the_bench_reads_the_hybrids_figures_unless_its_loads_are_poor():
    def figures_db(scenario):
        forward, reflected, out2, out3, leaked = watts(
            waves_of("hybrid-test-bench", scenario), "FWD REFL OUT2 OUT3 ISO"
        )
        return 10 * np.log10([forward / reflected, out2 / out3, 1000 * forward / leaked])

    assert figures_db(None) == near([30, 0.06, 34], 0.01)
    assert figures_db("Hybrid that fails") == near([22, 0.3, 26], 0.01)
    assert figures_db("Poor test loads")[2] < 25


def test_parallel_amplifiers_are_trimmed_back_to_a_null():
    for scenario in (None, "B replaced and trimmed"):
        assert watts(waves_of("parallel-amplifiers", scenario), "ANT REJ2") == near([400, 0])
    assert watts(waves_of("parallel-amplifiers", "B replaced"), "REJ2")[0] > 20


def test_the_balance_stretcher_moves_power_and_not_phase():
    waves = waves_of("power-balance", s0="120 deg")
    assert watts(waves, "A B") == near([-99.75, -299.25], 0.01)
    assert np.angle(waves.voltage("B.2") / waves.voltage("A.2"), deg=True).item() == near(-90)
    assert watts(waves_of("power-balance", "B weak"), "REJ2")[0] > 4
    assert watts(waves_of("power-balance", "B weak and rebalanced"), "REJ2") == near([0])


@pytest.mark.parametrize("milliamps", [0.01, 2, 50])
def test_the_two_hybrid_attenuator_stays_matched(milliamps):
    waves, diode_ohm = waves_of("pin-attenuator-two-hybrid", s0=milliamps / 1e3), 1 + 50 / milliamps
    passed = diode_ohm / (diode_ohm + 25)
    assert [*watts(waves, "OUT REJ1 REJ2"), waves.vswr("GEN")[0]] == near([passed**2, (1 - passed) ** 2, 0, 1], 1e-9)


def test_the_one_hybrid_attenuator_runs_from_45_to_5_db():
    slider = example("pin-attenuator-one-hybrid").sliders[0]
    for bias, loss_db in ((slider.minimum, 45), (slider.maximum, 5)):
        waves = waves_of("pin-attenuator-one-hybrid", s0=bias)
        assert [-10 * np.log10(waves.output_w[0]), waves.vswr("GEN")[0]] == near([loss_db, 1])


def test_the_varactors_turn_the_phase_alone():
    low, high = waves_of("varactor-phase-shifter"), waves_of("varactor-phase-shifter", "10.5 V")
    assert (high.voltage("OUT.1") / low.voltage("OUT.1")).item() == near(np.exp(1j * np.radians(35.88)))
    assert [high.output_w[0], high.vswr("GEN")[0]] == near([0.01, 1], 1e-9)


def test_the_hybrid_diplexer_and_its_cross_coupling():
    normal, spoilt = waves_of("hybrid-diplexer"), waves_of("hybrid-diplexer", "Both feeds at VSWR 1.3")
    assert abs(normal.voltage("NS.1")[0]) == near([707, 223.4], 0.2)
    assert np.angle(normal.voltage("EW.1") / normal.voltage("NS.1"), deg=True)[0] == near([-90, 90])
    assert spoilt.vswr("AUR")[0] == near(1)
    leak = 1000 * 0.3 / 2.3 / 316
    assert spoilt.broadband_vswr("AUR")[0] == near((1 + leak) / (1 - leak))


def test_adjacent_channels_are_isolated_only_by_the_antennas_match():
    normal, spoilt = waves_of("adjacent-tv"), waves_of("adjacent-tv", "Both feeds at VSWR 1.2")
    assert normal.carrier_output_w[0] == near([10e3, 1e3, 5e3], 1)
    assert normal.incident_w("DTV.1").sum() == near(0)
    assert spoilt.incident_w("DTV.1").sum() == near(11e3 / 121, 0.1)


def test_the_notch_diplexer_joins_both_carriers_and_its_equaliser_flattens_the_delay():
    def ripple_ns(plant):
        band = np.linspace(174.5e6, 179.25e6, 96)
        return (
            np.ptp(np.angle(path(plant, "VIS", "ANT", band + 5) / path(plant, "VIS", "ANT", band - 5))) / 2e-8 / np.pi
        )

    plant = example("notch-diplexer")
    assert waves_of("notch-diplexer").carrier_output_w[0] == pytest.approx([20e3, 316**2 / 50 * 0.98**2], rel=0.003)
    assert [ripple_ns(plant.with_scenario("No equaliser")), ripple_ns(plant)] == near([115, 23], 0.5)
    assert waves_of("notch-diplexer", "Cavity 1 off tune").vswr("AUR")[0] > 1.3


def test_the_constant_impedance_filter_keeps_its_match_off_tune():
    assert watts(waves_of("constant-impedance-filter"), "ANT REJ1 REJ2") == near([19500, 500, 0], 0.1)
    far = waves_of("constant-impedance-filter", "Far off tune")
    assert far.vswr("TX")[0] == near(1)
    assert far.power_w("REJ1")[0] > 18e3
    assert waves_of("constant-impedance-filter", "Cavity 1 detuned").vswr("TX")[0] > 2


def test_the_mask_filter_meets_the_mask_and_passes_the_wide_band_input():
    beyond_edge_mhz = np.linspace(0.25, 12, 200)
    mask_db = np.clip(11.5 * (beyond_edge_mhz + 3.6), 47, 110)
    # The mask is read in 500 kHz, against the power of the whole 5.38 MHz.
    shoulder_db = 36 + 10 * np.log10(5.38 / 0.5)
    for side in (-1, 1):
        passed = path(example("dtv-mask-filter"), "DTV", "ANT", 575e6 + side * (3 + beyond_edge_mhz) * 1e6)
        assert np.all(shoulder_db - 20 * np.log10(abs(passed)) > mask_db)
    at_centres = solve_waves(Netlist(example("dtv-mask-filter").with_carrier_only()))
    assert np.all(10 * np.log10(10e3 / at_centres.carrier_output_w[0]) < [0.45, 0.1])


def test_the_fm_chain_adds_powers_and_peaks_and_isolates_the_stations():
    waves, sent_w = waves_of("fm-chain"), np.array([10e3, 20e3, 15e3])
    assert np.all(10 * np.log10(sent_w / waves.carrier_output_w[0]) < 0.5)
    # Each station's peak is that of the frequency in its swing that comes through best.
    plant, peak_v = example("fm-chain"), 0
    for n, carrier_hz in enumerate(waves.frequency_hz[0]):
        passed = path(plant, f"TX{n + 1}", "ANT", carrier_hz + np.linspace(-75e3, 75e3, 31))
        peak_v += np.sqrt(100 * sent_w[n]) * abs(passed).max()
    assert waves.peak_v("ANT.1")[0] == pytest.approx(peak_v, rel=1e-4)
    for n in range(3):
        assert waves.vswr(f"TX{n + 1}")[0] < 1.1
        assert np.all(np.delete(waves.incident_w(f"TX{n + 1}.1")[0] / sent_w, n) < 1e-5)


@pytest.mark.parametrize("fault", ["off", "open", "short"])
@pytest.mark.parametrize(
    ("name", "failed", "absorber", "each_w", "ways"),
    [
        ("wilkinson", "B", "R", 100, 2),
        ("wilkinson-4", "A4", "R4", 100, 4),
        ("rat-race", "B", "REJ", 1e3, 2),
        ("rat-race-lumped", "B", "REJ", 25e3, 2),
        ("rat-race-lumped-combined", "B", "REJ", 25e3, 2),
        ("gysel", "A4", "R4", 1e3, 4),
    ],
)
def test_in_phase_combiners_lose_by_the_square_and_stay_matched(name, failed, absorber, each_w, ways, fault):
    plant = example(name).with_carrier_only()  # The closed forms hold at the design frequency.
    assert watts(solve_waves(Netlist(plant)), f"ANT {absorber}") == near([ways * each_w, 0])
    waves, left = solve_waves(Netlist(plant.with_fault(failed, fault))), (ways - 1) / ways
    absorbed_w = each_w * (left if ways == 2 else left**2)
    assert watts(waves, f"ANT {absorber}") == near([ways * each_w * left**2, absorbed_w])
    assert waves.vswr(next(iter(example(name).parts)))[0] == near(1)


def test_a_weak_amplifier_adds_nothing_at_17_per_cent():
    assert waves_of("wilkinson", "B at 17.16 %").output_w[0] == near(100, 0.01)
    assert waves_of("rat-race", "B at quarter power").output_w[0] == near(1250 / 2 + 500)


def test_the_hottest_gysel_load_names_the_weak_amplifier():
    *others, own = watts(waves_of("gysel", s0="330 W"), "R1 R2 R3 R4")
    assert others == pytest.approx([own / 9] * 3)


@pytest.mark.parametrize(
    ("scenario", "wanted_w"),
    [
        (None, [20e3, 0]),
        ("B off", [5e3, 5e3]),
        ("B off, A on air", [10e3, 0]),
        ("A off, B on air", [10e3, 0]),
        ("Both into the load", [0, 20e3]),
    ],
)
def test_the_switchless_combiner(scenario, wanted_w):
    assert watts(waves_of("switchless-combiner", scenario), "ANT DUMMY") == near(wanted_w)


def test_the_injector_burns_two_kilowatts():
    waves = waves_of("hd-injector")
    assert [*waves.carrier_output_w[0], *watts(waves, "REJ")] == near([10e3, 100, 2011], 0.2)


@pytest.mark.parametrize(("name", "detune"), [("dvb-t2-combiner", "50 kHz"), ("dab-combiner", "-100 kHz")])
def test_a_detuned_module_misses_its_mask(name, detune):
    detuned = example(name).with_value("FA1.detune", detune).with_value("FB1.detune", detune)
    assert [check.margin_db > 0 for check in mask_checks(example(name))] == [True, True]
    assert [check.margin_db > 0 for check in mask_checks(detuned)] == [False, True]
