"""Pairing a file's columns into S-parameters, and those into a matrix. A phase that was not saved is never made up."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from combiner_designer.files.analyser.columns import (
    REFLECTION_FORMS,
    UNIT_HZ,
    Column,
    Form,
    UnknownColumnsError,
    format_entry,
)
from combiner_designer.files.touchstone.reader import DEFAULT_REFERENCE_OHM, Touchstone
from combiner_designer.model.arrays import BoolArray, ComplexArray, FloatArray
from combiner_designer.model.errors import InputError, quote
from combiner_designer.model.formatting import format_frequency
from combiner_designer.model.measurement import Entry

_MAX_VALUE = 1e30
_SAME_FREQUENCY = 1e-9
_LEAST_RETURN_LOSS_DB = 0.5
"""A reflection that is typically more than this above 0 dB was saved as a return loss."""
_MAX_REFLECTION = 2.0
"""A reflection that is typically larger than this is in some other unit, such as ohms."""
_SAME_REFLECTION = 0.03
"""Columns that give one reflection in two forms agree within this, however they were rounded."""
_NO_PHASE_ADVICE = (
    "so it can be overlaid on a plot but cannot be a part. Save the sweep as Touchstone (.s1p or .s2p), or with its "
    "phase; if the phase is in a second file, name that as phase_file"
)


@dataclass(frozen=True, eq=False)
class Trace:
    """One S-parameter over frequency. The arrays are shaped (frequency,)."""

    entry: Entry
    frequency_hz: FloatArray
    s: ComplexArray
    """Only the magnitude, unless `has_phase`."""
    has_phase: bool
    reference_ohm: ComplexArray
    """That of the port that it comes out of."""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class _Series:
    """A column's values by rising frequency."""

    frequency_hz: FloatArray
    values: FloatArray
    reference_ohm: ComplexArray


def make_traces(columns: Sequence[Column]) -> list[Trace]:
    """Return each S-parameter that has a magnitude. Raises UnknownColumnsError if the user must name the columns."""
    _check_known(columns)
    series_by_entry: dict[Entry, dict[Form, _Series]] = {}
    for entry, form, series in _iter_series(columns):
        kept = series_by_entry.setdefault(entry, {}).setdefault(form, series)
        if not _is_same_sweep(kept.frequency_hz, series.frequency_hz) or np.any(kept.values != series.values):
            raise UnknownColumnsError(f"it holds more than one sweep of {format_entry(entry)} {form.value}", columns)
    traces = []
    for entry, forms in sorted(series_by_entry.items(), key=lambda item: item[0][::-1]):
        port_reference = series_by_entry.get((entry[0], entry[0]), {}).get(Form.REFERENCE)
        with np.errstate(all="ignore"):
            trace = _make_trace(entry, forms, port_reference)
        if trace is None:
            continue
        if not np.all(abs(trace.s) < _MAX_VALUE):
            raise InputError(f"a value of {format_entry(entry)} is absurdly large")
        if entry[0] == entry[1] and np.median(abs(trace.s)) > _MAX_REFLECTION:
            cause = f"its {format_entry(entry)} is far above 1, so it may be in ohms or decibels"
            raise UnknownColumnsError(cause, columns)
        traces.append(trace)
    if series_by_entry and not traces:
        raise InputError("it holds no magnitude; if it is the phase of another file, name it as that one's phase_file")
    if not traces:
        raise UnknownColumnsError("none of its headings names an S-parameter, with or without phase", columns)
    return traces


def _check_known(columns: Sequence[Column]) -> None:
    if not any(column.meaning.form is Form.FREQUENCY for column in columns):
        raise UnknownColumnsError("it has no column of frequencies", columns)
    unknown = [number for number, column in enumerate(columns, 1) if not column.meaning.is_known]
    if not unknown:
        return
    column = columns[unknown[0] - 1]
    heading = f" ({quote(column.heading)})" if column.heading else ""
    what = "unit" if column.meaning.form is Form.FREQUENCY else "meaning"
    cause = f"it does not give the {what} of column {unknown[0]}{heading}"
    if sum(each.meaning.form not in (Form.FREQUENCY, Form.UNUSED) for each in columns) == 1:
        cause += ", and with one value a frequency it has no phase, so it can only be overlaid on a plot"
    else:
        cause += ", so its magnitude and phase are not known"
    raise UnknownColumnsError(cause, columns)


