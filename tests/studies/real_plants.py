"""Seeded plants as built, with planted faults, for measuring how often a diagnosis is right.

The plants are made by editing the parts' keys, with even or fixed draws. The diagnosis instead perturbs S-matrices
with normal draws, so the two share no code and no distribution.
"""

from collections import Counter

from combiner_designer import diagnose, load, solve
from combiner_designer.files.examples import list_examples
from combiner_designer.model.instances import walk_instances
from tests.studies.test_planted_faults import ERROR, random_fault, true_readings, visible
from tests.support import build

EXAMPLES = ("combiner", "gysel", "wilkinson-4", "fm-chain", "notch-diplexer", "dtv-mask-filter")
ROOT_3 = 3**0.5
"""An even draw over ± this has a standard deviation of 1."""


def hybrid_tree():
    """Four amplifiers combined by three hybrids."""
    phases = {"A1": 0, "A2": -90, "A3": -90, "A4": -180}
    parts = {name: ("transmitter", {"power": "2.5 kW", "phase": f"{phase} deg"}) for name, phase in phases.items()}
    parts |= dict.fromkeys(("H1", "H2", "H3"), "hybrid") | dict.fromkeys(("R1", "R2", "R3"), "load")
    wires = "A1.1 H1.1, A2.1 H1.4, A3.1 H2.1, A4.1 H2.4, H1.3 H3.1, H2.3 H3.4, H3.3 ANT.1"
    plant = build(parts | {"ANT": "antenna"}, wires + ", H1.2 R1.1, H2.2 R2.1, H3.2 R3.1")
    assert solve(plant).output_w > 9999
    return plant


def list_designs():
    paths = {example.path.stem: example.path for example in list_examples()}
    designs = {"hybrid tree": hybrid_tree()} | {name: load(paths[name]) for name in EXAMPLES}
    designs["hybrid tree with fold-back"] = protect(designs["hybrid tree"], "foldback")
    designs["notch-diplexer with trips"] = protect(designs["notch-diplexer"], "trip")
    return designs


def protect(plant, protection):
    for part in walk_instances(plant):
        if part.kind.name == "transmitter":
            plant = plant.with_value(f"{part.path}.vswr_limit", 1.5).with_value(f"{part.path}.protection", protection)
    return plant


def build_real(design, random, everything):
    """Every antenna at 1.04 and any phase, amplifiers within 2° RMS and filters within 2 kHz RMS.

    With `everything`, also levels, loads, hybrids and lines.
    """

    def draw(rms):
        return random.uniform(-ROOT_3 * rms, ROOT_3 * rms)

    plant = design
    for part in walk_instances(design):
        if "/" in part.path:
            continue
        kind, values, changes = part.kind.name, part.values, {}
        if kind == "antenna" or (kind == "load" and everything):
            vswr = 1.04 if kind == "antenna" else random.uniform(1, 1.05)
            changes = {"vswr": vswr, "reflection_phase": random.uniform(0, 360)}
        elif kind in ("transmitter", "amplifier"):
            changes = {"phase": values["phase"] + draw(2)}
            if everything and values.get("power"):
                changes["power"] = values["power"] * (1 + draw(0.02))
        elif kind == "filter":
            changes = {"detune": values["detune"] + draw(2e3)}
        elif kind in ("cavity", "notch"):
            changes = {"frequency": values["frequency"] + draw(2e3)}
        elif kind == "hybrid" and everything:
            isolation_db = random.uniform(35, 45)
            changes = {"amplitude_balance": draw(0.06), "phase_error": draw(0.5)}
            if values["isolation"] is None:
                changes |= {"isolation": isolation_db, "return_loss": isolation_db}
        elif kind == "line" and everything and not values["length"].physical:
            changes = {"length": f"{abs(values['length'].amount + draw(0.5))} deg"}
        for key, value in changes.items():
            plant = plant.with_value(f"{part.path}.{key}", value)
    return plant


def read_meters(readings, random):
    return {name: each * random.normal(1, ERROR) for name, each in readings.items()}


def measure(design, random, plants, *, with_baseline, everything=False):
    """Diagnose this many healthy plants and as many with a visible fault. Return the counts and the sizes of ties.

    A fault that moves no meter visibly is drawn again. The first such of each plant is diagnosed too, and counts as
    accounted for if it is named, or listed as unseen.
    """
    count, ties = Counter(), []
    for _ in range(plants):
        plant = build_real(design, random, everything)
        normal = true_readings(plant)
        baseline = read_meters(normal, random) if with_baseline else ()
        found = diagnose(design, read_meters(normal, random), baseline=baseline)
        count["healthy"] += 1
        count["read healthy"] += found.verdict == "healthy"
        count["healthy, one fault named"] += found.verdict == "fault"
        is_visible, draws = False, 0
        while not is_visible:
            part, mode, fault = random_fault(design, random)
            readings = true_readings(plant.with_fault(part, fault))
            is_visible = visible(readings, normal)
            draws += 1
            count["drawn again"] += not is_visible
            if draws > 1 and not is_visible:
                continue
            found = diagnose(design, read_meters(readings, random), baseline=baseline)
            tied = [(each.part, each.fail.split("@")[0].split(":")[0]) for each in found.candidates if each.tied]
            named = (part, mode) in tied
            unseen = any(f"{text} ".startswith(f"{part} {mode.replace('_', ' ')} ") for text in found.unseen)
            if not is_visible:
                count["slight"] += 1
                count["slight, named or unseen"] += named or unseen
                continue
            ties += [(len(tied), len(dict(tied)))] if tied else []
            count["faults"] += 1
            count["named"] += named
            count["right part first"] += [each[0] for each in tied[:1]] == [part]
            count["healthy, listed as unseen"] += unseen
            count["no fit"] += found.verdict == "no fit"
            count["wrong"] += not (named or unseen or found.verdict == "no fit")
    return count, ties
