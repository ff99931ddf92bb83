"""Protection against a slow simulation in small steps of time, which shares only the plant's S-matrix with it."""

import numpy as np
import pytest

from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.settling import settle
from combiner_designer.solver.protection.wording import list_protection_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.sweep import solve_s_matrix
from tests.support import build

TIME_STEP = 0.05
MOST_STEPS = 20_000


def simulate(plant):
    """Return each source's share of its power at rest, or None if it never rests, and the order in which they go off.

    Sources are matched, and so are the loads, whose names start with R.
    """
    names = [name for name, part in plant.parts.items() if part.kind == "transmitter"]
    loads = [name for name in plant.parts if name.startswith("R")]
    values = [plant.parts[name].values for name in names]
    count = len(names)
    carrier_hz = np.array([each["frequency"] for each in values])
    carriers_hz = np.unique(carrier_hz)
    s = solve_s_matrix(Netlist(plant), names + loads, carriers_hz)[:, :, :count]
    is_own = carrier_hz == carriers_hz[:, None]
    full = np.array([each["power"] ** 0.5 * np.exp(1j * np.radians(each["phase"])) for each in values])
    limit = np.array([(each["vswr_limit"] - 1) / (each["vswr_limit"] + 1) for each in values])
    folds, trips = (np.array([each["protection"] == kind for each in values]) for kind in ("foldback", "trip"))
    level, on, order = np.ones(count), np.ones(count, bool), []
    for _ in range(MOST_STEPS):
        arriving = np.einsum("cij,cj->ci", s, is_own * full * level * on)
        back = abs((arriving[:, :count] * is_own).sum(axis=0) / full)
        going_off = on & trips & (back > limit * level)
        if not going_off.any():
            moved = np.clip(level + TIME_STEP * (1 - back / limit) * (folds & on), 0, 1)
            is_at_rest = abs(moved - level).max() < 1e-8
            level = moved
            if not is_at_rest:
                continue
            for load, heat_w in zip(loads, (abs(arriving[:, count:]) ** 2).sum(axis=0), strict=True):
                own = plant.parts[load].values
                if heat_w > own.get("rating", np.inf):
                    going_off |= on & np.isin(names, own["interlock"])
            if not going_off.any():
                return level**2 * on, order
        order.append({name for name, goes in zip(names, going_off, strict=True) if goes})
        on &= ~going_off
    return None, order


def assert_agrees(plant):
    result = settle(solve_waves(Netlist(plant)))
    drives, order = simulate(plant)
    assert not result.unsettled[0]
    assert [result.read_drive(path)[0] for path in result.scheme.sources] == pytest.approx(drives, abs=2e-4)
    off_by_step = {}
    for event in result.list_events():
        if event.action in ("trip", "interlock"):
            off_by_step.setdefault(event.step, set()).update(event.sources)
    assert list(off_by_step.values()) == order
    return result


def transmitter(protection, vswr_limit=1.5, power=1e3, phase=0.0, frequency=98e6):
    values = {"power": power, "phase": phase, "frequency": frequency}
    return "transmitter", values | {"vswr_limit": vswr_limit, "protection": protection}


def random_transmitter(random, kinds, phase=0.0, frequency=98e6):
    limit, power, error = random.uniform([1.15, 500, -40], [1.8, 1500, 40]).tolist()
    return transmitter(str(random.choice(kinds)), limit, power, phase + error, frequency)


def random_load(random, sources):
    opened = tuple(map(str, random.choice(sources, 2, replace=False)))
    return "load", {"rating": float(random.uniform(50, 900)), "interlock": opened}


def random_antenna(random):
    return "antenna", {"vswr": float(random.uniform(1.5, 6)), "reflection_phase": float(random.uniform(0, 360))}


KINDS = [["foldback"], ["trip"], ["foldback", "foldback", "trip", "none"]]


@pytest.mark.parametrize("protection", ["foldback", "trip"])
@pytest.mark.parametrize("vswr", [1.2, 2, 40])
def test_one_transmitter_behind_a_lossy_line(protection, vswr):
    parts = {"T": transmitter(protection), "L": ("line", {"length": 37, "loss": 0.4}), "A": ("antenna", {"vswr": vswr})}
    assert_agrees(build(parts, "T.1 L.1, L.2 A.1"))


