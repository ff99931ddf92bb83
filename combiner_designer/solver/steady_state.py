"""The steady state of a netlist: all carriers over their spectra, in any number of trials."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

from combiner_designer.model.errors import InputError
from combiner_designer.solver.assembly import guarded_arithmetic
from combiner_designer.solver.carriers import collect_carriers
from combiner_designer.solver.data_coverage import describe_gaps, extend_data
from combiner_designer.solver.emissions import describe_disagreements, list_emissions
from combiner_designer.solver.integration import integrate
from combiner_designer.solver.line_grid import LineGrid, Partition
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.overrides import Overrides
from combiner_designer.solver.quadrature import POINTS
from combiner_designer.solver.thermal import list_heated_parts, solve_warm
from combiner_designer.solver.tones import Excitation, Tones, solve_tones
from combiner_designer.solver.waves import Waves

ToneSolver = Callable[[Netlist, Excitation, Overrides], Tones]

_usual_partitions: WeakKeyDictionary[Netlist, Partition] = WeakKeyDictionary()


def solve_waves(netlist: Netlist) -> Waves:
    """Solve one steady state. Raises InputError if there is none."""
    waves = solve_batch(netlist, 1, {})
    if not waves.solved[0]:
        error = next(problem for problem in waves.problems if problem.severity == "error")
        raise InputError(error.message, part=error.part)
    return waves


def solve_batch(netlist: Netlist, trials: int, overrides: Overrides) -> Waves:
    """Solve `trials` steady states, in which the elements differ from the netlist's as `overrides` say.

    A part with a thermal resistance is warmed by its own heat.
    """
    return solve_warm(solve_linear, netlist, trials, overrides)


def warm_up(netlist: Netlist) -> Netlist:
    """Return the netlist with its parts at the temperatures that its transmitters bring them to, for sweeping."""
    return solve_waves(netlist).netlist if list_heated_parts(netlist) else netlist


def solve_linear(netlist: Netlist, trials: int, overrides: Overrides) -> Waves:
    """Solve a batch with every part's values as they are given. Its trials start from the lines of the plain state."""
    if trials > 1 or overrides:
        return solve_over_spectra(netlist, trials, overrides, find_usual_partition(netlist))[0]
    waves, _usual_partitions[netlist] = solve_over_spectra(netlist, trials, overrides, {})
    return waves


def count_lines(netlist: Netlist) -> int:
    """Estimate how many tones each trial of a batch is solved at."""
    intervals = {}
    for (path, _, band), numbers in find_usual_partition(netlist).items():
        intervals[netlist.elements[path].frequency_hz, band] = len(numbers)
    return netlist.count_carriers() + POINTS * sum(intervals.values())


def solve_over_spectra(
    netlist: Netlist, trials: int, overrides: Overrides, partition: Partition, solve_first: ToneSolver = solve_tones
) -> tuple[Waves, Partition]:
    """Solve a batch, starting from these intervals. Return it, and the intervals that a single trial came to.

    `solve_first` solves the lines that all the trials share.
    """
    with guarded_arithmetic():
        carriers = collect_carriers(netlist, trials, overrides)
        emissions = list_emissions(netlist, carriers, overrides)
        if not emissions:
            excitation = Excitation((trials, carriers.crest_factor.shape[1]), carriers.frequency_hz, carriers.drives)
            return Waves(netlist, solve_first(netlist, excitation, overrides), carriers, overrides), {}
        extended, extended_overrides = extend_data(netlist, overrides, carriers.frequency_hz)
        grid = LineGrid(extended, carriers, emissions, partition)
        tones = solve_first(extended, grid.excitation, extended_overrides)
        integration = integrate(extended, grid, tones)
    centres = Tones(
        frequency_hz=tones.frequency_hz[:, grid.centre_columns],
        wiring=tones.wiring,
        solution=tones.solution.take(grid.centre_columns, axis=-1),
        power_w=tones.power_w.take(grid.centre_columns, axis=-1),
        solved=integration.solved,
        regenerative=integration.regenerative,
        problems=[
            *integration.problems,
            *describe_disagreements(emissions),
            *describe_gaps(netlist, emissions, carriers.frequency_hz),
        ],
        overrides=overrides,
    )
    return Waves(netlist, centres, carriers, overrides, integration.lines), integration.partition


def find_usual_partition(netlist: Netlist) -> Partition:
    """Return the intervals that the netlist needs as it stands: none if it has only tones, or cannot be solved."""
    if netlist not in _usual_partitions:
        _usual_partitions[netlist] = {}
        try:
            if list_emissions(netlist, collect_carriers(netlist, 1, {}), {}):
                solve_linear(netlist, 1, {})
        except InputError:
            pass
    return _usual_partitions[netlist]
