"""The numerical searches by themselves, on functions whose answers are known."""

from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest

from combiner_designer import InputError
from combiner_designer.model.circuit import Part
from combiner_designer.model.controls import get_control
from combiner_designer.model.plant import Slider
from combiner_designer.model.progress import no_progress
from combiner_designer.solver.batch import solve_failures
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.batches import count_rebuilt_parts, split_into_batches
from combiner_designer.studies.diagnose.fault_fit import FaultFitter
from combiner_designer.studies.diagnose.meters import MeterFactory
from combiner_designer.studies.failures.cases import NO_FAULT, count_cases, list_combinations, list_possible_faults
from combiner_designer.studies.failures.fault_sampling import make_size_scale
from combiner_designer.studies.failures.peak_search import Axis, Evaluation, PeakSearch
from combiner_designer.studies.failures.worst_phase import find_worst
from combiner_designer.studies.size_limit import MAX_CASES, MAX_SOLVED_WAVES, check_study_size
from combiner_designer.studies.tune.minimise import find_global_minimum
from combiner_designer.studies.tune.variables import parse_variables
from tests.support import build, case


def refine_all(scores, ranges):
    return np.ones(scores.shape, bool)


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 100])
def test_batches_are_few_even_and_cover_every_row(count):
    batches = [range(count)[batch] for batch in split_into_batches(count, 4)]
    assert [row for batch in batches for row in batch] == list(range(count))
    assert len(batches) == np.ceil(count / 4)
    assert count == 0 or np.ptp([len(batch) for batch in batches]) <= 1


@pytest.mark.parametrize("depth", [1, 2, 3, 9])
def test_combinations_agree_with_brute_force(depth):
    possible = list_possible_faults(Netlist(case("filter")))
    expected = []
    for size in range(1, 4)[:depth]:
        for chosen in combinations(range(len(possible)), size):
            if len({possible[n].failure.part for n in chosen}) == size:
                expected.append(chosen)
    assert [tuple(row[row != NO_FAULT]) for row in list_combinations(possible, depth)] == expected
    assert count_cases(possible, depth) == len(expected)
    weights = [5 ** sum(bool(possible[n].unknown) for n in chosen) for chosen in expected]
    assert count_cases(possible, depth, 5) == sum(weights)


