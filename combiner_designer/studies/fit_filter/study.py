"""The declaration of the `fit-filter` study."""

import re
from collections.abc import Callable
from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress
from combiner_designer.model.units import COUNT, DECIBELS, FREQUENCY
from combiner_designer.results.chart import Chart
from combiner_designer.results.presentation import Presentation
from combiner_designer.results.table import Table
from combiner_designer.results.verdict import Verdict
from combiner_designer.solver.sweep import sweep
from combiner_designer.studies.channels.analysis import get_figure
from combiner_designer.studies.declaration import Study
from combiner_designer.studies.fit_filter import presentation
from combiner_designer.studies.fit_filter.analysis import fit_filter
from combiner_designer.studies.fit_filter.plants import list_filters, make_bench, put_fitted_filter
from combiner_designer.studies.fit_filter.result import FilterFit
from combiner_designer.studies.fit_filter.stations import StationEffects, find_station_effects
from combiner_designer.studies.options import Choice, MeasuredFile, Measurement, Switch, Value, Words

_SUBJECT = "Fit to the sweep"
_INVITATION = "Choose an analyser's sweep of a filter, with S11 and S21. It is fitted again whenever the file is saved."


@dataclass(frozen=True)
class FilterStudy:
    """A fit, and what it means for the plant if a filter of that was chosen."""

    fit: FilterFit
    part: str | None
    stations: StationEffects | None
    stations_error: str = ""
    """Why the plant could not be solved."""
    offers_bench: bool = True
    """Without a part, it proposes a plant of the filter and its cables alone."""


def run(
    plant: Plant,
    progress: Progress,
    *,
    file: MeasuredFile | None,
    reference_file: MeasuredFile | None,
    simulate: bool,
    part: str | None,
    correct: int | None,
    zeros: list[str],
    **design: Any,
) -> FilterStudy:
    """Fit the file, or the plant's own sweep. `design` holds further keywords of `fit_filter`."""
    if simulate and file:
        raise InputError("fit either a file or the plant's own sweep (simulate), not both")
    if not simulate and file is None:
        raise InputError("choose an analyser's sweep of the filter, or have the plant itself swept with simulate")
    fit = fit_filter(
        file.data if file else _sweep_plant(plant),
        reference=reference_file.data if reference_file else None,
        zeros=[zero for zero in re.split(r";|,(?!\d)|(?<=[a-zA-Z]),", ";".join(zeros)) if zero.strip()],
        plant=plant,
        part=part,
        progress=progress,
        **design,
    )
    if part is None or fit.verdict == "poor":
        return FilterStudy(fit, part, None)
    if correct is not None and correct > fit.poles:
        raise InputError(f"correct: there is no cavity {correct}; the filter has {fit.poles}")
    try:
        return FilterStudy(fit, part, find_station_effects(plant, part, fit, correct))
    except InputError as error:
        return FilterStudy(fit, part, None, str(error))


def _sweep_plant(plant: Plant) -> MeasuredData:
    network = sweep(plant)
    if network.nports != 2:
        raise InputError(f"simulate: the plant must have two ports to sweep between, and it has {network.nports}")
    return MeasuredData(network.f, network.s, plant.z0_ohm)


def judge(fit: FilterFit) -> Verdict:
    """Judge the fit. It says whether the model explains the sweep, and not whether the filter is in tune."""
    detail = f"The RMS error is {fit.rms_error:.4f}"
    if fit.verdict == "poor":
        return Verdict(_SUBJECT, "fail", f"{detail}; {fit.why_poor}")
    if not fit.cavities_pinned:
        return Verdict(_SUBJECT, "unchecked", f"{detail}, but the sweep does not pin every cavity")
    return Verdict(_SUBJECT, "pass", detail)


def present(result: FilterStudy) -> Presentation:
    """Return the bars, the response and the tables. A poor fit has only its response and its error."""
    fit = result.fit
    views: list[Table | Chart] = [presentation.chart_response(fit)]
    if fit.verdict == "good":
        views = [presentation.chart_cavities(fit), presentation.chart_couplings(fit), *views]
        views += [presentation.tabulate_cavities(fit), presentation.tabulate_couplings(fit)]
    if result.stations:
        views.append(presentation.tabulate_stations(result.stations))
    views.append(presentation.tabulate_setup(fit))
    warnings = list(fit.warnings)
    if result.stations_error:
        warnings.append(f"the stations are not shown: {result.stations_error}")
    return Presentation(
        views,
        f"{presentation.summarise(fit)} {presentation.describe_shape(fit)}".strip(),
        verdicts=[judge(fit)],
        assumptions=fit.assumptions,
        warnings=warnings,
        change_plant=_choose_change(result),
        distrust="the fit is poor" if fit.verdict == "poor" else "",
    )


