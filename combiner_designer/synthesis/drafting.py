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
    Key(
        "feeder_impedance",
        None,
        "In ohms. When empty: 50, or 75 where only that is large enough and free of waveguide modes.",
        choices=("50", "75"),
        advanced=True,
    ),
    Key("antenna_vswr", VSWR, "The antenna's own VSWR.", default="1.0", minimum=1, maximum=3, advanced=True),
)
_EQUAL_SPLIT_DB = 3.008
"""A coupling above this is so near 3.01 dB that a hybrid is left at its default."""


class Draft:
    """A circuit under construction. Positions are in grid steps.

    The `reserved` names, such as the stations', are given only by `put`. Those parts come first in the file, in that
    order, which is then the order of the ports in a Touchstone export.
    """

    def __init__(self, reserved: Collection[str] = ()) -> None:
        self.parts: dict[str, Part] = {}
        self.wires: list[Wire] = []
        self.placements: dict[str, Placement] = {}
        self._reserved = list(reserved)
        self._taken = set(reserved)

    @classmethod
    def from_circuit(cls, circuit: Circuit) -> "Draft":
        """Return a draft that continues a circuit whose parts are all placed."""
        draft = cls()
        for name, part in circuit.parts.items():
            draft.put(name, part, circuit.geometry.placements[name])
        draft.wires += circuit.wires
        return draft

    def put(self, name: str, part: Part, placement: Placement) -> str:
        """Add a part under exactly this name, and return the name."""
        self.parts[name] = part
        self.placements[name] = placement
        self._taken.add(name)
        return name

    def add(self, name: str, kind: str, placement: Placement, values: Mapping[str, RawValue] | None = None) -> str:
        """Add a part under this name, or under a similar one if it is taken, and return the name that it got."""
        if name in self._taken:
            name = make_unique_name(self._taken, name)
        return self.put(name, Part(kind, dict(values or {})), placement)

    def wire(self, *pins: str) -> None:
        """Join these pins."""
        self.wires.append(pins)

    def add_output(self, pin: str, x: int, y: int, options: Options) -> str:
        """Add a feeder from this pin, centred at (x, y), and the antenna to its right. Return the feeder's name."""
        feeder = self.add("FEEDER", "line", Placement(x, y), {"length": options.raw["feeder"]})
        mismatch = {"vswr": options.raw["antenna_vswr"], "phase_known": "no"} if options["antenna_vswr"] > 1 else {}
        antenna = self.add("ANT", "antenna", Placement(x + 11, y - 4), mismatch)
        self.wire(pin, f"{feeder}.1")
        self.wire(f"{feeder}.2", f"{antenna}.1")
        return feeder

    def to_circuit(self) -> Circuit:
        """Return the finished circuit."""
        first = {name: self.parts[name] for name in self._reserved if name in self.parts}
        return Circuit(first | self.parts, tuple(self.wires), Geometry(dict(self.placements)))


def choose_sweep(stations: Sequence[Station]) -> Sweep | None:
    """Return a sweep of the FM band whose steps land on every carrier. Other plants get None: the automatic sweep."""
    low_hz, high_hz = FM_BAND_HZ
    if all(low_hz <= station.frequency_hz <= high_hz for station in stations):
        return Sweep("86 MHz", "110 MHz", 2401)
    return None


def make_hybrid_values(options: Options, low_hz: float = 1.0, high_hz: float = 1.0) -> dict[str, RawValue]:
    """Return the values of a hybrid for the middle of a band, or without a band for a single frequency.

    It is over-coupled, so that its imbalance is as large in the middle as at the edges.
    """
    values = {
        "loss": options.raw["hybrid_loss"],
        "isolation": options.raw["hybrid_isolation"],
        "return_loss": options.raw["hybrid_return_loss"] or options.raw["hybrid_isolation"],
    }
    # The coupled power over the through power goes as sin² of the coupled lines' electrical length.
    length_at_edge_rad = math.pi * low_hz / (low_hz + high_hz)
    coupling_db = 10 * math.log10(1 + math.sin(length_at_edge_rad))
    if coupling_db > _EQUAL_SPLIT_DB:
        return values
    return {"coupling": f"{coupling_db:.3f} dB", **values}