def test_each_limit_on_a_study_s_size_holds_by_itself():
    plant = case("fm-chain-3")
    parts = {**plant.parts, "RR": Part("rat_race")}
    netlist = Netlist(replace(plant, circuit=replace(plant.circuit, parts=parts)))
    most_solves = MAX_SOLVED_WAVES // (3 * netlist.wiring.unknowns + 100)
    check_study_size(netlist, MAX_CASES, most_solves, "cases", "ask for fewer")
    rebuilt = [get_control(netlist.plant, "RR.frequency")]
    phases = [get_control(netlist.plant, "TX1.phase")]
    assert (count_rebuilt_parts(netlist, rebuilt), count_rebuilt_parts(netlist, phases)) == (4, 0)
    too_large = [
        (MAX_CASES + 1, 1, []),
        (1, most_solves + 1, []),
        (1, most_solves // 2, rebuilt),
        (MAX_CASES, 1, 40 * phases),
    ]
    for cases, solves, controls in too_large:
        with pytest.raises(InputError, match=f"has {cases:,} cases, too many"):
            check_study_size(netlist, cases, solves, "cases", "ask for fewer", controls)


def test_a_break_in_a_line_is_scanned_evenly_by_its_phase():
    netlist = Netlist(build({"TL": ("line", {"length": "1800 deg"})}))
    (fault,) = list_possible_faults(netlist, modes=["open:worst"])
    scale = make_size_scale(netlist, fault.failure, 98e6)
    # The reflection goes there and back along five wavelengths.
    assert scale.cycles == pytest.approx(10, rel=1e-4)
    assert scale.size_at(np.linspace(0, 1, 5)) == pytest.approx(np.linspace(*fault.failure.mode.span, 5), abs=1e-4)


@pytest.mark.parametrize("axes", [[Axis(24, True)], [Axis(13, False)], [Axis(12, True), Axis(13, False)]])
def test_each_metric_climbs_to_its_own_peak_in_few_evaluations(axes):
    peaks = np.random.default_rng(1).uniform(0.05, 0.95, (6, 3, len(axes)))
    evaluations = []

    def objective(jobs, points):
        evaluations.append(len(jobs))
        offsets = points[:, None] - peaks[jobs]
        # The second term tilts the hill, which couples the unknowns.
        scores = 9 + np.cos(2 * np.pi * offsets).sum(axis=-1) + np.cos(2 * np.pi * offsets.sum(axis=-1))
        return Evaluation(points, scores, np.zeros((len(jobs), len(axes), 0), complex))

    found = PeakSearch(objective, len(peaks), axes).climb(refine_all)
    assert found.scores == pytest.approx(10 + len(axes), rel=1e-7 if len(axes) == 1 else 1e-5)
    assert found.coordinates == pytest.approx(peaks, abs=2e-3)
    assert len(evaluations) <= 9


@pytest.mark.parametrize("size", [0.3, 0.9, 0.99999])
def test_the_worst_phase_of_a_resonance_is_found_exactly(size):
    facing = size * np.exp(2j * np.pi * np.array([0.013, 0.37, 0.771]))

    def evaluate(cases, coordinates):
        wave = 1 / (1 - facing[cases] * np.exp(2j * np.pi * coordinates[:, 0]))
        return np.column_stack([abs(wave), wave.imag, -wave.real]), wave[:, None, None]

    found = find_worst(evaluate, refine_all, np.arange(3), [Axis(24, True)])
    # The wave runs round a circle with this centre and radius.
    centre = 1 / (1 - size**2)
    radius = size * centre
    assert found.scores == pytest.approx(np.tile([centre + radius, radius, radius - centre], (3, 1)), rel=1e-5)


def test_the_lowest_of_many_valleys_is_found():
    lowest = np.array([0.83, 0.21])

    def cost(points):
        offsets = points - lowest
        return 1 + np.sum(offsets**2 + 0.1 * np.sin(8 * np.pi * offsets) ** 2, axis=1)

    assert find_global_minimum(cost, np.array([0.1, 0.9])) == pytest.approx(lowest, abs=1e-6)


def test_of_a_line_of_equal_minima_the_nearest_point_is_taken():
    def cost(points):
        return (points[:, 0] * points[:, 1] - 0.25) ** 2

    # The normal to xy = 1/4 at (0.8, 0.3125) runs along (0.3125, 0.8).
    nearest = np.array([0.8, 0.3125])
    assert find_global_minimum(cost, nearest + 0.5 * nearest[::-1]) == pytest.approx(nearest, abs=2e-3)


@pytest.mark.parametrize(("logarithmic", "middle_w", "position"), [(False, 505, 1 / 11), (True, 100, 0.5)])
def test_a_variable_maps_its_range_to_positions(logarithmic, middle_w, position):
    plant = build({"TX": ("transmitter", {"power": "100 W"})})
    (typed,) = parse_variables(plant, ["TX.power=1000..10 W"])
    variable = replace(typed, logarithmic=logarithmic)
    assert variable.value_at(np.array([0, 0.5, 1])) == pytest.approx([10, middle_w, 1000])
    assert variable.position == pytest.approx(position)
    assert variable.widen() == variable


def test_variables_are_named_by_their_gang_or_control_and_only_guessed_ranges_widen():
    slider = Slider(name="Level", paths=("A.voltage",), minimum="50 V", maximum="150 V")
    plant = replace(case("combiner"), sliders=(slider,))
    gang, from_slider, guessed = parse_variables(plant, ["A.phase+B.phase", "Level", "B*.voltage"])
    assert [each.name for each in (gang, from_slider, guessed)] == ["A.phase+B.phase", "A.voltage", "B.voltage"]
    assert (gang.widen(), from_slider.widen()) == (gang, from_slider)
    assert guessed.widen().high == pytest.approx(guessed.high + 2 * (guessed.high - guessed.low))


def test_every_fault_is_fitted_at_least_as_well_as_by_a_dense_scan():
    netlist = Netlist(case("combiner"))
    texts = ["REJ=21 W", "ANT=330 W", "A.reflected=6 W", "B.reflected=9 W"]
    readings = MeterFactory(solve_waves(netlist)).parse_readings(texts, 0.02)
    possible = [fault for fault in list_possible_faults(netlist) if fault.failure.mode.span]
    fits = FaultFitter(netlist, readings, possible, no_progress).fit_all(98e6)
    for failure, unknown in possible:
        sizes = np.linspace(*failure.mode.span, 101).tolist()
        phases_deg = range(0, 360, 15) if unknown == "phase" else [0]
        scan = [[failure._replace(size=size, phase_deg=phase)] for size in sizes for phase in phases_deg]
        waves = solve_failures(netlist, scan)
        scanned = sum(reading.residual(waves) ** 2 for reading in readings)[waves.solved].min()
        fitted = min(fit.misfit for fit in fits if fit.failure[:2] == failure[:2])
        assert fitted <= 1.01 * scanned, (failure.part, failure.mode.name)