def make_tree(seed):
    random = np.random.default_rng(seed)
    sources = ["T1", "T2", "T3", "T4"]
    parts = {n: random_transmitter(random, KINDS[seed % 3], p) for n, p in zip(sources, (0, 90, 90, 180), strict=True)}
    parts |= {f"H{n}": ("hybrid", {"isolation": 25}) for n in (1, 2, 3)}
    parts |= {f"R{n}": random_load(random, sources) for n in (1, 2, 3)} | {"A": random_antenna(random)}
    wires = "T1.1 H1.1, T2.1 H1.4, T3.1 H2.1, T4.1 H2.4, H1.2 H3.1, H2.2 H3.4, H3.2 A.1"
    return build(parts, f"{wires}, H1.3 R1.1, H2.3 R2.1, H3.3 R3.1")


def make_star(seed):
    """Sources tied straight to one antenna, with no isolation, so that each sees all the others strongly."""
    random = np.random.default_rng(seed)
    parts = {f"T{n}": random_transmitter(random, KINDS[seed % 3]) for n in range(5)}
    parts |= {f"L{n}": ("line", {"length": 90, "impedance": 50 * 5**0.5}) for n in range(5)}
    wires = [f"T{n}.1 L{n}.1" for n in range(5)] + [" ".join(f"L{n}.2" for n in range(5)) + " A.1"]
    return build(parts | {"A": random_antenna(random)}, ", ".join(wires))


def make_chain(seed):
    """Three constant-impedance modules, with a filter of each detuned by chance."""
    random = np.random.default_rng(seed)
    parts = {"A": random_antenna(random), "RB": random_load(random, ["T0", "T1", "T2"])}
    wires = ["RB.1 O0.2", "O0.3 O1.2", "O1.3 O2.2", "O2.3 A.1"]
    for n in range(3):
        carrier_hz = 96e6 + 2e6 * n
        parts[f"T{n}"] = random_transmitter(random, KINDS[seed % 3], frequency=carrier_hz)
        parts |= {f"I{n}": "hybrid", f"O{n}": "hybrid", f"R{n}": random_load(random, ["T0", "T1", "T2"])}
        for arm, error_hz in (("F", 0), ("G", float(random.choice([0, 3e5])))):
            parts[f"{arm}{n}"] = ("filter", {"poles": 3, "bandwidth": 4e5, "frequency": carrier_hz + error_hz})
        wires += [f"T{n}.1 I{n}.1", f"I{n}.4 R{n}.1", f"I{n}.2 F{n}.1", f"I{n}.3 G{n}.1"]
        wires += [f"F{n}.2 O{n}.1", f"G{n}.2 O{n}.4"]
    return build(parts, ", ".join(wires))


@pytest.mark.parametrize("make", [make_tree, make_star, make_chain])
def test_random_banks_and_chains(make):
    acted = [assert_agrees(make(seed)).acted[0] for seed in range(15)]
    assert sum(acted) >= 12


@pytest.mark.parametrize("seed", [50, 131])
def test_a_source_trips_while_another_is_still_folding_back(seed):
    events = assert_agrees(make_star(seed)).list_events()
    assert [events[0].action, events[-1].step] == ["foldback", 3]


def test_foldback_recovers_once_an_interlock_has_taken_its_partner_off():
    parts = {"T1": transmitter("foldback"), "T2": transmitter("none", phase=90), "H": "hybrid"}
    parts |= {"R": ("load", {"rating": 100, "interlock": ("T2",)}), "A": ("antenna", {"vswr": 2})}
    result = assert_agrees(build(parts, "T1.1 H.1, T2.1 H.4, H.2 A.1, H.3 R.1"))
    assert [event.action for event in result.list_events()] == ["foldback", "interlock", "recovery"]
    assert result.read_drive("T1") == 1


def test_a_ring_in_which_each_source_turns_the_next_down_hunts_for_ever():
    parts = {f"T{n}": transmitter("foldback", vswr_limit=2) for n in (1, 2, 3)} | {"C": "circulator"}
    plant = build(parts, "T1.1 C.1, T2.1 C.2, T3.1 C.3").with_value("T1.power", 1100.0)
    assert simulate(plant)[0] is None
    result = settle(solve_waves(Netlist(plant)))
    assert result.unsettled[0]
    assert result.read_drive("T1") == 1
    assert "does not settle" in list_protection_problems(result)[0].message