def _choose_change(result: FilterStudy) -> Callable[[Plant], Plant] | None:
    """Return what Apply and -o do: put the filter in the part's place, or else make a plant of the test bench."""
    if result.part:
        return partial(put_fitted_filter, part=result.part, fit=result.fit)
    if result.offers_bench:
        return lambda plant: make_bench(result.fit)
    return None


def to_json(result: FilterStudy) -> dict[str, object]:
    """Return the fields of `--json`."""
    fit = result.fit
    is_good = fit.verdict == "good"
    return {
        "verdict": fit.verdict,
        "why_poor": fit.why_poor or None,
        "rms_error": fit.rms_error,
        "unloaded_q": fit.unloaded_q,
        "poles": fit.poles,
        "frequency_hz": fit.frequency_hz,
        "bandwidth_hz": fit.bandwidth_hz,
        "suggested": list(fit.suggested),
        "compared_with": fit.compared_with,
        "cavities": [asdict(cavity) for cavity in fit.cavities],
        "cavities_pinned": fit.cavities_pinned,
        "couplings": [asdict(coupling) for coupling in fit.couplings],
        "matrix": fit.matrix.tolist() if is_good else None,
        "return_loss_db": fit.return_loss_db,
        "cables": [asdict(cable) for cable in fit.cables],
        "stations": _list_stations(result.stations) if result.stations else [],
        "verdicts": [asdict(judge(fit))],
        "warnings": list(fit.warnings),
        "assumptions": list(fit.assumptions),
    }


def _list_stations(effects: StationEffects) -> list[dict[str, object]]:
    stations: list[dict[str, object]] = []
    for state, channels in effects.channels.items():
        for channel in channels:
            figures = {name: getattr(channel, name) for name in ("loss_db", "ripple_db", "delay_variation_s", "vswr")}
            isolation_db = get_figure(channel, "isolation")
            stations.append(
                {"transmitter": channel.transmitter, "filter": state, **figures, "isolation_db": isolation_db}
            )
    return stations


STUDY = Study(
    name="fit-filter",
    options=(
        Measurement("file", "Sweep", "The filter's sweep, with S11 and S21. It is fitted again whenever it is saved."),
        Measurement(
            "reference_file",
            "Reference",
            "A sweep of the filter in tune, to compare with in place of the design.",
            main=False,
        ),
        Switch("simulate", "Sweep the plant", "Fit the plant's own two-port sweep in place of a file, to practise."),
        Choice(
            "part",
            "Filter",
            "The plant's filter that was measured. It gives the design, and the fit can take its place.",
            list_filters,
            "None",
            metavar="PART",
        ),
        Value("poles", "Poles", "How many cavities. Default: suggested from the data.", COUNT, minimum=1, metavar="N"),
        Value(
            "frequency", "Centre", "The design's centre. Default: suggested from the data.", FREQUENCY, positive=True
        ),
        Value(
            "bandwidth",
            "Bandwidth",
            "The design's equal-ripple width. Default: suggested from the data.",
            FREQUENCY,
            positive=True,
        ),
        Words(
            "cross_couplings",
            "Cross couplings",
            'Those that the filter is built with, such as "1-3, 4-6", or "none". Default: found from the data.',
            metavar="PAIRS",
        ),
        Value(
            "correct",
            "Correct",
            "The cavity whose correction the stations' table shows. Default: the one that gains most.",
            COUNT,
            minimum=1,
            metavar="N",
        ),
        Value("return_loss", "", "That of the ideal design. Default: found from the couplings.", DECIBELS),
        Words(
            "zeros",
            "",
            'The zeros of the ideal design, such as "97.3 MHz; 98.9 MHz". Default: found from the couplings.',
        ),
    ),
    run=run,
    present=present,
    to_json=to_json,
    live=True,
    proposes_values=True,
    needs_plant=False,
    invitation=_INVITATION,
)
