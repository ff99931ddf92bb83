import cmath
import math

import pytest

from combiner_designer.solver.contributions import compute_contributions
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from tests.support import case

HALF_OF_100_V = 100 / math.sqrt(2)


def volts(size, angle_deg):
    return pytest.approx(cmath.rect(size, math.radians(angle_deg)), abs=1e-6)


def shares(plant, pin):
    return compute_contributions(solve_waves(Netlist(plant)), pin)


def test_sixty_degrees_apart_as_in_the_paper():
    plant = case("combiner").with_value("B.phase", "-60 deg")
    (reject,), (output,) = shares(plant, "REJ.1"), shares(plant, "ANT.1")
    assert reject == {"A": volts(HALF_OF_100_V, 0), "B": volts(HALF_OF_100_V, -150)}
    assert output == {"A": volts(HALF_OF_100_V, -90), "B": volts(HALF_OF_100_V, -60)}
    assert sum(reject.values()) == pytest.approx(cmath.rect(36.6, math.radians(-75)), abs=0.01)
    assert sum(output.values()) == pytest.approx(cmath.rect(136.6, math.radians(-75)), abs=0.01)


def test_behind_one_exciter_the_amplifiers_are_the_sources():
    plant = case("parallel-amplifiers")
    assert shares(plant, "REJ2.1") == [{"A": volts(HALF_OF_100_V, 0), "B": volts(HALF_OF_100_V, 180)}]
    assert shares(plant, "A.1") == [{"EX": volts(5, 0)}]
    assert list(shares(plant.with_fault("B", "off"), "ANT.1")[0]) == ["A"]


def test_each_carrier_has_its_own_sources():
    assert [list(each) for each in shares(case("notch-diplexer"), "ANT.1")] == [["VIS"], ["AUR"]]


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("parallel-amplifiers", {"A.vswr": 2, "B.vswr": 1.5, "ANT.impedance": "30+20j ohm", "LS.length": 340}),
        ("gysel-block", {"ANT.vswr": 1.7}),
        ("rat-race-lumped", {}),
        ("fm-chain-3", {"ANT.vswr": 1.3}),
    ],
)
def test_they_add_up_to_the_voltage_at_every_pin(name, changes):
    plant = case(name)
    for path, value in changes.items():
        plant = plant.with_value(path, value)
    waves = solve_waves(Netlist(plant))
    for pin in waves.netlist.pin_numbers:
        sums = [sum(each.values()) for each in compute_contributions(waves, pin)]
        assert sums == pytest.approx(list(waves.voltage(pin)[0]), abs=1e-5)


def test_a_share_is_what_that_transmitter_gives_alone():
    plant = case("gysel-4").with_value("ANT.vswr", 1.5)
    (together,) = shares(plant, "ANT.1")
    assert len(together) == 4
    for name, share in together.items():
        alone = plant
        for other in together.keys() - {name}:
            alone = alone.with_fault(other, "off")
        assert solve_waves(Netlist(alone)).voltage("ANT.1")[0, 0] == pytest.approx(share)
