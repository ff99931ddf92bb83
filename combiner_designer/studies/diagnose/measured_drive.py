"""A plant whose sources are held at the drive that their meters show.

The fold-back loops of a coherent bank compete. Slight differences decide which amplifier gives way, so no model can
predict each one's drive. The forward meters show it, though, and the fault can be fitted with those drives.
"""

import math
from collections.abc import Sequence
from itertools import compress

from combiner_designer.model.plant import Plant
from combiner_designer.solver.protection.scheme import Scheme
from combiner_designer.solver.waves import Waves
from combiner_designer.studies.diagnose.meters import MeterReading

_CLEAR_ERRORS = 3.0
"""A source has folded back if it reads this many meter errors below normal."""
_LEAST_POWER_SHARE = 1e-9


def hold_measured_drives(normal: Waves, readings: Sequence[MeterReading]) -> tuple[Plant, list[str]]:
    """Return the plant with each metered fold-back replaced by the drive that was read, and the sources turned down."""
    netlist = normal.netlist
    scheme = Scheme(netlist)
    folding = set(compress(scheme.sources, scheme.folds_back)) - set(netlist.plant.faults)
    plant = netlist.plant
    turned_down = []
    for reading in readings:
        meter = reading.meter
        # A part inside a block has no value of its own to change.
        if meter.part not in folding & plant.parts.keys() or meter.quantity != "forward" or not meter.outward:
            continue
        folding.remove(meter.part)
        plant = plant.with_value(f"{meter.part}.protection", "none")
        normal_w = float(meter.read(normal)[0])
        if reading.value < normal_w - _CLEAR_ERRORS * reading.error:
            drop_db = -10 * math.log10(max(reading.value / normal_w, _LEAST_POWER_SHARE))
            plant = plant.with_fault(meter.part, f"weak:{drop_db:.6f} dB")
            turned_down.append(meter.part)
    return plant, turned_down
