import pytest

from combiner_designer.drawing.editing.moving import translate_parts
from combiner_designer.drawing.editing.refitting import refit_changed_symbols
from combiner_designer.drawing.editing.transaction import store_sheet
from combiner_designer.drawing.labels import compose_label_text
from combiner_designer.drawing.layout import build_sheet, complete_layout
from combiner_designer.drawing.sheet import Sheet
from combiner_designer.drawing.symbols.shapes import Box
from combiner_designer.model.geometry import Placement
from combiner_designer.model.instances import find_instance
from tests.drawing.checks import check_drawing, count_bends, count_crossings, list_defects, list_wire_defects
from tests.drawn import drawn
from tests.support import build, case


def sheet_with(parts, wires):
    return build_sheet(drawn(parts, wires))


def test_offset_pins_are_joined_by_one_step_in_the_middle():
    sheet = sheet_with({"A": ("line", 0, 0), "B": ("line", 20, 8)}, "A.2 B.1")
    assert sheet.routes["A.2"] == (((3, 0), (10, 0), (10, 8), (17, 8)),)


def test_a_wire_goes_round_a_symbol_and_its_pins():
    sheet = sheet_with({"A": ("line", 0, 0), "H": ("hybrid", 15, 2), "B": ("line", 30, 0)}, "A.2 B.1")
    assert list_defects(sheet) == [] and count_bends(sheet.routes["A.2"]) == 4


def test_wires_that_must_cross_do_so_once():
    parts = {"A": ("line", 0, 0), "B": ("line", 60, 0), "C": ("line", 30, -30, 90), "D": ("line", 30, 30, 90)}
    sheet = sheet_with(parts, "A.2 B.1, C.2 D.1")
    assert list_wire_defects(sheet) == [] and count_crossings(sheet) == 1 and sheet.list_junctions("A.2") == []


def test_pins_in_a_row_share_one_bus():
    sheet = sheet_with({f"L{row}": ("line", 0, 8 * row) for row in range(4)}, "L2.2 L0.2 L3.2 L1.2")
    assert list_defects(sheet) == [] and sheet.list_junctions("L2.2") == [(4, 8), (4, 16)]


def test_a_new_wire_reaches_a_pin_a_point_or_a_route():
    sheet = sheet_with({"A": ("line", 0, 0), "B": ("line", 30, 0), "R": ("load", 15, 10, 90)}, "A.2 B.1")
    assert sheet.find_wire("R.1", sheet.routes["A.2"], ["A.2"]) == ((15, 7), (15, 0))
    assert sheet.find_wire("B.2", (40, 5)) == ((33, 0), (40, 0), (40, 5))
    wire = sheet.find_wire("R.1", "B.2")
    assert (wire[0], wire[-1]) == ((15, 7), (33, 0))
    assert sheet.list_open_pins() == ["A.1", "B.2", "R.1"]


def test_a_part_moved_onto_a_wire_is_noticed_and_a_copy_is_left_alone():
    original = sheet_with({"A": ("line", 0, 0), "B": ("line", 30, 0), "H": ("hybrid", 15, 20)}, "A.2 B.1")
    sheet = original.copy()
    sheet.place("H", Placement(15, 0))
    assert not sheet.is_clear("A.2") and original.is_clear("A.2")
    sheet.reroute("B.1")
    sheet.relabel(["H"])
    assert sheet.is_clear("A.2") and list_wire_defects(sheet) == []
    assert original.routes["A.2"] == (((3, 0), (27, 0)),)


def test_a_label_never_jumps_over_a_neighbour():
    parts = {"A": ("line", 0, 0), "B": ("line", 0, 3), "C": ("hybrid", 0, -6), "D": ("hybrid", -9, 0)}
    sheet = sheet_with({**parts, "E": ("hybrid", 9, 0)}, "")
    assert sheet.labels["A"].box.top < sheet.parts["B"].body.bottom < sheet.labels["B"].box.top


def test_new_values_change_the_labels_and_nothing_else():
    plant = complete_layout(case("combiner"))
    before = build_sheet(plant)
    after = build_sheet(plant.with_value("B.phase", "-60 deg"), previous=before)
    assert "−60°" in after.labels["B"].lines[-1] and "−90°" in before.labels["B"].lines[-1]
    assert after.parts["A"] is before.parts["A"] and after.to_geometry() == before.to_geometry()


def test_a_sheet_made_from_one_like_it_equals_one_made_afresh():
    plant = complete_layout(case("gysel-4"))
    before = build_sheet(plant)
    moved = store_sheet(plant, "", translate_parts(before, ["R2"], (3, 1))).with_value("O1.length", "12.345 ft")
    after = build_sheet(moved, previous=before)
    afresh = Sheet(moved.circuit, after.instances, {})
    afresh.relabel()
    everywhere = Box(-999, -999, 999, 999)
    assert after.parts["A1"] is before.parts["A1"] and after.labels == afresh.labels
    assert sorted(after.occupancy.find_touching(everywhere)) == sorted(afresh.occupancy.find_touching(everywhere))


def test_a_symbol_that_grows_is_given_room():
    plant = drawn({"C": ("gysel", 0, 0), "A": ("line", -20, 9), "B": ("line", 20, 9), "R": ("load", 0, -9)}, "A.2 B.1")
    check_drawing(refit_changed_symbols(plant, plant.with_value("C.ways", 6)))


def test_a_value_that_moves_pins_redraws_the_sheet():
    plant = complete_layout(case("gysel-block"))
    sheet = build_sheet(plant.with_value("C.ways", 6), previous=build_sheet(plant))
    assert sheet.list_open_pins() == ["C.5", "C.6"] and list_wire_defects(sheet) == []


@pytest.mark.parametrize(
    ("part", "lines"),
    [
        ("hybrid", ()),
        ("coupler", ("30 dB",)),
        (("load", {"vswr": "1.5:1", "label": "Roof\nload"}), ("Roof load", "VSWR 1.5")),
        (("line", {"length": "2.5 ft", "impedance": 75}), ("2.5 ft, 75 Ω",)),
        (("line", {"size": "3-1/8"}), ("90°, 3-1/8 in",)),
        (("cavity", {"frequency": 98.1e6, "loaded_q": 200}), ("98.1 MHz, Q 200",)),
        (("hybrid", {"label": "x" * 500}), ("x" * 27 + "…",)),
    ],
)
def test_captions(part, lines):
    assert compose_label_text("X", find_instance(build({"X": part}), "X")).lines == ("X", *lines)


def test_a_label_has_room_for_its_readings_and_keeps_its_text_next_to_the_part():
    label = build_sheet(case("combiner")).labels["REJ"]
    assert label.side == "above"
    for readings in ([], ["26.8 W"], ["26.8 W", "+26.8 W"]):
        rows = label.lay_out_lines(readings)
        assert [text for text, _, _ in rows] == ["REJ", *readings]
        assert rows[0][2].top >= label.box.top - 1e-9 and rows[-1][2].bottom == pytest.approx(label.box.bottom)
