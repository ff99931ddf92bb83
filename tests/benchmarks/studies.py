"""Whole studies, with their tables, against a loop of full solves over the same cases."""

import random

import pytest

from combiner_designer import failures, solve, tolerance
from tests.benchmarks.measuring import faster, median_seconds, seconds
from tests.support import case

# The loop would take minutes, so it runs this many cases, drawn at random, and its time is scaled up.
SAMPLE = 200


def figures():
    tree = case("speed-hybrid-tree-64")
    yield fault_study("All single faults of the tree", tree)
    yield fault_study("All pairs of its amplifiers off", tree, depth=2, parts="PA*", modes="off")
    yield tolerance_study(case("speed-gysel-16"), 10_000)


def fault_study(work, plant, **options):
    """The loop solves each case once, and is told its worst phase; the study has to find that."""
    cases = failures(plant, **options).cases
    sample = [cases[n] for n in random.Random(0).sample(range(len(cases)), SAMPLE)]
    outputs_w = []

    def loop():
        for each in sample:
            failed = plant
            for part, fault in each.faults.items():
                failed = failed.with_fault(part, fault)
            outputs_w.append(solve(failed).output_w)

    loop_s = seconds(loop) * len(cases) / SAMPLE
    assert outputs_w == pytest.approx([each.output_w for each in sample], rel=1e-9, abs=1e-9)
    return faster(f"{work} ({len(cases):,} cases)", median_seconds(lambda: failures(plant, **options), 3), loop_s)


def tolerance_study(plant, trials):
    draw = random.Random(0)

    def loop():
        for _ in range(SAMPLE):
            trial = plant
            for n in range(1, 17):
                trial = trial.with_value(f"A{n}.phase", draw.gauss(0, 10))
            assert solve(trial).output_w > 0

    ours_s = median_seconds(lambda: tolerance(plant, "A*.phase=10 deg", trials=trials).output_w.p01, 3)
    return faster(f"{trials:,} tolerance trials of the Gysel", ours_s, seconds(loop) * trials / SAMPLE)
