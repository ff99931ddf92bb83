import pytest

from combiner_designer.drawing.placed_part import mirror_placement, place_facing, rotate_placement
from combiner_designer.drawing.symbols.artwork import ARTWORK, EMBLEMS, Pin
from combiner_designer.drawing.symbols.lookup import get_symbol, make_symbol
from combiner_designer.drawing.symbols.shapes import Text, transform
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import find_instance, resolve_part
from combiner_designer.model.kinds import list_kinds
from combiner_designer.model.plant import Plant
from tests.support import build

KINDS = [kind for kind in list_kinds() if not {"block", "file"} & kind.keys.keys()]


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.name)
def test_every_kind_has_its_own_symbol_with_numbered_pins_clear_of_the_body(kind):
    instance = resolve_part(Plant(), "X", kind.make_part(), 98e6)
    symbol = get_symbol(instance)
    assert symbol.name in EMBLEMS or len(ARTWORK[symbol.name].pins) == len(instance.pins)
    assert tuple(symbol.pins) == instance.pins
    assert len({pin.point for pin in symbol.pins.values()}) == len(instance.pins)
    for (x, y), (dx, dy) in symbol.pins.values():
        assert not symbol.body.contains((x, y)) and symbol.body.contains((x - dx, y - dy))
    texts = {shape.text for shape in symbol.shapes if isinstance(shape, Text)}
    assert len(instance.pins) == 1 or texts >= set(instance.pins)


@pytest.mark.parametrize("name", ["hybrid", "no such symbol", "line"])
def test_four_pins_are_numbered_clockwise_from_the_top_left(name):
    pins = make_symbol(name, ("1", "2", "3", "4")).pins
    assert [(pin.point[0] > 0, pin.point[1] > 0) for pin in pins.values()] == [(0, 0), (1, 0), (1, 1), (0, 1)]


@pytest.mark.parametrize("kind", ["changeover_switch", "transfer_switch"])
def test_a_switch_shows_its_position_without_moving_its_pins(kind):
    a, b = (get_symbol(find_instance(build({"S": (kind, {"position": position})}), "S")) for position in "ab")
    assert a.shapes != b.shapes and a.pins == b.pins


def test_a_combiner_has_its_inputs_down_the_left_and_its_sum_on_the_right():
    *inputs, total = get_symbol(find_instance(build({"C": ("gysel", {"ways": 64})}), "C")).pins.values()
    assert inputs == sorted(inputs) and {pin.direction for pin in inputs} == {(-1, 0)}
    assert total.direction == (1, 0) and total.point[1] == 0


def test_a_symbol_is_mirrored_and_then_turned_clockwise():
    assert transform(Placement(10, 20, 90), (4, -2)) == (12, 24)
    assert transform(Placement(10, 20, 90, mirrored=True), (4, -2)) == (12, 16)


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
@pytest.mark.parametrize("mirrored", [False, True])
def test_turning_and_flipping_act_on_what_is_seen(rotation, mirrored):
    placement = Placement(0, 0, rotation, mirrored)
    x, y = transform(placement, (4, -2))
    assert transform(mirror_placement(placement), (4, -2)) == (-x, y)
    assert transform(rotate_placement(placement), (4, -2)) == (-y, x)


@pytest.mark.parametrize("direction", [(1, 0), (-1, 0), (0, 1), (0, -1)])
def test_a_pin_can_be_put_anywhere_facing_any_way(direction):
    placement = place_facing(make_symbol("hybrid", ("1", "2", "3", "4")), "3", Pin((7, 9), direction))
    assert transform(placement, (4, 2)) == (7, 9)
    assert transform(placement, (5, 2)) == (7 + direction[0], 9 + direction[1])
