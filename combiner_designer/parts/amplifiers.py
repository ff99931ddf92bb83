"""Transmitters and amplifiers.

A transmitter sends out the wave b = √P exp(jφ) + Γa, where a is the wave that comes back into it. P is therefore the
power that it delivers to a z0 load, whatever its own match.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from combiner_designer.model.arrays import FloatArray, FloatOrArray
from combiner_designer.model.errors import InputError
from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode, Kind, Role, SparseSMatrix, register
from combiner_designer.model.signals import BARE_CARRIER, SIGNALS, SignalType, SourceSignal
from combiner_designer.model.units import ANGLE, DECIBELS, FREQUENCY, POWER, VOLTAGE, VSWR, Quantity
from combiner_designer.parts.common import MAX_DB, OFF, PROTECTION_KEYS, loss_to_amplitude, phasor
from combiner_designer.parts.matching import OUTPUT_MATCH_KEYS, make_reflection_faults, reflection_coefficient


def _compute_power_w(values: Values) -> FloatOrArray:
    """Return the average power into z0: as given, or V² / z0 from an RMS voltage."""
    power_w: FloatOrArray | None = values["power"]
    if power_w is not None:
        return power_w
    voltage_v: FloatOrArray = values["voltage"]
    z0_ohm: float = values["z0"]
    return voltage_v**2 / z0_ohm


def _amplifier_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
    """Return S21 = 10^(gain / 20) exp(jφ) and S22 = Γ. The input is matched, and nothing passes backwards."""
    voltage_gain = loss_to_amplitude(-values["gain"]) * phasor(values["phase"])
    return {(1, 0): voltage_gain, (1, 1): reflection_coefficient(values)}


def _make_output_faults(pin: int, level_key: str, weaken: Callable[[Values], Values]) -> tuple[FaultMode, ...]:
    """Declare the faults of the output on the pin of this index. `weaken` lowers the key named `level_key`."""
    return (
        OFF,
        *make_reflection_faults(pin),
        FaultMode(
            "weak",
            "Weak",
            size=Key("drop", DECIBELS, "How far its output has fallen.", default="3 dB", minimum=0, maximum=MAX_DB),
            span=(0.0, 30.0),
            changed_values=weaken,
            key=level_key,
        ),
        FaultMode(
            "phase",
            "Out of phase",
            size=Key("error", ANGLE, "How far its phase has moved.", default="30 deg"),
            span=(-180.0, 180.0),
            changed_values=lambda values: {"phase": values["phase"] + values["fault_size"]},
            key="phase",
        ),
    )


def _weaken_transmitter(values: Values) -> Values:
    """Return the values that lower the power by the fault's size in dB."""
    return {"power": _compute_power_w(values) * loss_to_amplitude(values["fault_size"]) ** 2, "voltage": None}


def _shift_carrier(values: Values) -> Values:
    """Return the values that move the carrier by the fault's size in Hz."""
    frequency_hz = values["frequency"] + values["fault_size"]
    if np.any(frequency_hz <= 0):
        raise InputError("the fault 'off_frequency' takes the transmitter's carrier to 0 Hz or below")
    return {"frequency": frequency_hz}


_OFF_FREQUENCY = FaultMode(
    "off_frequency",
    "Off frequency",
    size=Key("shift", FREQUENCY, "How far its carrier has moved; down is negative.", default="200 kHz"),
    changed_values=_shift_carrier,
    key="frequency",
    on_request=True,
)
_SIGNAL_CHOICES = (BARE_CARRIER, *(signal for signal in SIGNALS.values() if signal is not BARE_CARRIER))


def make_signal_values(signal: SignalType) -> dict[str, str]:
    """Return the values that make a transmitter send this signal with its typical peaks."""
    return {"signal": signal.name, "peak_to_average": f"{signal.peak_to_average_db:g} dB"}


def _make_signal_preset(signal: SignalType) -> Callable[[Values], dict[str, str]]:
    """Return the preset that chooses this signal."""
    return lambda values: make_signal_values(signal)


def _describe_signal(values: Values) -> SourceSignal:
    """Return what the transmitter's keys say about its signal."""
    return SourceSignal(
        name=values["signal"],
        peak_to_average_db=values["peak_to_average"],
        bandwidth_hz=values["bandwidth"],
        channel_width_hz=values["channel_width"],
        turnaround_loss_db=values["turnaround_loss"],
        shoulder_db=values["shoulder"],
        hd_level_db=values["hd_level"],
        mask=(values["mask"] or "").strip() or None,
    )


def _warn_of_missing_peaks(values: Values) -> Iterator[str]:
    """Warn if the signal usually has peaks above its average, but the transmitter is given none."""
    signal = SIGNALS.get(values["signal"], BARE_CARRIER)
    typical_db = signal.peak_to_average_db
    if typical_db and not values["peak_to_average"]:
        yield f"peak_to_average is 0 dB, so peak voltages read low; {typical_db:g} dB is typical of {signal.name}"


