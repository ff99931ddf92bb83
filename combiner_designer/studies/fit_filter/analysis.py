"""Fitting a filter to a sweep, from the user's words to the result."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from combiner_designer.files.measurements import read_measured_data
from combiner_designer.model.errors import InputError
from combiner_designer.model.formatting import format_value
from combiner_designer.model.keys import Key
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.model.plant import Plant
from combiner_designer.model.progress import Progress, no_progress
from combiner_designer.model.units import COUNT, DECIBELS, FREQUENCY
from combiner_designer.parts.filters import MAX_POLES
from combiner_designer.parts.one_path import describe_unmeasured
from combiner_designer.studies.fit_filter.comparison import Comparison, compare
from combiner_designer.studies.fit_filter.design import Wanted
from combiner_designer.studies.fit_filter.extraction import Extraction, clip_setup, extract
from combiner_designer.studies.fit_filter.plants import find_filter_design
from combiner_designer.studies.fit_filter.response import CONDUCTANCE, DELAYS, LOSSES, compute_response
from combiner_designer.studies.fit_filter.result import (
    Cavity,
    FilterFit,
    compute_return_loss_db,
    explain_poor_fit,
    list_cavities,
    list_couplings,
    measure_cuts,
    measure_rms_error,
    read_cables,
    read_unloaded_q,
)
from combiner_designer.studies.fit_filter.suggestion import find_rough_band, suggest_band, suggest_poles
from combiner_designer.studies.fit_filter.sweep import ENTRIES, PassBand, check_entries, select_sweep
from combiner_designer.studies.fit_filter.topology import Topology, name_place, parse_topology

if TYPE_CHECKING:
    import skrf

    Source: TypeAlias = str | os.PathLike[str] | MeasuredData | skrf.Network

PINNED_SHARE = 0.01
"""A cavity is pinned if it is known to within this share of the bandwidth."""
_WEAK_COUPLING = 0.01
"""Cross couplings below this cannot move a cavity by much, wherever they lie."""
_LEAST_LINK_SHARE = 0.5
"""A link of the chain with less than this share of its design's strength may hide a cavity."""
_CABLE_RETURN_LOSS_DB = 40.0
_STOP_BAND_MISS_DB = 6.0
_KEYS = (
    Key("poles", COUNT, "", minimum=1, maximum=MAX_POLES),
    Key("frequency", FREQUENCY, "", positive=True),
    Key("bandwidth", FREQUENCY, "", positive=True),
    Key("return_loss", DECIBELS, "", minimum=1, maximum=60),
    Key("zeros", FREQUENCY, "", positive=True),
)


class _Shape(NamedTuple):
    """The order and band to fit, and the names of those that came from the data."""

    poles: int
    band: PassBand
    suggested: tuple[str, ...] = ()