def _iter_series(columns: Sequence[Column]) -> Iterator[tuple[Entry, Form, _Series]]:
    frequencies = next(column for column in columns if column.meaning.form is Form.FREQUENCY)
    for column in columns:
        form, entry, _ = column.meaning
        if form is Form.FREQUENCY:
            frequencies = column
        elif form and entry and form is not Form.UNUSED:
            # vna/J fills these columns even for a transmission, and writes "?" for an infinite VSWR.
            is_spare = form is Form.VSWR and not np.isfinite(column.values).all() and _has_level(columns, entry)
            if not is_spare and (form not in REFLECTION_FORMS or entry[0] == entry[1]):
                yield entry, form, _sort_by_frequency(frequencies, column)


def _has_level(columns: Sequence[Column], entry: Entry) -> bool:
    levels = (Form.LOSS, Form.DECIBELS, Form.MAGNITUDE, Form.REAL, Form.RESISTANCE)
    return any(column.meaning.entry == entry and column.meaning.form in levels for column in columns)


def _sort_by_frequency(frequencies: Column, column: Column) -> _Series:
    """Check a column's numbers, and put them in order with each frequency once."""
    if len(frequencies.values) != len(column.values):
        raise InputError(f"{quote(column.heading)} has no column of frequencies")
    values = column.values
    _refuse_rows(frequencies, ~((frequencies.values >= 0) & (frequencies.values < _MAX_VALUE)), "a frequency")
    is_zero_level = np.isneginf(values) & (column.meaning.form is Form.DECIBELS)
    _refuse_rows(column, ~np.isfinite(values) & ~is_zero_level, "a number")
    if column.meaning.form is Form.MAGNITUDE:
        _refuse_rows(column, values < 0, "a linear magnitude; if it is in decibels, name the columns")
    if column.meaning.form is Form.VSWR:
        _refuse_rows(column, values < 1, "a VSWR")
    stated_ohm = DEFAULT_REFERENCE_OHM if column.reference_ohm is None else column.reference_ohm
    reference_ohm = np.broadcast_to(stated_ohm, values.shape).astype(complex)
    _refuse_rows(column, ~((reference_ohm.real > 0) & np.isfinite(reference_ohm)), "at a positive reference impedance")
    all_hz = frequencies.values * UNIT_HZ[frequencies.meaning.unit or "Hz"]
    frequency_hz, order, rank = np.unique(all_hz, return_index=True, return_inverse=True)
    differs = values != values[order[rank]]
    if differs.any():
        raise InputError(f"it gives different values for {format_frequency(all_hz[differs.argmax()])}")
    return _Series(frequency_hz, values[order], reference_ohm[order])


def _refuse_rows(column: Column, is_bad: BoolArray, expected: str) -> None:
    if is_bad.any():
        row = int(is_bad.argmax())
        place = f"line {column.lines[row]}" if column.lines else f"point {row + 1}"
        raise InputError(f"{place}: the value under {quote(column.heading)} is not {expected}")


def _is_same_sweep(first_hz: FloatArray, second_hz: FloatArray) -> bool:
    return first_hz.shape == second_hz.shape and np.allclose(first_hz, second_hz, rtol=_SAME_FREQUENCY, atol=0)


def _make_trace(entry: Entry, forms: Mapping[Form, _Series], port_reference: _Series | None) -> Trace | None:
    """Return an S-parameter from the best pair of its columns, or else its magnitude; None if it has neither."""
    first = next(iter(forms.values()))
    if not all(
        _is_same_sweep(first.frequency_hz, each.frequency_hz) for each in (*forms.values(), port_reference or first)
    ):
        raise InputError(f"the magnitude and the phase of {format_entry(entry)} are not at the same frequencies")
    values = {form: series.values for form, series in forms.items()}
    reference_ohm = (port_reference or first).reference_ohm
    if Form.REAL in values and Form.IMAGINARY in values:
        s: ComplexArray = values[Form.REAL].astype(np.complex128)
        s.imag = values[Form.IMAGINARY]
        return Trace(entry, first.frequency_hz, s, True, reference_ohm)
    magnitude, warnings = _find_magnitude(entry, values)
    phase_rad = np.radians(values[Form.DEGREES]) if Form.DEGREES in values else values.get(Form.RADIANS)
    if magnitude is not None and phase_rad is not None and not phase_rad.any():
        # Zeros stand in for a phase, or for a whole trace, that was not measured.
        if Form.LOSS in values and not values[Form.LOSS].any():
            return None
        if np.ptp(magnitude) > 0:
            phase_rad = None
    gamma = None
    if Form.RESISTANCE in values and Form.REACTANCE in values:
        impedance_ohm = values[Form.RESISTANCE] + 1j * values[Form.REACTANCE]
        gamma = (impedance_ohm - reference_ohm) / (impedance_ohm + reference_ohm)
    if magnitude is not None and phase_rad is not None:
        s = np.asarray(magnitude * np.exp(1j * phase_rad), np.complex128)
        # Some analysers give X without its sign.
        if gamma is None or np.median(np.minimum(abs(gamma - s), abs(gamma - s.conj()))) < _SAME_REFLECTION:
            return Trace(entry, first.frequency_hz, s, True, reference_ohm, warnings)
        warning = f"the level and phase of its {format_entry(entry)} disagree with its R and X, which are used"
        return Trace(entry, first.frequency_hz, gamma, True, reference_ohm, (warning,))
    if gamma is not None:
        return Trace(entry, first.frequency_hz, gamma, True, reference_ohm)
    if magnitude is None:
        return None
    return Trace(entry, first.frequency_hz, magnitude.astype(complex), False, reference_ohm, warnings)


