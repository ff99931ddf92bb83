"""The waves from which the error of a sum over a spectrum is estimated.

Every resonance and ripple shows in the waves at terminations, two-ports and measured parts. A hybrid or a junction only
mixes those, so leaving its waves out saves time.

A resonance that is narrower than a signal can lie between two lines, with its skirts lost under the wave that passes
by. So for such a part, what it adds to a plain through connection, or to a plain short, is watched as well.
"""

from collections.abc import Sequence

import numpy as np

from combiner_designer.model.arrays import ComplexArray
from combiner_designer.model.spectra import find_reach_hz
from combiner_designer.solver.emissions import Emission
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.tones import Tones

_NARROW = 0.5
"""A resonance is narrow below this fraction of the widest signal's width."""


class WatchedWaves:
    """Picks the watched waves out of a plant's solutions."""

    def __init__(self, netlist: Netlist, emissions: Sequence[Emission]) -> None:
        widest_hz = max(np.ptp(find_reach_hz(emission.spectrum)) for emission in emissions)
        unknowns: set[int] = set()
        self._narrow_pins: list[int] = []
        for element in netlist.elements.values():
            kind = element.instance.kind
            if len(element.pins) == 1:
                unknowns.add(netlist.wiring.arriving[element.pins.start])
            if len(element.pins) == 2 or kind.data_frequencies or kind.source_wave:
                unknowns.update(element.pins)
            if len(element.pins) == 2 and kind.resonance and kind.resonance(element.values)[1] < _NARROW * widest_hz:
                self._narrow_pins += element.pins
        self._unknowns = sorted(unknowns)
        self._arriving = [netlist.wiring.arriving[pin] for pin in self._narrow_pins]
        self._signs = np.array([netlist.wiring.signs[pin] for pin in self._narrow_pins])[:, None, None]
        self._other_pin = np.arange(len(self._narrow_pins)) ^ 1

    def __len__(self) -> int:
        return len(self._unknowns) + 2 * len(self._narrow_pins)

    def read(self, tones: Tones, rows: slice) -> ComplexArray:
        """Return the watched waves of some rows, shaped (waves, rows, tones)."""
        waves = tones.solution[self._unknowns, rows]
        if not self._narrow_pins:
            return waves
        outgoing = tones.solution[self._narrow_pins, rows]
        incident = self._signs * tones.solution[self._arriving, rows]
        return np.concatenate([waves, outgoing - incident[self._other_pin], outgoing + incident])
