"""The quick scorer of separate stations, held to the plain solve trial by trial and as a whole table."""

from dataclasses import replace

import numpy as np
import pytest

from combiner_designer import failures
from combiner_designer.model.progress import no_progress
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies import processes
from combiner_designer.studies.failures import analysis, runner
from combiner_designer.studies.failures.case_set import CaseSet
from combiner_designer.studies.failures.fault_set import choose_faults
from combiner_designer.studies.failures.metrics import Metrics
from combiner_designer.studies.failures.protections import list_protections
from combiner_designer.studies.failures.scoring import Scorer
from combiner_designer.studies.failures.station_scoring import StationScorer, has_separate_stations
from tests.support import build

HYBRID = ("hybrid", {"isolation": "35 dB", "return_loss": "32 dB", "loss": "0.02 dB"})
NULL_V = 3.0
"""Single precision leaves 0.1 % of these plants' 3 kV in a null."""
STATIONS = (("97.3 MHz", "10 kW", "fm"), ("98.1 MHz", "20 kW", "fm-hd"), ("103 MHz", "5 kW", "fm"))


def make_chain(transmitter=None, antenna=None, load=None, link="1 m"):
    parts = {"BALLAST": ("load", load or {})}
    wires = []
    upstream = "BALLAST.1"
    for n, (frequency, power, signal) in enumerate(STATIONS):
        source = {"frequency": frequency, "power": power, "signal": signal, "vswr_limit": "1.5", **(transmitter or {})}
        band_pass = ("filter", {"frequency": frequency, "bandwidth": "500 kHz", "poles": 3, "unloaded_q": 12000})
        parts |= {f"TX{n}": ("transmitter", source), f"IN{n}": HYBRID, f"A{n}": band_pass, f"B{n}": band_pass}
        parts |= {f"OUT{n}": HYBRID, f"REJ{n}": ("load", {"rating": "2 kW", **(load or {})})}
        parts[f"L{n}"] = ("line", {"length": link if n else "4 m", "loss": "0.02 dB", "voltage_rating": "4 kV"})
        wires += [f"TX{n}.1 IN{n}.1", f"IN{n}.4 REJ{n}.1", f"IN{n}.2 A{n}.1", f"IN{n}.3 B{n}.1", f"A{n}.2 OUT{n}.1"]
        wires += [f"B{n}.2 OUT{n}.4", f"{upstream} OUT{n}.2", f"OUT{n}.3 L{n}.1"]
        upstream = f"L{n}.2"
    parts["ANT"] = ("antenna", antenna or {"vswr": "1.1"})
    return build(parts, ",".join([*wires, f"{upstream} ANT.1"]), frequency="100 MHz")


def make_scorers(plant, depth=1, parts=()):
    normal = solve_waves(Netlist(plant))
    metrics = Metrics(normal, every_part=True)
    assert has_separate_stations(normal, metrics)
    protections = list_protections(normal, metrics)
    faults = choose_faults(normal, parts, (), metrics, protections, no_progress)
    cases = CaseSet(normal, faults.combined, faults.alone, depth)
    return StationScorer(normal, cases, metrics, lambda: None), Scorer(cases, metrics, lambda: None), protections


def assert_scores_agree(quick, plain, metrics):
    """Powers agree to the 1 % of a spectrum. A peak is the highest of a few lines, which the two choose apart."""
    is_voltage = np.array(["voltage" in metrics.stresses.get(n, ("", ""))[1] for n in range(metrics.count)])
    allowed = np.where(is_voltage, 0.03 * abs(plain) + NULL_V, 0.01 * abs(plain) + 1e-4 * abs(plain).max(axis=0) + 1e-3)
    wrong = np.argwhere(abs(quick - plain) > allowed)
    assert not [(trial, metrics.stresses.get(n, n), quick[trial, n], plain[trial, n]) for trial, n in wrong]


@pytest.mark.parametrize(
    ("plant", "depth", "parts"),
    [
        (make_chain(), 1, ()),
        (make_chain({"protection": "foldback"}, load={"rating": "1 kW", "interlock": "TX1"}), 1, ()),
        (make_chain({"protection": "trip", "vswr": "3"}), 1, ("L1", "TX0", "A1")),
        (make_chain({"protection": "trip"}, {"vswr": "1.2", "phase_known": "no"}), 1, ("TX1", "B0", "ANT")),
        (make_chain({"protection": "foldback"}).with_fault("TX0", "off").with_fault("TX1", "weak"), 2, ("A1", "L2")),
        (make_chain(link="300 m"), 1, ("L2", "ANT")),
        (make_chain().with_value("A0.bandwidth", "30 kHz").with_value("A0.frequency", "97.24 MHz"), 1, ("A0",)),
    ],
    ids=["assumed trips", "fold-back", "mismatched", "unknown phase", "pairs on faults", "long lines", "narrow"],
)
def test_any_trial_scores_as_by_the_plain_solve(plant, depth, parts):
    quick, plain, protections = make_scorers(plant, depth, parts)
    metrics = quick.metrics
    draw = np.random.default_rng(1)
    seen = []
    for rows in quick.list_sets():
        quick.begin_set(rows)
        seen += rows.tolist()
        where = draw.random((len(rows), quick.cases.depth + 1))
        expected = plain.show(rows, where)
        assert_scores_agree(quick.score(rows, where).scores, np.maximum(expected.scores, floor_of(metrics)), metrics)
        assert quick.show(rows, where).power_w == pytest.approx(expected.power_w, rel=0.01, abs=2)
        asked = np.ones((len(rows), metrics.count), bool)
        for protection in protections:
            found = quick.protect(protection, rows, where, metrics.floor, asked)
            settled = plain.protect(protection, rows, where, metrics.floor, asked)
            assert found.drive == pytest.approx(settled.drive, rel=0.01)
            assert quick.find_drive(protection, rows, where) == pytest.approx(settled.drive, rel=0.01)
            assert_scores_agree(found.scores, np.maximum(settled.scores, floor_of(metrics)), metrics)
    assert sorted(seen) == list(range(quick.cases.count))