def _find_magnitude(entry: Entry, values: Mapping[Form, FloatArray]) -> tuple[FloatArray | None, tuple[str, ...]]:
    """Return the linear magnitude, if any column gives it, and a warning if its sign had to be assumed."""
    if Form.DECIBELS in values:
        level_db = values[Form.DECIBELS]
        if entry[0] == entry[1] and np.median(level_db) > _LEAST_RETURN_LOSS_DB:
            return 10 ** (-level_db / 20), (f"its {format_entry(entry)} is above 0 dB, and is taken as a return loss",)
        return 10 ** (level_db / 20), ()
    if Form.LOSS in values:
        # One sign holds for the whole column, as noise takes a small loss past zero.
        sign = -1 if np.median(values[Form.LOSS]) > 0 else 1
        return 10 ** (sign * values[Form.LOSS] / 20), ()
    if Form.MAGNITUDE in values:
        return values[Form.MAGNITUDE], ()
    if Form.VSWR in values:
        return (values[Form.VSWR] - 1) / (values[Form.VSWR] + 1), ()
    return None, ()


def make_matrix(traces: Sequence[Trace]) -> Touchstone:
    """Return the traces as a network of the ports that they name, in order. Raises InputError if they make none."""
    without_phase = ", ".join(format_entry(trace.entry) for trace in traces if not trace.has_phase)
    if without_phase:
        raise InputError(f"it has no phase for {without_phase}, {_NO_PHASE_ADVICE}")
    frequency_hz = traces[0].frequency_hz
    if not all(_is_same_sweep(frequency_hz, trace.frequency_hz) for trace in traces):
        raise InputError("its S-parameters were swept over different frequencies; save them from one channel")
    entries = {trace.entry for trace in traces}
    ports = sorted(set(np.ravel(list(entries)).tolist()))
    _check_entries(entries, ports)
    s = np.zeros((len(frequency_hz), len(ports), len(ports)), complex)
    reference_ohm = np.empty((len(frequency_hz), len(ports)), complex)
    reference_ohm[:] = traces[0].reference_ohm[:, None]
    warnings: list[str] = []
    for trace in traces:
        out, into = map(ports.index, trace.entry)
        s[:, out, into] = trace.s
        reference_ohm[:, out] = trace.reference_ohm
        warnings += trace.warnings
    places = product(range(len(ports)), repeat=2)
    unmeasured = frozenset((out, into) for out, into in places if (ports[out], ports[into]) not in entries)
    is_renumbered = ports != list(range(len(ports)))
    names = tuple(f"analyser {port + 1}" for port in ports) if is_renumbered else ()
    return Touchstone(frequency_hz, s, reference_ohm, "power", names, tuple(warnings), unmeasured)


def _check_entries(entries: set[Entry], ports: Sequence[int]) -> None:
    """Refuse traces that lack every reflection, or that leave a port unjoined to the others."""
    paths = [entry for entry in entries if entry[0] != entry[1]]
    names = ", ".join(map(format_entry, sorted(entries)))
    advice = "so it can be overlaid on a plot but cannot be a part; save the sweep as Touchstone, with S11 and S21"
    if len(paths) == len(entries):
        raise InputError(f"it holds {names} but no reflection, {advice}")
    if len(ports) > 1 and not all(any(port in path for path in paths) for port in ports):
        raise InputError(f"it holds {names} but no transmission between those ports, {advice}")
