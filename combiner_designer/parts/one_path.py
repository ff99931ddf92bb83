"""Data from an analyser that drives only one port, as a NanoVNA does. Each `s` is shaped (frequency, out, in)."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache

import numpy as np

from combiner_designer.model.arrays import ComplexArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.measurement import Entry, MeasuredData
from combiner_designer.parts.data_warnings import NOT_PASSIVE, find_gain_warnings
from combiner_designer.parts.interpolation import NOISE_DB, compute_max_gain_db, interpolate_measurement

ONE_WAY = "it was measured one way only"
_BLANK_BELOW = 1e-9
_FILLER_BELOW = 1.001e-5
"""A constant at or below -100 dB is not a measurement."""
_AMPLIFIER_GAIN_DB = 1.0
"""More gain than this is no error of calibration."""
_MAX_LISTED = 8
_CACHED_MEASUREMENTS = 64


def find_undriven_ports(s: ComplexArray) -> list[int]:
    """Return the ports, from 0, whose columns hold only what a one-path analyser writes for what it cannot measure."""
    if s.shape[-1] < 2:
        return []
    is_filler = (s == s[0]) & (abs(s) < _FILLER_BELOW) & (len(s) > 1)
    is_tiny = np.all(abs(s) < _BLANK_BELOW, axis=(0, 1)) | np.all(is_filler, axis=(0, 1))
    # In decibels, "0 0" reads as exactly one.
    blank = is_tiny | np.all(s == 1, axis=(0, 1))
    reached = np.any(abs(s[:, :, ~blank]) >= _FILLER_BELOW, axis=(0, 2))
    return [int(port) for port in np.flatnonzero(blank & reached)]


def describe_unmeasured(unmeasured: Collection[Entry]) -> list[str]:
    """Return a warning that names these S-parameters, or none if there are none."""
    if not unmeasured:
        return []
    verb = "is" if len(unmeasured) == 1 else "are"
    return [f"{ONE_WAY}: {_name_entries(unmeasured)} {verb} blank"]


def _name_entries(entries: Collection[Entry]) -> str:
    names = [f"S{out + 1}{into + 1}" for out, into in sorted(entries)]
    if len(names) > _MAX_LISTED:
        names[_MAX_LISTED:] = ["others"]
    *firsts, last = names
    return f"{', '.join(firsts)} and {last}" if firsts else last


def fill_unmeasured(data: MeasuredData, *, reciprocal: bool = True) -> MeasuredData:
    """Return the data with what was not measured filled in, and a warning that says how.

    Unless it is `reciprocal` and without an amplifier's gain, the blanks stay zero.
    """
    return _fill_cached(data, reciprocal) if data.unmeasured else data


@lru_cache(_CACHED_MEASUREMENTS)
def _fill_cached(data: MeasuredData, reciprocal: bool) -> MeasuredData:
    s = data.s.copy()
    assumptions = []
    zeros = set(data.unmeasured)
    if reciprocal and np.median(abs(s).max(axis=(1, 2))) < 10 ** (_AMPLIFIER_GAIN_DB / 20):
        mirrored = {(out, into) for out, into in zeros if (into, out) not in zeros}
        for out, into in mirrored:
            s[:, out, into] = s[:, into, out]
        zeros -= mirrored
        if mirrored:
            transposed = [(into, out) for out, into in mirrored]
            assumptions.append(
                f"it is taken as reciprocal, with {_name_entries(mirrored)} = {_name_entries(transposed)}"
            )
        if s.shape[-1] == 2 and len(zeros) == 1:
            assumptions.append(_fill_far_reflection(s, zeros.pop()[0]))
    if zeros:
        assumptions.append(f"zero is assumed for {_name_entries(zeros)}")
    warning = f"{describe_unmeasured(data.unmeasured)[0]}, so {', and '.join(assumptions)}"
    if s.shape[-1] == 2:
        warning += "; measure it turned round, and name that sweep as reverse_file"
    warnings = (*_list_lasting_warnings(data), warning, *find_gain_warnings(data.frequency_hz, s))
    return replace(data, s=s, warnings=warnings)


def _fill_far_reflection(s: ComplexArray, far: int) -> str:
    """Fill in the reflection at a two-port's undriven port, and return what was assumed.

    The part is taken as symmetric unless that would give it gain, which shows that it is not. The relation of a
    lossless two-port, S22 = -S11* S21 / S21*, is then used: it is passive whenever the measured column is.
    """
    near = 1 - far
    near_name = _name_entries([(near, near)])
    far_name = _name_entries([(far, far)])
    measured_gain_db = compute_max_gain_db(s[:, :, [near]])
    s[:, far, far] = s[:, near, near]
    if np.all(compute_max_gain_db(s) <= measured_gain_db + NOISE_DB):
        return f"as symmetric, with {far_name} = {near_name}"
    s[:, far, far] = -s[:, near, near].conj() * np.exp(2j * np.angle(s[:, far, near]))
    return f"{far_name} is given the size of {near_name} and the phase that a lossless part would have"


def _list_lasting_warnings(data: MeasuredData) -> list[str]:
    """Return the warnings that still hold when the blanks are filled."""
    outdated = describe_unmeasured(data.unmeasured)
    return [warning for warning in data.warnings if warning not in outdated and not warning.startswith(NOT_PASSIVE)]


def add_reverse_sweep(forward: MeasuredData, reverse: MeasuredData) -> MeasuredData:
    """Return a two-port whose blanks are filled from a sweep of it turned round, over the band that both cover.

    `reverse` may be a one-port, which gives only the far reflection. If it was driven from the analyser's other port,
    the part was not turned round, and its entries keep their places.
    """
    if forward.s.shape[-1] != 2 or reverse.s.shape[-1] > 2:
        raise InputError("a reversed sweep can complete only a two-port")
    if not forward.unmeasured:
        raise InputError("the first was measured both ways, so it needs no reverse_file")
    if forward.z0_ohm != reverse.z0_ohm:
        raise InputError(f"one is at {forward.z0_ohm:g} ohm and the other at {reverse.z0_ohm:g} ohm")
    shared = (forward.frequency_hz >= reverse.frequency_hz[0]) & (forward.frequency_hz <= reverse.frequency_hz[-1])
    if not shared.any():
        raise InputError("they have no frequencies in common")
    if forward is reverse:
        raise InputError("they are the same sweep; measure the part turned round")
    frequency_hz = forward.frequency_hz[shared]
    s = forward.s[shared]
    reverse_s = interpolate_measurement(reverse, reverse.z0_ohm).at(frequency_hz)
    far = 0 if (0, 0) in forward.unmeasured else 1
    driven = 1 if (0, 0) in reverse.unmeasured else 0
    sources = {(far, far): (driven, driven), (1 - far, far): (1 - driven, driven)}
    unmeasured = set(forward.unmeasured)
    for (out, into), source in sources.items():
        if (out, into) in unmeasured and source not in reverse.unmeasured and max(source) < reverse_s.shape[-1]:
            s[:, out, into] = reverse_s[:, source[0], source[1]]
            unmeasured.remove((out, into))
    warnings = [*_list_lasting_warnings(forward), *_list_lasting_warnings(reverse)]
    warnings += [*describe_unmeasured(unmeasured), *find_gain_warnings(frequency_hz, s)]
    return MeasuredData(frequency_hz, s, forward.z0_ohm, tuple(warnings), forward.port_names, frozenset(unmeasured))