def fit_filter(
    measurement: Source,
    *,
    poles: int | None = None,
    frequency: str | float | None = None,
    bandwidth: str | float | None = None,
    reference: Source | None = None,
    cross_couplings: str | Sequence[str] = (),
    return_loss: str | float | None = None,
    zeros: Sequence[str | float] = (),
    plant: Plant | None = None,
    part: str | None = None,
    last: FilterFit | None = None,
    progress: Progress = no_progress,
) -> FilterFit:
    """Find a filter's coupling matrix, unloaded Q and test cables from a sweep, and say how far each cavity is off.

    Args:
        measurement: A file of any measured format, or a network. It needs S11 and S21.
        poles: The number of cavities. If left out it is suggested from the data, as are the next two.
        frequency: The design's centre, in Hz or as text with a unit.
        bandwidth: The design's equal-ripple width.
        reference: A sweep of the filter in tune, to compare with in place of the design.
        cross_couplings: Those that the filter is built with, such as "1-3, 4-6", or "none".
        return_loss: That of the ideal design. If left out it is found from the couplings, as are the zeros.
        zeros: The frequencies of the ideal design's transmission zeros.
        plant: The plant that holds `part`.
        part: A filter of the plant, which gives the whole design.
        last: The fit of an earlier sweep with the same arguments, to start from.
        progress: Called with the fraction done.
    """
    data = _read(measurement)
    reference_data = None if reference is None else _read(reference, "reference: ")
    typed = {"poles": poles, "frequency": frequency, "bandwidth": bandwidth}
    given = {name: _parse(name, value) for name, value in typed.items() if value is not None}
    return_loss_db = None if return_loss is None else _parse("return_loss", return_loss)
    zeros_hz = [_parse("zeros", zero) for zero in zeros]
    design_matrix = None
    names = [cross_couplings] if isinstance(cross_couplings, str) else list(cross_couplings)
    if part is not None:
        if plant is None:
            raise InputError(f"part {part} needs the plant that it is in")
        design = find_filter_design(plant, part)
        design.check_agrees(given, is_redesigned=bool(names or zeros_hz or return_loss_db))
        shape = _Shape(design.poles, design.band)
        design_matrix = design.matrix
        topology: Topology | None = design.topology
    else:
        shape = _choose_shape(reference_data or data, given, return_loss_db, last, progress)
        topology = parse_topology(names, shape.poles)
    wanted = _make_wanted(shape, return_loss_db, zeros_hz)
    if last and (last.poles, last.frequency_hz, last.bandwidth_hz) != (shape.poles, *shape.band):
        last = None

    sweep = select_sweep(data, shape.band, shape.poles)
    folded = clip_setup(extract(sweep, shape.poles, progress, last.folded if last else None))
    why_poor = explain_poor_fit(folded, measure_rms_error(folded, data))
    fitted_reference = _fit_reference(reference_data, shape, last, progress) if reference_data else None
    if fitted_reference and not why_poor:
        reference_data, reference_fit = fitted_reference
        why_reference_is_poor = explain_poor_fit(reference_fit, measure_rms_error(reference_fit, reference_data))
        if why_reference_is_poor:
            why_poor = f"in the reference, {why_reference_is_poor}"
    comparison = None
    if not why_poor:
        comparison = compare(
            folded,
            topology=topology,
            reference=fitted_reference[1] if fitted_reference else None,
            design_matrix=design_matrix,
            wanted=wanted,
            last=last.comparison if last else None,
        )

    fit = comparison.fit if comparison else folded
    cavities = list_cavities(comparison) if comparison else ()
    tuning_doubts = list(_find_tuning_doubts(comparison, cavities)) if comparison else []
    if comparison and comparison.design:
        # A reference or a part bears the order out, and the ideal design does not.
        tuning_doubts = [*_find_order_doubts(comparison), *tuning_doubts]
    return FilterFit(
        verdict="poor" if why_poor else "good",
        why_poor=why_poor,
        rms_error=measure_rms_error(fit, data),
        poles=shape.poles,
        frequency_hz=shape.band.centre_hz,
        bandwidth_hz=shape.band.width_hz,
        suggested=shape.suggested,
        unloaded_q=read_unloaded_q(fit.model, shape.band),
        cables=read_cables(fit.model, shape.band),
        matrix=fit.model.matrix,
        compared_with=_name_target(comparison, part, has_reference=reference is not None),
        cavities=cavities,
        couplings=list_couplings(comparison) if comparison else (),
        cavities_pinned=bool(comparison) and not tuning_doubts,
        return_loss_db=compute_return_loss_db(fit.model.matrix, fit.model.setup[CONDUCTANCE]),
        warnings=(*tuning_doubts, *(_find_fit_doubts(fit) if comparison else ()), *_pick_data_warnings(data)),
        assumptions=tuple(_list_assumptions(fit, comparison, shape)),
        z0_ohm=data.z0_ohm,
        folded=folded,
        comparison=comparison,
        reference=fitted_reference,
    )


