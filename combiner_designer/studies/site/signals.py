"""What a plant's transmitters send: each carrier's kind of signal, and the band that it occupies."""

from collections.abc import Mapping
from dataclasses import dataclass

from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import Role
from combiner_designer.solver.carriers import SAME_CARRIER_HZ
from combiner_designer.solver.netlist import Netlist

FM_BAND_HZ = (87.5e6, 108e6)


@dataclass(frozen=True)
class Signal:
    name: str
    title: str
    below_hz: float
    above_hz: float
    """How far the occupied band reaches on each side of the carrier."""
    mask: str | None = None
    """The emission rule that it is held to: "fm" or "dtv"."""


SIGNALS: Mapping[str, Signal] = {
    signal.name: signal
    for signal in (
        Signal("fm", "FM", 150e3, 150e3, "fm"),
        Signal("fm-hd", "FM + HD", 200e3, 200e3, "fm"),
        Signal("8vsb", "8VSB", 2.69e6, 2.69e6, "dtv"),
        Signal("ofdm", "OFDM", 2.9e6, 2.9e6, "dtv"),
        Signal("analog-tv", "Analog TV", 0.75e6, 4.18e6),
        Signal("am", "AM", 10e3, 10e3),
        Signal("cw", "Carrier", 0.0, 0.0),
    )
}


@dataclass(frozen=True)
class Carrier:
    """The running transmitters that share one frequency. The first of them describes the signal."""

    drives: Mapping[str, complex]
    """The wave in √W that each one emits."""
    frequency_hz: float
    signal: Signal
    band_hz: tuple[float, float]

    @property
    def name(self) -> str:
        names = list(self.drives)
        return " + ".join(names) if len(names) <= 3 else f"{names[0]} … {names[-1]}"

    @property
    def power_w(self) -> float:
        return sum(abs(wave) ** 2 for wave in self.drives.values())


def usual_signal(frequency_hz: float) -> str:
    """The kind of signal taken for a transmitter that does not say."""
    return "fm" if FM_BAND_HZ[0] <= frequency_hz <= FM_BAND_HZ[1] else "cw"


def carriers_of(netlist: Netlist) -> list[Carrier]:
    """By rising frequency."""
    groups: list[tuple[Values, dict[str, complex]]] = []
    sources = (netlist.elements[path] for path in netlist.with_role(Role.SOURCE))
    for element in sorted(sources, key=lambda each: each.values["frequency"]):
        if wave := complex(element.emitted()):
            if not groups or element.values["frequency"] - groups[-1][0]["frequency"] > SAME_CARRIER_HZ:
                groups.append((element.values, {}))
            groups[-1][1][element.instance.path] = wave
    return [_carrier(values, drives) for values, drives in groups]


def _carrier(values: Values, drives: Mapping[str, complex]) -> Carrier:
    frequency_hz = values["frequency"]
    signal = SIGNALS[values["signal"] or usual_signal(frequency_hz)]
    usual_hz = signal.below_hz + signal.above_hz
    width_hz = usual_hz if values["bandwidth"] is None else values["bandwidth"]
    low_hz = frequency_hz - width_hz * (signal.below_hz / usual_hz if usual_hz else 0.5)
    return Carrier(drives, frequency_hz, signal, (max(low_hz, frequency_hz / 100), low_hz + width_hz))
