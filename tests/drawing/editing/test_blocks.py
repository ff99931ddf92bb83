from combiner_designer.drawing.editing.blocks import group_parts, ungroup_instance
from combiner_designer.drawing.editing.reroute import move_segment
from combiner_designer.drawing.editing.transaction import store_sheet
from combiner_designer.drawing.layout import build_sheet
from tests.drawing.checks import check_drawing, iter_unit_steps
from tests.drawn import drawn


def test_wires_that_the_user_shaped_survive_grouping_and_ungrouping():
    loads = {f"R{n}": ("load", 60, 10 * n) for n in (1, 2)}
    plant = drawn({"A": ("line", 0, 0), "B": ("line", 21, 0), **loads}, "A.2 B.1, B.2 R1.1 R2.1")
    sheet = move_segment(build_sheet(plant), "A.2", ((3, 0), (18, 0)), -7)
    (bus_x, _), *_ = sheet.list_junctions("B.2")
    sheet = move_segment(sheet, "B.2", ((bus_x, 10), (bus_x, 20)), 45 - bus_x)
    plant, (name,) = group_parts(store_sheet(plant, "", sheet), "", ["A", "B"], "Pair")
    opened, _ = ungroup_instance(plant, name)
    for each in (plant, opened):
        check_drawing(each)
        after = build_sheet(each)
        assert ((45, 14), (45, 15)) in iter_unit_steps(after.routes[after.get_net_key("R1.1")])
    assert set(iter_unit_steps(after.routes[after.get_net_key("A.2")])) == set(iter_unit_steps(sheet.routes["A.2"]))
