"""What a plant's transmitters send: each carrier's kind of signal, and the band that it occupies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from combiner_designer.model.carriers import group_by_carrier
from combiner_designer.model.kinds import Role
from combiner_designer.model.signals import SIGNALS, SignalType, guess_signal
from combiner_designer.solver.netlist import Element, Netlist


@dataclass(frozen=True)
class Carrier:
    """The running transmitters that share one frequency. The first of them describes the signal."""

    drives: Mapping[str, complex]
    """The wave in √W that each one emits."""
    frequency_hz: float
    signal: SignalType
    band_hz: tuple[float, float]
    """The ends of the occupied band."""

    @property
    def name(self) -> str:
        """The names of its transmitters, or of the first and last of many."""
        names = list(self.drives)
        return " + ".join(names) if len(names) <= 3 else f"{names[0]} … {names[-1]}"

    @property
    def power_w(self) -> float:
        """The power of all its transmitters."""
        return sum(abs(wave) ** 2 for wave in self.drives.values())


def list_carriers(netlist: Netlist) -> list[Carrier]:
    """Return the carriers of the running sources, by rising frequency."""
    sources = (netlist.elements[path] for path in netlist.list_paths_with_role(Role.SOURCE))
    running = [source for source in sources if source.source_wave()]
    return [_make_carrier(group) for group in group_by_carrier(running, lambda source: source.frequency_hz)]


def _make_carrier(sources: Sequence[Element]) -> Carrier:
    drives = {source.instance.path: complex(source.source_wave()) for source in sources}
    frequency_hz = sources[0].frequency_hz
    stated = sources[0].signal
    signal = SIGNALS[stated.name or guess_signal(frequency_hz)]
    usual_hz = signal.below_hz + signal.above_hz
    width_hz = stated.find_width_hz(signal)
    share_below = signal.below_hz / usual_hz if usual_hz else 0.5
    low_hz = frequency_hz - width_hz * share_below
    return Carrier(drives, frequency_hz, signal, (max(low_hz, frequency_hz / 100), low_hz + width_hz))
