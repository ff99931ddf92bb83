"""Sweeps and slider steps against scikit-rf, and how they grow with the plant."""

import tracemalloc
from itertools import count

import numpy as np

from combiner_designer import sweep
from combiner_designer.solver.bands import choose_sweep_frequencies
from combiner_designer.solver.incremental import IncrementalSolver
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import solve_partially
from combiner_designer.solver.traces import PassiveMatch, TraceSolver, Transmission
from tests.benchmarks.measuring import Figure, duration, faster, in_fresh_process, median_seconds, seconds
from tests.benchmarks.plants import fm_chain, hybrid_tree
from tests.oracle import peer_sweep
from tests.support import case

CHAIN = "speed-fm-chain-10"


def figures():
    times_s = {name: medians(first_sweeps, name) for name in (CHAIN, "speed-gysel-16", "speed-hybrid-tree-64")}
    for name, (ours_s, peer_s) in times_s.items():
        yield faster(f"First sweep of {name}", ours_s, peer_s)
    yield faster("Slider step on one filter of the chain", slider_step_seconds(), times_s[CHAIN][1])
    small_s, large_s = (medians(first_tree_sweep, size) for size in (64, 512))
    yield Figure("Tree of 512 against 64: time", duration(large_s), duration(small_s), f"{large_s / small_s:.1f}×")
    small, large = (in_fresh_process(sweep_megabytes, size) for size in (64, 512))
    yield Figure("Tree of 512 against 64: memory", f"{large:.1f} MB", f"{small:.1f} MB", f"{large / small:.1f}×")
    time_s, megabytes = in_fresh_process(long_chain)
    yield Figure("40 stations at 20,001 points", duration(time_s), "", f"{megabytes / 1024:.2f} GB at most")


def medians(function, argument):
    return np.median([in_fresh_process(function, argument) for _ in range(7)], axis=0)


def first_sweeps(name):
    """Each side's first sweep of this plant, after one of a trivial plant has paid for the imports."""
    options, results = {"auto_reduce": True, "split_multi": True}, []
    trivial, plant = case("half-wave"), case(name)
    peer_sweep(trivial, ["TX"], sweep(trivial).f, **options)
    ours_s = seconds(lambda: results.append(sweep(plant)))
    peer_s = seconds(lambda: results.append(peer_sweep(plant, results[0].port_names, results[0].f, **options)))
    np.testing.assert_allclose(results[0].s, results[1], rtol=0, atol=1e-9)
    return ours_s, peer_s


def first_tree_sweep(amplifiers):
    sweep(case("half-wave"))
    plant = hybrid_tree(amplifiers)
    return seconds(lambda: sweep(plant))


def slider_step_seconds():
    """The edit, every reading, and each station's path to the antenna and its match."""
    plant, solver, tracer, steps = case(CHAIN), IncrementalSolver(), TraceSolver(), count()
    stations = [f"TX{n}" for n in range(1, 11)]
    traces = [Transmission(name, "ANT.1") for name in stations] + [PassiveMatch(f"{name}.1") for name in stations]
    frequency_hz = choose_sweep_frequencies(Netlist(plant))
    latest = []

    def step():
        moved = plant.with_value("FA3.frequency", 92.7e6 + 1e3 * next(steps))
        waves, _ = solve_partially(moved, solver)
        latest[:] = moved, tracer.trace(waves.netlist, traces, frequency_hz)

    step_s = median_seconds(step, 60)
    np.testing.assert_allclose(np.transpose(latest[1][:10]), sweep(latest[0]).s[:, 10, :10], rtol=0, atol=1e-9)
    return step_s


def sweep_megabytes(amplifiers):
    sweep(case("half-wave"))
    plant = hybrid_tree(amplifiers)
    tracemalloc.start()
    sweep(plant)
    return tracemalloc.get_traced_memory()[1] / 2**20


def long_chain():
    sweep(case("half-wave"))
    plant = fm_chain(40, 20_001)
    time_s = seconds(lambda: sweep(plant))
    tracemalloc.start()
    sweep(plant)
    return time_s, tracemalloc.get_traced_memory()[1] / 2**20