def _read(source: Source, prefix: str = "") -> MeasuredData:
    """Return the data of a file or a network. Raises InputError, after `prefix`, unless it has S11 and S21."""
    try:
        if isinstance(source, str | os.PathLike):
            source = read_measured_data(source)
        elif not isinstance(source, MeasuredData):
            source = MeasuredData(source.f, source.s, float(source.z0[0, 0].real))
        if not np.isfinite(source.s).all():
            raise InputError("the sweep holds a value that is not finite")
        check_entries(source)
    except InputError as error:
        raise InputError(f"{prefix}{error}") from None
    return source


def _parse(name: str, typed: str | float) -> float:
    key = next(key for key in _KEYS if key.name == name)
    try:
        return float(key.parse(typed))
    except InputError as error:
        raise InputError(f"{name.replace('_', ' ')}: {error}") from None


def _choose_shape(
    data: MeasuredData,
    given: dict[str, float],
    return_loss_db: float | None,
    last: FilterFit | None,
    progress: Progress,
) -> _Shape:
    """Return the order and band as given. The rest is as it was last suggested, or else from the data."""
    suggested = tuple(name for name in ("poles", "frequency", "bandwidth") if name not in given)
    if last and last.verdict == "good":
        # A target that moved with each turn of a screw could never be reached.
        given = {"poles": last.poles, "frequency": last.frequency_hz, "bandwidth": last.bandwidth_hz} | given
    has_band = "frequency" in given and "bandwidth" in given
    band = PassBand(given["frequency"], given["bandwidth"]) if has_band else find_rough_band(data)
    if band.width_hz >= band.centre_hz:
        raise InputError("the bandwidth must be less than the frequency")
    poles = int(given["poles"]) if "poles" in given else suggest_poles(data, band)
    if not has_band:
        found = suggest_band(data, band, poles, return_loss_db, progress)
        band = PassBand(given.get("frequency", found.centre_hz), given.get("bandwidth", found.width_hz))
    return _Shape(poles, band, suggested)


def _make_wanted(shape: _Shape, return_loss_db: float | None, zeros_hz: Sequence[float]) -> Wanted:
    if len(zeros_hz) > shape.poles:
        raise InputError(f"{len(zeros_hz)} zeros need at least as many poles")
    zeros = shape.band.normalise(np.array(zeros_hz))
    if np.any(abs(zeros) <= 1):
        raise InputError("zeros: one is in the pass band")
    return Wanted(return_loss_db, tuple(zeros.tolist()) or None)


def _fit_reference(
    data: MeasuredData, shape: _Shape, last: FilterFit | None, progress: Progress
) -> tuple[MeasuredData, Extraction]:
    """Return the reference with its fit, which is the last one if the data is the same."""
    if last and last.reference and last.reference[0] is data:
        return last.reference
    try:
        return data, clip_setup(extract(select_sweep(data, shape.band, shape.poles), shape.poles, progress))
    except InputError as error:
        raise InputError(f"reference: {error}") from None


def _name_target(comparison: Comparison | None, part: str | None, *, has_reference: bool) -> str:
    if has_reference:
        return "the reference sweep"
    if part:
        return f"the design of {part}"
    if comparison and comparison.design:
        return f"the ideal design for {comparison.design.return_loss_db:.1f} dB of return loss"
    return "the ideal design"


def _find_order_doubts(comparison: Comparison) -> Iterator[str]:
    """Warn of a very weak link in the chain, as a cavity that is far out of tune acts as just that."""
    model = comparison.fit.model
    shares = measure_cuts(model.matrix) / measure_cuts(comparison.target)
    node = int(shares.argmin())
    if shares[node] < _LEAST_LINK_SHARE:
        yield (
            f"coupling {name_place((node, node + 1), model.poles)} has {100 * shares[node]:.0f} % of its strength, "
            f"as if a cavity there were far out of tune; if the filter has more than {model.poles}, "
            "the cavities beyond it are misnumbered"
        )


