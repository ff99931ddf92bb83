"""Putting a new schematic together part by part."""

import math
from collections.abc import Collection, Mapping, Sequence

from combiner_designer.model.circuit import Circuit, Part, RawValue, Wire
from combiner_designer.model.edits import make_unique_name
from combiner_designer.model.geometry import Geometry, Placement
from combiner_designer.model.keys import Key
from combiner_designer.model.plant import Sweep
from combiner_designer.model.signals import FM_BAND_HZ
from combiner_designer.model.stations import Station
from combiner_designer.model.units import LENGTH, VSWR
from combiner_designer.synthesis.generator import Options

OUTPUT_OPTIONS = (
    Key("feeder", LENGTH, "The length of rigid line to the antenna.", default="3 m", minimum=0, maximum=1e5),
    Key("antenna_vswr", VSWR, "The antenna's own VSWR.", default="1.0", minimum=1, maximum=3, advanced=True),
)


class Draft:
    """`reserved` names, such as the stations', are given only to parts that are `put`.

    Those parts come first in the file, in that order, which is then the order of the ports in a Touchstone export.
    """

    def __init__(self, reserved: Collection[str] = ()) -> None:
        self.parts: dict[str, Part] = {}
        self.wires: list[Wire] = []
        self.placements: dict[str, Placement] = {}
        self._reserved, self._taken = list(reserved), set(reserved)

    def put(self, name: str, part: Part, placement: Placement) -> str:
        self.parts[name], self.placements[name] = part, placement
        self._taken.add(name)
        return name

    def add(self, like: str, kind: str, placement: Placement, values: Mapping[str, RawValue] | None = None) -> str:
        """Returns the part's name: `like`, unless that is taken."""
        name = make_unique_name(self._taken, like) if like in self._taken else like
        return self.put(name, Part(kind, dict(values or {})), placement)

    def wire(self, *pins: str) -> None:
        self.wires.append(pins)

    def add_output(self, pin: str, x: int, y: int, options: Options) -> str:
        """A feeder from this pin with its centre at (x, y), and the antenna to its right. Returns the feeder."""
        feeder = self.add("FEEDER", "line", Placement(x, y), {"length": options.typed["feeder"]})
        match = {"vswr": options.typed["antenna_vswr"]} if options["antenna_vswr"] > 1 else {}
        antenna = self.add("ANT", "antenna", Placement(x + 11, y - 4), match)
        self.wire(pin, f"{feeder}.1")
        self.wire(f"{feeder}.2", f"{antenna}.1")
        return feeder

    def circuit(self) -> Circuit:
        first = {name: self.parts[name] for name in self._reserved if name in self.parts}
        return Circuit(first | self.parts, tuple(self.wires), Geometry(dict(self.placements)))


def sweep_for(stations: Sequence[Station]) -> Sweep | None:
    """The whole FM band in steps that land on every carrier. Other plants do well with the automatic sweep."""
    in_band = all(FM_BAND_HZ[0] <= station.frequency_hz <= FM_BAND_HZ[1] for station in stations)
    return Sweep("86 MHz", "110 MHz", 2401) if in_band else None


def hybrid_values(options: Options, low_hz: float = 1.0, high_hz: float = 1.0) -> dict[str, RawValue]:
    """A hybrid for the middle of this band, over-coupled so that its imbalance is as large there as at the edges."""
    values = {name: options.typed[f"hybrid_{name}"] for name in ("loss", "isolation", "return_loss")}
    values["return_loss"] = values["return_loss"] or values["isolation"]
    # The coupled power over the through power goes as k² sin²t / q².
    coupling_db = 10 * math.log10(1 + math.sin(math.pi * low_hz / (low_hz + high_hz)))
    return values if coupling_db > 3.008 else {"coupling": f"{coupling_db:.3f} dB"} | values