def _make_channel_key(name: str, quantity: Quantity, help_text: str, **limits: Any) -> Key:
    """Declare an optional figure that only the channel studies read."""
    return Key(name, quantity, f"{help_text} A typical figure is assumed when empty.", advanced=True, **limits)


_CHANNEL_KEYS = (
    Key(
        "signal",
        None,
        "What it sends. Its power is spread over that signal's spectrum; when empty, it is one tone.",
        choices=tuple(signal.name for signal in _SIGNAL_CHOICES),
    ),
    Key(
        "mask",
        None,
        "Its emission mask, such as critical or etsi-fm; Plant > Emission Masks lists them. When empty, the usual.",
        advanced=True,
    ),
    _make_channel_key("bandwidth", FREQUENCY, "The band that its signal occupies.", positive=True),
    _make_channel_key("channel_width", FREQUENCY, "The width of its television channel.", positive=True),
    _make_channel_key(
        "hd_level", DECIBELS, "For fm-hd: both sidebands against the analog, as -14 dBc.", minimum=-60, maximum=0
    ),
    _make_channel_key(
        "turnaround_loss",
        DECIBELS,
        "How far an intermodulation product that it makes is below the foreign carrier reaching it.",
        minimum=0,
        maximum=MAX_DB,
        in_parts_list=False,
    ),
    _make_channel_key(
        "shoulder",
        DECIBELS,
        "How far its spectral shoulders are below the channel.",
        minimum=0,
        maximum=200,
        in_parts_list=False,
    ),
)
_VSWR_LIMIT = Key("vswr_limit", VSWR, "The highest load VSWR it can work into.", minimum=1)

register(
    Kind(
        name="transmitter",
        title="Transmitter",
        family="Sources and loads",
        summary="A source of one carrier.",
        prefix="TX",
        pins=("1",),
        own_keys=(
            Key(
                "power",
                POWER,
                "The average power it delivers to a z0 load.",
                initial="200 W",
                required=True,
                replaces=("voltage",),
                minimum=0,
                infer=_compute_power_w,
                self_evident=True,
            ),
            Key(
                "voltage",
                VOLTAGE,
                "The RMS voltage it delivers to a z0 load, in place of a power.",
                replaces=("power",),
                minimum=0,
                infer=lambda values: (_compute_power_w(values) * values["z0"]) ** 0.5,
            ),
            Key("phase", ANGLE, "The phase of its carrier; a lag is negative.", default="0 deg"),
            Key(
                "peak_to_average",
                DECIBELS,
                "Peak envelope power above average: 0 dB for FM, about 7 dB for 8VSB, 10 to 13 dB for OFDM.",
                default="0 dB",
                minimum=0,
                maximum=40,
                in_parts_list=False,
            ),
            _VSWR_LIMIT,
            *PROTECTION_KEYS,
            *_CHANNEL_KEYS,
            *OUTPUT_MATCH_KEYS,
        ),
        find_warnings=_warn_of_missing_peaks,
        presets={f"{signal.description} (typical peaks)": _make_signal_preset(signal) for signal in _SIGNAL_CHOICES},
        signal=_describe_signal,
        s_matrix=lambda values, frequency_hz: {(0, 0): reflection_coefficient(values)},
        source_wave=lambda values: np.sqrt(_compute_power_w(values)) * phasor(values["phase"]),
        phase_key="phase",
        vswr_limit_key=_VSWR_LIMIT.name,
        role=Role.SOURCE,
        faults=(*_make_output_faults(0, "power", _weaken_transmitter), _OFF_FREQUENCY),
        caption=("power", "voltage", "frequency", "phase"),
        keywords="source generator exciter station",
    )
)

register(
    Kind(
        name="amplifier",
        title="Amplifier",
        family="Sources and loads",
        summary="Linear, one-way gain from pin 1 to pin 2.",
        prefix="PA",
        pins=("1", "2"),
        own_keys=(
            Key(
                "gain",
                DECIBELS,
                "Power gain into a z0 load.",
                initial="20 dB",
                required=True,
                minimum=-MAX_DB,
                maximum=150,
            ),
            Key("phase", ANGLE, "The phase it adds; a lag is negative.", default="0 deg"),
            _VSWR_LIMIT,
            *PROTECTION_KEYS,
            *OUTPUT_MATCH_KEYS,
        ),
        s_matrix=_amplifier_s_matrix,
        phase_key="phase",
        vswr_limit_key=_VSWR_LIMIT.name,
        role=Role.AMPLIFIER,
        faults=_make_output_faults(1, "gain", lambda values: {"gain": values["gain"] - values["fault_size"]}),
        caption=("gain", "phase"),
        keywords="pa module gain",
        through_power=lambda values, frequency_hz, incident, outgoing: abs(outgoing[1]) ** 2,
    )
)
