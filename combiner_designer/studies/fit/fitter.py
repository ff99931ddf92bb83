"""Fitting a plant to a measurement: checking the question, choosing the ranges, and judging the answer."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from combiner_designer.model.circuit import get_part_path
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.wording import join_truncated, pluralise
from combiner_designer.solver.bands import find_valid_band
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.sweep import resolve_ports
from combiner_designer.studies.arguments import as_list
from combiner_designer.studies.batches import count_rebuilt_parts
from combiner_designer.studies.fit.estimate import Estimate, estimate_values
from combiner_designer.studies.fit.model import PortModel
from combiner_designer.studies.fit.objective import Objective
from combiner_designer.studies.fit.result import PlantFit, describe_fit, find_misfit, list_at_range_end
from combiner_designer.studies.measured_input import Band, Measured, take_measurement
from combiner_designer.studies.tune.variables import Variable, list_varied_controls, parse_variables

_MOST_VARIABLES = 40
_SEARCH_POINTS = 96
_REBUILDING_EFFORT = 0.12
"""Values that shape a block take a new model for every trial, so the search tries this share of the usual number."""
_MOST_WIDENINGS = 2
_USUAL_SOLVES = 500
_FEWEST_FOR_CABLES = 8


def fit(
    plant: Plant,
    measured: Measured,
    vary: str | Iterable[str],
    *,
    ports: Sequence[str] | None = None,
    cables: bool = False,
    start_hz: float | None = None,
    stop_hz: float | None = None,
    limit: float | None = None,
    progress: Progress = no_progress,
) -> PlantFit:
    """Find the values that best explain a measurement between some of a plant's ports.

    Args:
        plant: The plant as it was designed, with any faults that it had when it was measured.
        measured: A file of any format, or an `skrf.Network`. Entries that were not measured are skipped.
        vary: The values, as `tune` takes them.
        ports: The one-pin parts in whose place the analyser was, in the file's order. Default: as for `sweep`.
        cables: Allow for a test cable of unknown delay on each port.
        start_hz: The lowest frequency to fit. Default: the measurement's own.
        stop_hz: The highest.
        limit: The RMS error beyond noise that is still good. Default: 0.02, and a tenth of the measurement's own size.
        progress: Called with the fraction done.
    """
    netlist = Netlist(plant)
    names = resolve_ports(netlist, ports)
    variables = parse_variables(plant, as_list(vary))
    data, warnings = _take_usable_data(netlist, measured, Band(start_hz, stop_hz))
    _check_question(names, variables, data, cables)
    if limit is not None and not limit > 0:
        raise InputError(f"the limit on the error must be above 0, and it is {limit:g}")

    solves = count()
    effort = _REBUILDING_EFFORT if count_rebuilt_parts(netlist, list_varied_controls(variables)) else 1.0

    def report(_: float) -> None:
        progress(1 - math.exp(-next(solves) / _USUAL_SOLVES))

    def estimate(ranges: Sequence[Variable]) -> list[Estimate]:
        whole = Objective(PortModel(netlist, names, ranges, data), report)
        thinned = Objective(PortModel(netlist, names, ranges, _thin(data)), report)
        return estimate_values(whole, thinned, cables, effort)

    estimates = estimate(variables)
    for widenings in range(_MOST_WIDENINGS):
        best = estimates[0]
        cramped = list_at_range_end(best)
        is_lost = not widenings and not cramped and find_misfit(best, limit)
        wider = [each.widen() if is_lost or each in cramped else each for each in variables]
        if wider == variables:
            break
        variables = wider
        again = estimate(variables)
        if again[0].residual.rms < best.residual.rms and (cramped or not best.is_as_good_as(again[0])):
            estimates = again
    warnings += [problem.message for problem in netlist.find_warnings()]
    return describe_fit(plant, names, estimates, limit, warnings)


def _take_usable_data(netlist: Netlist, measured: Measured, band: Band) -> tuple[MeasuredData, list[str]]:
    """Return the measurement where the plant has a model, and any doubts about it."""
    data = take_measurement(measured, band)
    first_hz, last_hz = find_valid_band(netlist)
    usable = take_measurement(data, Band(max(first_hz, math.ulp(0)), last_hz))
    warnings = [f"the measurement: {warning}" for warning in data.warnings]
    left_out = np.count_nonzero(data.frequency_hz) - len(usable.frequency_hz)
    if left_out:
        warnings.append(f"the fit leaves out {pluralise(int(left_out), 'point')} that the plant's measured parts lack")
    return usable, warnings


def _check_question(ports: Sequence[str], variables: Sequence[Variable], data: MeasuredData, cables: bool) -> None:
    port_count = data.s.shape[-1]
    if len(ports) != port_count:
        raise InputError(
            f"the measurement has {pluralise(port_count, 'port')}, and the plant is given {len(ports)} "
            f"({join_truncated(ports)}); name the one-pin parts where the analyser was, in the file's order"
        )
    if len(variables) > _MOST_VARIABLES:
        raise InputError(f"that is {len(variables)} values, and a fit takes at most {_MOST_VARIABLES}")
    for control in list_varied_controls(variables):
        part = get_part_path(control.path)
        if part in ports:
            raise InputError(f"cannot vary {control.path}: the analyser takes the place of {part}", part=part)
    if cables and len(data.s) < _FEWEST_FOR_CABLES:
        raise InputError(f"finding the test cables takes at least {_FEWEST_FOR_CABLES} frequencies")
    numbers = 2 * len(data.s) * (port_count**2 - len(data.unmeasured))
    if numbers <= len(variables) + cables * port_count:
        raise InputError(f"the measurement holds {numbers} numbers, which any {len(variables)} values could explain")


def _thin(data: MeasuredData) -> MeasuredData:
    """Return some of the frequencies, with both ends. They are picked unevenly, so that no length is aliased."""
    points = len(data.frequency_hz)
    if points <= _SEARCH_POINTS:
        return data
    places = (np.arange(_SEARCH_POINTS) + np.random.default_rng(0).random(_SEARCH_POINTS)) * points / _SEARCH_POINTS
    kept = np.unique([0, *places.astype(int), points - 1])
    return replace(data, frequency_hz=data.frequency_hz[kept], s=data.s[kept])
