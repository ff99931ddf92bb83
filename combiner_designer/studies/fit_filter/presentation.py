"""A filter's fit as charts, tables and words."""

from dataclasses import replace

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.formatting import (
    NO_READING,
    choose_unit,
    format_fixed,
    format_frequency,
    format_number,
    format_value,
)
from combiner_designer.model.units import FREQUENCY
from combiner_designer.model.wording import capitalise_message, join_truncated, pluralise
from combiner_designer.results.cells import db_cell, frequency_cell, part_cell, vswr_cell
from combiner_designer.results.chart import Band, Bars, Chart, Curve
from combiner_designer.results.table import Cell, Column, Table, Tone
from combiner_designer.studies.channels.analysis import get_figure
from combiner_designer.studies.fit_filter.response import compute_response
from combiner_designer.studies.fit_filter.result import Cavity, Coupling, FilterFit
from combiner_designer.studies.fit_filter.stations import StationEffects

_IN_TUNE_SHARE = 0.002
"""A cavity within this share of the bandwidth is called in tune."""
_COUPLING_STEP = 0.002
_LEAST_BAR_SHARE = 0.02
"""The cavities' chart spans at least this share of the bandwidth, so that a tuned filter looks tuned."""
_BAR_GAP = 0.55
_FLOOR_DB = -120.0


def is_off(cavity: Cavity, fit: FilterFit) -> bool:
    """Tell whether a cavity's error is beyond its uncertainty, and large enough to matter."""
    return abs(cavity.detune_hz) > max(cavity.uncertainty_hz, _IN_TUNE_SHARE * fit.bandwidth_hz)


def describe_cavity(cavity: Cavity, fit: FilterFit) -> str:
    """Return words such as "cavity 3 is 85 kHz low"."""
    if is_off(cavity, fit):
        size = format_value(abs(cavity.detune_hz), FREQUENCY, 3)
        return f"cavity {cavity.number} is {size} {'high' if cavity.detune_hz > 0 else 'low'}"
    if cavity.uncertainty_hz > _LEAST_BAR_SHARE / 2 * fit.bandwidth_hz:
        return f"cavity {cavity.number} cannot be told from its target"
    return f"cavity {cavity.number} is in tune"


def describe_coupling(coupling: Coupling) -> str:
    """Return words such as "coupling 2-3 is 4.1 % weak"."""
    error = coupling.value - coupling.target
    if coupling.is_stray:
        return f"{coupling.name} is a stray coupling"
    if abs(error) <= max(coupling.uncertainty, _COUPLING_STEP):
        return f"coupling {coupling.name} shows no error"
    if abs(coupling.target) < _COUPLING_STEP:
        return f"coupling {coupling.name} should not be there"
    if coupling.value * coupling.target < 0:
        return f"coupling {coupling.name} has the wrong sign"
    percent = 100 * error / coupling.target
    return f"coupling {coupling.name} is {abs(percent):.1f} % {'strong' if percent > 0 else 'weak'}"


def summarise(fit: FilterFit) -> str:
    """Return the advice, the furthest cavity first; or for a poor fit, that there is none."""
    if fit.verdict == "poor":
        return "The fit is poor, so there is no advice. Check the poles, frequency and bandwidth, and the calibration."
    off = sorted((cavity for cavity in fit.cavities if is_off(cavity, fit)), key=lambda each: -abs(each.detune_hz))
    advice = join_truncated([describe_cavity(cavity, fit) for cavity in off[:3]]) or "no cavity is measurably off"
    if len(off) > 3:
        advice = f"{', '.join(describe_cavity(cavity, fit) for cavity in off[:3])}, with {len(off) - 3} more off"
    proviso = "" if fit.cavities_pinned else "Uncertain: "
    return f"{proviso}{capitalise_message(advice)}, against {fit.compared_with}."