def floor_of(metrics):
    return np.where(np.arange(metrics.count) < metrics.reflection_columns.stop, -np.inf, metrics.floor)


def test_the_bound_dismisses_nothing_that_is_above_its_floor():
    quick, _, _ = make_scorers(make_chain())
    metrics = quick.metrics
    draw = np.random.default_rng(2)
    for rows in quick.list_sets():
        quick.begin_set(rows)
        for row in rows[::4, None]:
            where = draw.random((1, 2))
            metrics.least_needs = np.zeros(metrics.count)
            whole = quick.score(row, where).scores
            metrics.least_needs = 0.99 * whole[0].clip(0)
            assert quick.score(row, where).scores == pytest.approx(whole, rel=1e-3, abs=0.5)


def test_the_table_is_that_of_the_plain_solve(monkeypatch):
    plant = make_chain({"protection": "trip"}, load={"rating": "3 kW", "interlock": "all"})
    options = {
        "parts": ["A1", "ANT", "TX2"],
        "modes": ["detuned:worst", "reflecting", "iced:1.6", "off_frequency"],
    }
    quick = failures(plant, every_part=True, **options)
    monkeypatch.setattr(runner, "has_separate_stations", lambda normal, metrics: False)
    plain = failures(plant, every_part=True, **options)
    assert quick.defence_counts == plain.defence_counts
    for name in ("worst_unprotected", "worst_sustained"):
        found = {key: worst.value for key, worst in getattr(quick, name).items() if key[1] != "vswr"}
        expected = {key: getattr(plain, name)[key].value for key in found}
        assert found == pytest.approx(expected, rel=0.01)
    for load in quick.needed_ratings.values():
        failed = plant
        for part, fault in load.faults.items():
            failed = failed.with_fault(part, fault)
        assert solve_waves(Netlist(failed)).power_w(load.part)[0] == pytest.approx(load.power_w, rel=0.01)


def test_a_fault_that_traps_a_wave_without_loss_is_left_to_the_plain_solve(monkeypatch):
    sources = {
        f"TX{n}": ("transmitter", {"power": "1 kW", "frequency": f"{99 + n} MHz", "signal": "fm"}) for n in (1, 2)
    }
    parts = {**sources, "HY": "hybrid", "STUB": ("line", {"length": "180 deg"}), "END": "load", "ANT": "antenna"}
    plant = build(parts, "TX1.1 HY.1, TX2.1 HY.4, HY.2 ANT.1, HY.3 STUB.1, STUB.2 END.1", frequency="100 MHz")
    quick, plain, _ = make_scorers(plant.with_fault("STUB", "open:0 %"), parts=("END",))
    solved_plainly = []
    solve = quick.cases.solve
    for rows in quick.list_sets():
        quick.begin_set(rows)
        where = np.zeros((len(rows), 2))
        expected = np.maximum(plain.score(rows, where).scores, floor_of(quick.metrics))
        with monkeypatch.context() as patch:
            patch.setattr(quick.cases, "solve", lambda rows, where: solved_plainly.extend(rows) or solve(rows, where))
            assert_scores_agree(quick.score(rows, where).scores, expected, quick.metrics)
    labels = {quick.cases.describe(row, np.zeros(2)).label for row in solved_plainly}
    assert "END open" in labels
    assert "END short" not in labels


def test_gain_shared_carriers_and_self_heating_are_left_to_the_plain_solve():
    chain = make_chain()
    amplified = build({"L0": ("amplifier", {"gain": "1 dB"})}).parts
    with_gain = replace(chain, circuit=replace(chain.circuit, parts={**chain.parts, **amplified}))
    for plant in (
        with_gain,
        chain.with_value("TX0.frequency", "103 MHz"),
        chain.with_value("A0.thermal_resistance", 0.1),
    ):
        normal = solve_waves(Netlist(plant))
        assert not has_separate_stations(normal, Metrics(normal))


def test_two_processes_find_the_table_that_one_does(monkeypatch):
    plant = make_chain({"protection": "trip"})
    options = {"modes": ["dead", "reflecting", "arcing", "off_frequency:200 kHz"], "every_part": True}
    alone = failures(plant, **options)
    monkeypatch.setattr(analysis, "_FEWEST_SETS_SHARED", 2)
    monkeypatch.setattr(processes, "_count_cores", lambda: 2)
    monkeypatch.setattr(runner.CaseRunner, "run", None)
    shared = failures(plant, **options)
    assert list(shared.cases) == list(alone.cases)
    for name in ("worst_unprotected", "worst_sustained"):
        expected = {key: worst.value for key, worst in getattr(alone, name).items()}
        assert {key: worst.value for key, worst in getattr(shared, name).items()} == pytest.approx(expected, rel=2e-3)


def test_a_job_that_fails_in_its_process_gives_no_results(monkeypatch):
    monkeypatch.setattr(processes, "_count_cores", lambda: 2)
    assert processes.run_in_processes([callable, callable], no_progress) == [True, True]
    assert processes.run_in_processes([callable, int], no_progress) is None
