"""Every study that the design report draws on, and the verdicts that open it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from combiner_designer.model.errors import InputError
from combiner_designer.model.kinds import Role
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.bands import choose_plot_frequencies
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.state import collect_problems
from combiner_designer.solver.steady_state import solve_waves
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.carriers import carriers_of
from combiner_designer.studies.channels.analysis import ChannelTable, channel_table
from combiner_designer.studies.channels.limits import limits_of
from combiner_designer.studies.channels.verdicts import judge_channels
from combiner_designer.studies.failures.required_ratings import Need, part_needs
from combiner_designer.studies.failures.single_faults import single_faults
from combiner_designer.studies.failures.table import FailureTable
from combiner_designer.studies.intermod.masks import MaskCheck, mask_checks
from combiner_designer.studies.intermod.products import Intermodulation, intermodulation
from combiner_designer.studies.intermod.verdicts import judge_masks, judge_products
from combiner_designer.studies.paths import arriving_waves, decibels, outputs_of, power_gain
from combiner_designer.studies.report.verdicts import failure_verdicts, need_verdicts, rating_verdicts

_Result = TypeVar("_Result")
_MOST_CURVES = 16
_MOST_POINTS = 4001


@dataclass(frozen=True)
class Response:
    frequency_hz: Any
    gain_db: dict[str, Any]
    """By the name of the path."""


@dataclass(frozen=True)
class Review:
    """A study is None if it could not be made, and then a verdict says why."""

    waves: Waves
    verdicts: tuple[Verdict, ...]
    warnings: tuple[str, ...]
    channels: ChannelTable | None
    response: Response | None
    failures: FailureTable | None
    needs: Mapping[str, Need]
    intermodulation: Intermodulation | None
    masks: tuple[MaskCheck, ...] | None


def review(plant: Plant, progress: Progress = no_progress) -> Review:
    """Raises InputError only if the plant has no steady state, or its limits cannot be read."""
    limits_of(plant)
    waves = solve_waves(Netlist(plant))
    verdicts = rating_verdicts(waves)

    def attempt(
        subject: str, study: Callable[[], _Result], judge: Callable[[_Result], list[Verdict]]
    ) -> _Result | None:
        try:
            result = study()
        except InputError as error:
            verdicts.append(Verdict(subject, "unchecked", str(error)))
            return None
        verdicts.extend(judge(result))
        return result

    def stage(start: float, share: float) -> Progress:
        return lambda fraction: progress(start + share * fraction)

    channels = attempt("Channel limits", lambda: channel_table(plant, progress=stage(0, 0.2)), judge_channels)
    products = attempt("Intermodulation", lambda: intermodulation(plant, progress=stage(0.2, 0.1)), judge_products)
    masks = attempt("DTV mask", lambda: mask_checks(plant), judge_masks)
    faults = None
    if waves.frequency_hz.size:
        faults = attempt("Single faults", lambda: single_faults(plant, stage(0.3, 0.5)), failure_verdicts)
    needs = part_needs(waves, faults, progress=stage(0.8, 0.15))
    verdicts += need_verdicts(waves, needs) if faults and faults.needed_ratings else []
    response = attempt("Frequency response", lambda: _response(waves.netlist), lambda result: [])
    warnings = tuple(problem.message for problem in collect_problems(waves))
    return Review(waves, tuple(verdicts), warnings, channels, response, faults, needs, products, masks)


def _response(netlist: Netlist) -> Response:
    frequency_hz = choose_plot_frequencies(netlist)
    frequency_hz = frequency_hz[:: len(frequency_hz) // _MOST_POINTS + 1]
    return Response(frequency_hz, dict(_paths(netlist, frequency_hz)))


def _paths(netlist: Netlist, frequency_hz: Any) -> Iterator[tuple[str, Any]]:
    """From each carrier's transmitters to the antennas; without any, from the first port to the others."""
    carriers, outputs, ports = carriers_of(netlist), outputs_of(netlist), netlist.list_paths_with_role(Role.PORT)
    for carrier in carriers[:_MOST_CURVES] if outputs else ():
        yield carrier.name, decibels(power_gain(netlist, carrier, frequency_hz))
    if not carriers and ports:
        curves = arriving_waves(netlist, ports[:1], outputs[:_MOST_CURVES], frequency_hz)[0]
        for name, curve in zip(outputs, curves, strict=False):
            yield f"{ports[0]} reflected" if name == ports[0] else f"{ports[0]} to {name}", decibels(np.abs(curve) ** 2)