def describe_shape(fit: FilterFit) -> str:
    """Return the order and band, as they were suggested; or "" if they were all given."""
    words = {
        "poles": pluralise(fit.poles, "pole"),
        "frequency": f"a centre of {format_frequency(fit.frequency_hz)}",
        "bandwidth": f"a bandwidth of {format_frequency(fit.bandwidth_hz)}",
    }
    return f"The data suggests {join_truncated(words[name] for name in fit.suggested)}." if fit.suggested else ""


def chart_response(fit: FilterFit) -> Chart:
    """Return the fit over the measurement, and the size of their complex difference."""
    extraction = fit.comparison.fit if fit.comparison else fit.folded
    sweep = extraction.sweep
    mhz = sweep.frequency_hz / 1e6
    fitted = compute_response(extraction.model, sweep)

    def to_db(sizes: FloatArray) -> FloatArray:
        return np.asarray(20 * np.log10(np.maximum(sizes, 10 ** (_FLOOR_DB / 20))))

    curves = []
    for entry, name in enumerate(("S11", "S21", "S22")[: len(fitted)]):
        curves.append(Curve(f"{name} measured", mhz, to_db(abs(sweep.s[entry])), entry))
        curves.append(Curve(f"{name} fitted", mhz, to_db(abs(fitted[entry])), entry + 3, "dashed"))
    curves.append(Curve("Largest error", mhz, to_db(abs(fitted - sweep.s).max(axis=0)), "muted", "dotted"))
    low_mhz, high_mhz = sweep.band.to_hz(np.array([-1.0, 1.0])) / 1e6
    return Chart("Response", "Frequency (MHz)", "Level (dB)", curves, bands=[Band("Pass band", low_mhz, high_mhz)])


def chart_cavities(fit: FilterFit) -> Chart:
    """Return a bar for each cavity's detuning."""
    least_hz = _LEAST_BAR_SHARE * fit.bandwidth_hz
    unit = choose_unit(fit.bandwidth_hz / 10, FREQUENCY)
    hz_a_unit = {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3}.get(unit, 1.0)
    heights = np.array([cavity.detune_hz for cavity in fit.cavities]) / hz_a_unit
    spreads = np.array([cavity.uncertainty_hz for cavity in fit.cavities]) / hz_a_unit
    axes = ("Cavity, from port 1", f"Tuned high ({unit})")
    return _chart_bars("Cavity bars", axes, heights, spreads, least_hz / hz_a_unit)


def chart_couplings(fit: FilterFit) -> Chart:
    """Return a bar for how much stronger each coupling is than it should be."""
    couplings = [coupling for coupling in fit.couplings if not coupling.is_stray]
    heights = np.array([np.copysign(1, each.target) * (each.value - each.target) for each in couplings])
    spreads = np.array([coupling.uncertainty for coupling in couplings])
    chart = _chart_bars("Coupling bars", ("Coupling", "Too strong by"), heights, spreads, _LEAST_BAR_SHARE)
    # Each is named in a band that starts in the gap before its bar, where no bar can hide the name.
    bands = [Band(each.name, place - 0.48, place + 0.48) for place, each in enumerate(couplings, 1)]
    return replace(chart, bands=bands)


def _chart_bars(title: str, axes: tuple[str, str], heights: FloatArray, spreads: FloatArray, least: float) -> Chart:
    """Return bars, numbered from 1, with their uncertainties. The scale reaches at least `least` either way."""
    places = np.arange(1.0, len(heights) + 1)
    ends = np.column_stack([heights - spreads, heights + spreads, np.full(len(heights), np.nan)])
    reach = 1.3 * float(np.max(abs(heights) + spreads, initial=least))
    return Chart(
        title,
        *axes,
        [Curve("Uncertainty", np.repeat(places, 3), ends.ravel(), "warning")],
        y_range=(-reach, reach),
        bars=Bars(np.append(0.5, places + 0.5), heights, _BAR_GAP),
    )


