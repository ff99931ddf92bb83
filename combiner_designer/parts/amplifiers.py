"""Transmitters and amplifiers."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from combiner_designer.model.keys import Key, Values
from combiner_designer.model.kinds import FaultMode, Kind, Role, SparseSMatrix, register
from combiner_designer.model.signals import BARE_CARRIER, SIGNALS, SignalType, SourceSignal
from combiner_designer.model.units import ANGLE, DECIBELS, FREQUENCY, POWER, VOLTAGE, VSWR, Quantity
from combiner_designer.parts.common import MAX_DB, amplitude, phasor
from combiner_designer.parts.matching import OUTPUT_MATCH_KEYS, reflection, total_reflections


def _power_w(values: Values) -> Any:
    return values["voltage"] ** 2 / values["z0"] if values["power"] is None else values["power"]


def _amplify(values: Values, frequency_hz: Any) -> SparseSMatrix:
    return {(1, 0): amplitude(-values["gain"]) * phasor(values["phase"]), (1, 1): reflection(values)}


def _output_faults(pin: int, level_key: str, weaken: Callable[[Values], Values]) -> tuple[FaultMode, ...]:
    return (
        FaultMode("off", "Off", s_matrix=lambda values, f: {}, stops_output=True),
        *total_reflections(pin),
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


def _weak_transmitter(values: Values) -> Values:
    return {"power": _power_w(values) * amplitude(values["fault_size"]) ** 2, "voltage": None}


_SIGNAL_CHOICES = (BARE_CARRIER, *(signal for signal in SIGNALS.values() if signal is not BARE_CARRIER))


def make_signal_values(signal: SignalType) -> dict[str, str]:
    """Return the values that make a transmitter send this signal with its typical peaks."""
    return {"signal": signal.name, "peak_to_average": f"{signal.peak_to_average_db:g} dB"}


def _signal_preset(signal: SignalType) -> Callable[[Values], dict[str, str]]:
    return lambda values: make_signal_values(signal)


def _describe_signal(values: Values) -> SourceSignal:
    return SourceSignal(
        values["signal"],
        values["peak_to_average"],
        values["bandwidth"],
        values["channel_width"],
        values["turnaround_loss"],
        values["shoulder"],
    )


def _missing_peaks(values: Values) -> Iterator[str]:
    typical_db = SIGNALS[values["signal"] or BARE_CARRIER.name].peak_to_average_db
    if typical_db and not values["peak_to_average"]:
        yield f"peak_to_average is 0 dB, so peak voltages read low; {typical_db:g} dB is typical of {values['signal']}"


def _channel_key(name: str, quantity: Quantity, help_text: str, **limits: Any) -> Key:
    return Key(name, quantity, f"{help_text} A typical figure is assumed when empty.", advanced=True, **limits)


_CHANNEL_KEYS = (
    Key(
        "signal",
        None,
        "What it sends, for the channel table and the masks.",
        choices=tuple(signal.name for signal in _SIGNAL_CHOICES),
    ),
    _channel_key("bandwidth", FREQUENCY, "The band that its signal occupies.", positive=True),
    _channel_key("channel_width", FREQUENCY, "The width of its television channel.", positive=True),
    _channel_key(
        "turnaround_loss",
        DECIBELS,
        "How far an intermodulation product that it makes is below the foreign carrier reaching it.",
        minimum=0,
        maximum=MAX_DB,
        in_parts_list=False,
    ),
    _channel_key(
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
        "transmitter",
        "Transmitter",
        "Sources and loads",
        "A source of one carrier.",
        "TX",
        ("1",),
        (
            Key(
                "power",
                POWER,
                "The average power it delivers to a z0 load.",
                initial="200 W",
                required=True,
                replaces=("voltage",),
                minimum=0,
                infer=_power_w,
                self_evident=True,
            ),
            Key(
                "voltage",
                VOLTAGE,
                "The RMS voltage it delivers to a z0 load, in place of a power.",
                replaces=("power",),
                minimum=0,
                infer=lambda values: (_power_w(values) * values["z0"]) ** 0.5,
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
            *_CHANNEL_KEYS,
            *OUTPUT_MATCH_KEYS,
        ),
        find_warnings=_missing_peaks,
        presets={f"{signal.description} (typical peaks)": _signal_preset(signal) for signal in _SIGNAL_CHOICES},
        signal=_describe_signal,
        s_matrix=lambda values, f: {(0, 0): reflection(values)},
        source_wave=lambda values: np.sqrt(_power_w(values)) * phasor(values["phase"]),
        phase_key="phase",
        vswr_limit_key=_VSWR_LIMIT.name,
        role=Role.SOURCE,
        faults=_output_faults(0, "power", _weak_transmitter),
        caption=("power", "voltage", "frequency", "phase"),
        keywords="source generator exciter station",
    )
)

register(
    Kind(
        "amplifier",
        "Amplifier",
        "Sources and loads",
        "Linear, one-way gain from pin 1 to pin 2.",
        "PA",
        ("1", "2"),
        (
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
            *OUTPUT_MATCH_KEYS,
        ),
        s_matrix=_amplify,
        phase_key="phase",
        vswr_limit_key=_VSWR_LIMIT.name,
        role=Role.AMPLIFIER,
        faults=_output_faults(1, "gain", lambda values: {"gain": values["gain"] - values["fault_size"]}),
        caption=("gain", "phase"),
        keywords="pa module gain",
        through_power=lambda values, f, incident, outgoing: abs(outgoing[1]) ** 2,
    )
)
