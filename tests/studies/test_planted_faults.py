"""Faults planted in the gallery and read by meters with 2 % error. With `-s` it prints the rates.

PLANTED sets how many visible faults go into each plant. By default those with signals, which are slow, get one.
"""

import os
from collections import Counter

import numpy as np

from combiner_designer import load
from combiner_designer.files.examples import list_examples
from combiner_designer.model.instances import walk_instances
from combiner_designer.model.kinds import Role
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.protection.settling import settle
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.studies.diagnose.diagnosis import diagnose

ERROR = 0.02


def true_readings(plant):
    """Each terminating load's power, and forward and reflected power at each output, transmitter and amplifier."""
    waves, readings = settle(solve_waves(Netlist(plant))).waves, {}
    for part in walk_instances(plant):
        pin = f"{part.path}.{part.pins[-1]}"
        into_w, out_w = float(waves.incident_w(pin).sum()), float(waves.outgoing_w(pin).sum())
        if part.kind.role is Role.LOAD and len(part.pins) == 1:
            readings[part.path] = max(0.0, float(waves.power_w(part.path)[0]))
        elif part.kind.role in (Role.OUTPUT, Role.PORT):
            readings |= {f"{part.path}.forward": into_w, f"{part.path}.reflected": out_w}
        elif part.kind.role in (Role.SOURCE, Role.AMPLIFIER):
            readings |= {f"{part.path}.forward": out_w, f"{part.path}.reflected": into_w}
    return readings


def random_fault(plant, random):
    parts = [part for part in walk_instances(plant) if part.faults]
    part = parts[random.integers(len(parts))]
    mode = part.all_faults[random.integers(len(part.all_faults))]
    # A transmitter's shift has no span of its own.
    span = mode.span or (-0.03 * part.values["frequency"], 0.03 * part.values["frequency"])
    size = f":{random.uniform(*span)}" if mode.size else ""
    return (
        part.path,
        mode.name,
        mode.name + size + (f"@{random.uniform(0, 360)}" if mode.unknown_parameter == "phase" else ""),
    )


def visible(readings, normal):
    """Some meter has moved by 10 % of its reading, and by 0.1 % of the largest normal reading."""
    least_w = 1e-3 * max(normal.values())
    return any(abs(readings[name] - was) > max(least_w, 0.1 * max(was, readings[name])) for name, was in normal.items())


def test_the_true_fault_is_first_or_tied_for_first():
    random, count, ties = np.random.default_rng(2024), Counter(), []
    for example in list_examples():
        plant = load(example.path)
        normal, planted = true_readings(plant), 0
        has_signals = any(part.values.get("signal") for part in walk_instances(plant))
        while planted < int(os.environ.get("PLANTED", 1 if has_signals else 6)):
            part, mode, fault = random_fault(plant, random)
            readings = true_readings(plant.with_fault(part, fault))
            if not visible(readings, normal):
                count["too small to see, and drawn again"] += 1
                continue
            planted += 1
            found = diagnose(plant, {name: each * random.normal(1, ERROR) for name, each in readings.items()})
            tied = [
                (each.part, each.fail.partition("@")[0].partition(":")[0]) for each in found.candidates if each.tied
            ]
            ties.append(len(tied))
            count["planted"] += 1
            count["first or tied for first"] += (part, mode) in tied
            count["listed first"] += tied[:1] == [(part, mode)]
            count["right part listed first"] += [each[0] for each in tied[:1]] == [part]
            count[f"verdict {found.verdict}"] += 1
    print(dict(count), "candidates tied: median", np.median(ties), "90th percentile", np.percentile(ties, 90))
    assert count["planted"] >= 100
    assert count["first or tied for first"] >= 0.9 * count["planted"]
