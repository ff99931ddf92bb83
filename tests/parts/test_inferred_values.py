"""A value that was given one way, as its field shows it the other way."""

import numpy as np
import pytest

from combiner_designer.model.controls import list_controls
from tests.parts.bench import instance

OMEGA = 2 * np.pi * 98e6


@pytest.mark.parametrize(
    ("kind", "given", "key", "wanted"),
    [
        ("transmitter", {"power": 200}, "voltage", 100),
        ("transmitter", {"voltage": 100}, "power", 200),
        ("load", {"impedance": 150}, "vswr", 3),
        ("load", {"impedance": "30+40j"}, "reflection_phase", 90),
        ("load", {"vswr": 3, "reflection_phase": 90}, "impedance", 30 + 40j),
        ("inductor", {"inductance": "100 nH"}, "reactance", OMEGA * 100e-9),
        ("inductor", {"reactance": 80}, "inductance", 80 / OMEGA),
        ("capacitor", {"capacitance": "30 pF"}, "reactance", 1 / (OMEGA * 30e-12)),
        ("capacitor", {"reactance": 80}, "capacitance", 1 / (OMEGA * 80)),
    ],
)
def test_the_inferred_value_is_the_same_part(kind, given, key, wanted):
    control = next(control for control in list_controls(instance(kind, **given)) if control.key.name == key)
    assert complex(control.value, control.reactance_ohm) == pytest.approx(wanted, rel=1e-9, abs=0)