def tabulate_cavities(fit: FilterFit) -> Table:
    """Return each cavity's detuning, and the return loss that correcting it alone would give."""
    columns = [
        Column("Cavity", ""),
        Column("Resonance", "Hz"),
        Column("Detuning", "Hz", f"How far it is above {fit.compared_with}"),
        Column("Uncertainty", "Hz", "Two standard deviations, or the spread among topologies that suit the sweep"),
        Column(
            "Return loss if corrected", "dB", f"The least in the pass band, which is {fit.return_loss_db:.1f} dB now"
        ),
        Column("In words"),
    ]
    rows = []
    for cavity in fit.cavities:
        tone: Tone | None = "warning" if is_off(cavity, fit) else None
        rows.append(
            [
                Cell(str(cavity.number), cavity.number),
                frequency_cell(cavity.frequency_hz),
                Cell(format_value(cavity.detune_hz, FREQUENCY, 3), cavity.detune_hz, tone),
                Cell(f"±{format_value(cavity.uncertainty_hz, FREQUENCY, 2)}", cavity.uncertainty_hz),
                db_cell(cavity.corrected_return_loss_db),
                Cell(describe_cavity(cavity, fit), colour=tone),
            ]
        )
    return Table(columns, rows, "Cavities")


def tabulate_couplings(fit: FilterFit) -> Table:
    """Return each coupling beside its target."""
    columns = [
        Column("Coupling"),
        Column("Fitted", ""),
        Column("Target", ""),
        Column("Uncertainty", ""),
        Column("In words"),
    ]
    rows = []
    for each in fit.couplings:
        numbers = [Cell(format_fixed(number, 4), number) for number in (each.value, each.target)]
        uncertainty = Cell(f"±{each.uncertainty:.4f}", each.uncertainty)
        rows.append([Cell(each.name), *numbers, uncertainty, Cell(describe_coupling(each))])
    return Table(columns, rows, "Couplings")


def tabulate_setup(fit: FilterFit) -> Table:
    """Return the filter's order, band and Q, and the test cables."""
    figures = {
        "Poles": str(fit.poles),
        "Frequency": format_frequency(fit.frequency_hz),
        "Bandwidth": format_frequency(fit.bandwidth_hz),
        "RMS error": f"{fit.rms_error:.4f}",
    }
    if fit.verdict == "good":
        figures["Unloaded Q"] = format_number(fit.unloaded_q)
        figures["Least return loss"] = f"{fit.return_loss_db:.1f} dB"
        for port, cable in enumerate(fit.cables, 1):
            delay = format_fixed(cable.delay_s * 1e9, 2)
            figures[f"Cable {port}, one way"] = (
                f"{delay} ns, {format_fixed(cable.loss_db, 3)} dB, {cable.phase_deg:.1f} deg"
            )
    rows = [[Cell(name), Cell(text)] for name, text in figures.items()]
    return Table([Column("Figure"), Column("Value")], rows, "Filter and cables")


def tabulate_stations(effects: StationEffects) -> Table:
    """Return each station's figures with each of the three filters. A figure that misses its limit is red."""
    rows = []
    for channels in zip(*effects.channels.values(), strict=True):
        for state, channel in zip(effects.channels, channels, strict=True):
            tones = {limit: "danger" for limit, is_met in channel.limits_met.items() if is_met is False}
            delay_ns = None if channel.delay_variation_s is None else channel.delay_variation_s * 1e9
            rows.append(
                [
                    part_cell(channel.transmitter),
                    Cell(state),
                    db_cell(channel.loss_db, tones.get("loss"), decimals=3),
                    db_cell(channel.ripple_db, tones.get("ripple"), decimals=3),
                    Cell(
                        NO_READING if delay_ns is None else format_fixed(delay_ns, 1, " ns"),
                        delay_ns,
                        tones.get("delay"),
                    ),
                    vswr_cell(channel.vswr, tones.get("vswr")),
                    db_cell(get_figure(channel, "isolation"), tones.get("isolation")),
                ]
            )
    columns = [Column("Station"), Column("Filter"), Column("Loss", "dB"), Column("Ripple", "dB")]
    columns += [Column("Delay variation", "ns"), Column("VSWR", ""), Column("Isolation", "dB")]
    return Table(columns, rows, "Stations", if_empty="The plant has no transmitter running.")