def _find_tuning_doubts(comparison: Comparison, cavities: Sequence[Cavity]) -> Iterator[str]:
    """Warn where the data cannot pin the cavities' detunings."""
    limit_hz = PINNED_SHARE * comparison.fit.sweep.band.width_hz
    matrix = comparison.fit.model.matrix
    is_cross_coupled = abs(np.triu(matrix, 2)).max() > _WEAK_COUPLING
    is_ambiguous = comparison.ambiguity.max() / 2 > PINNED_SHARE
    if is_ambiguous and comparison.is_given:
        yield "the cavities are not pinned, as the zeros could be made in another order; a plant's filter says which"
    elif is_ambiguous or (is_cross_coupled and not comparison.is_given and not comparison.is_matched):
        yield (
            "the cavities are not pinned, as other cross couplings give the same response with other tunings; "
            "name those that the filter has"
        )
    elif any(cavity.uncertainty_hz > limit_hz for cavity in cavities):
        loosest = max(cavities, key=lambda cavity: cavity.uncertainty_hz)
        uncertainty = format_value(loosest.uncertainty_hz, FREQUENCY, 2)
        yield f"the sweep pins cavity {loosest.number} only to ±{uncertainty}, which is over 1 % of the bandwidth"


def _find_fit_doubts(fit: Extraction) -> Iterator[str]:
    """Warn of what no real cable or cavity does, and of a stop band that the model misses."""
    setup = fit.model.setup
    if min(setup[DELAYS]) < 0:
        yield "a cable's delay is negative, as after too much port extension"
    if min(setup[CONDUCTANCE], *setup[LOSSES]) < 0:
        yield "a loss is negative, as after a calibration that has drifted; a saved plant has zero in its place"
    measured = abs(fit.sweep.s[1])
    fitted = abs(compute_response(fit.model, fit.sweep)[1])
    # The error near a zero is large in dB and harmless, so only a miss over a good part of the sweep counts.
    margin = 4 * fit.noise_square**0.5
    ratio = 10 ** (_STOP_BAND_MISS_DB / 20)
    if np.mean((measured > ratio * fitted + margin) | (fitted > ratio * measured + margin)) > 0.1:
        yield f"the fit misses the stop band by over {_STOP_BAND_MISS_DB:g} dB, so do not take isolation from it"


def _pick_data_warnings(data: MeasuredData) -> list[str]:
    """Return the file's warnings. The fit assumes nothing for an entry that was not measured, so that one is left."""
    about_unmeasured = set(describe_unmeasured(data.unmeasured))
    return [f"in the sweep, {warning}" for warning in data.warnings if warning not in about_unmeasured]


def _list_assumptions(fit: Extraction, comparison: Comparison | None, shape: _Shape) -> Iterator[str]:
    if "frequency" in shape.suggested:
        yield "The centre frequency is suggested from the data, so a shift of the whole filter does not show."
    if comparison is None:
        return
    if comparison.topology and not comparison.is_given:
        names = ", ".join(name_place(place, shape.poles) for place in comparison.topology)
        yield f"The cross couplings are taken to be {names}."
    if len(fit.sweep.s) < len(ENTRIES):
        yield "S22 was not measured, so the cavities near port 2 are seen only through the others."
    yield "The cavities have one Q, and the cables are matched. The far stop band is not checked."
    # A reflection Γ before an end coupling M looks like a shift of up to Γ M² bandwidths in the cavity behind it.
    end_coupling = float(measure_cuts(fit.model.matrix)[[0, -1]].max())
    shift_hz = 10 ** (-_CABLE_RETURN_LOSS_DB / 20) * end_coupling**2 * shape.band.width_hz
    yield (
        f"A cable or adapter with {_CABLE_RETURN_LOSS_DB:g} dB of return loss that is not calibrated out moves an end "
        f"cavity's reading by up to {format_value(shift_hz, FREQUENCY, 2)}, which the uncertainty leaves out."
    )
