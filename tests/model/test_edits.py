import random
from dataclasses import replace

import pytest

from combiner_designer import InputError, solve
from combiner_designer.model import edits
from combiner_designer.model.block_edits import group_into_block, ungroup_block
from combiner_designer.model.circuit import Block, Circuit, Part
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.fragments import extract_fragment, insert_fragment
from combiner_designer.model.geometry import Geometry
from combiner_designer.model.plant import Plant, Slider
from combiner_designer.model.validation import validate
from tests.support import build, case

MODULE = ["HY1", "HY2", "CAV1", "CAV2", "REJ1"]


def powers(plant):
    state = solve(plant)
    leaves = (path for path in state.parts if not any(other.startswith(f"{path}/") for other in state.parts))
    return {path.rpartition("/")[2]: state.parts[path].power_w for path in leaves}


def nodes(circuit):
    return {frozenset(node) for node in circuit.nodes}


def controlled():
    return replace(
        case("constant-impedance-filter"),
        sliders=(Slider("Q", ("CAV1.loaded_q", "CAV2.loaded_q"), 100, 300),),
        scenarios={"burnt": Scenario({"REJ1": Fault("open")}, {"CAV1.loaded_q": 150})},
    )


def test_wires_that_share_a_pin_are_one_node():
    assert nodes(Circuit({}, (("a.1", "b.1"), ("c.1", "d.1"), ("d.1", "b.1"), ("e.1",)))) == {
        frozenset(["a.1", "b.1", "c.1", "d.1"])
    }


def test_connecting_pools_routes_and_disconnecting_keeps_the_rest():
    routes = {"a.1": (((0, 0), (1, 0)),), "d.1": (((5, 5), (6, 5)),)}
    circuit = edits.connect(Circuit({}, (("a.1", "b.1"), ("c.1", "d.1")), Geometry({}, routes)), "b.1", "c.1")
    assert circuit.wires == (("a.1", "b.1", "c.1", "d.1"),)
    circuit = edits.disconnect(circuit, "a.1")
    assert circuit.geometry.routes == {"b.1": routes["a.1"] + routes["d.1"]}
    assert edits.split_node(circuit, [["b.1", "d.1"], ["c.1"]]).wires == (("b.1", "d.1"),)


def test_fresh_names():
    assert [edits.make_unique_name({"HY1", "HY2"}, like) for like in ("HY", "HY2", "FM 98.1")] == [
        "HY3",
        "HY3",
        "FM 98.1-1",
    ]


def test_sliders_and_scenarios_follow_a_rename_and_a_removal():
    plant = edits.rename_part(controlled(), "CAV1", "Upper")
    assert plant.sliders[0].paths == ("Upper.loaded_q", "CAV2.loaded_q")
    assert plant.scenarios["burnt"].values == {"Upper.loaded_q": 150}
    plant = edits.with_circuit(plant, "", edits.remove_parts(plant.circuit, ["Upper", "REJ1"]))
    assert plant.sliders[0].paths == ("CAV2.loaded_q",)
    assert plant.scenarios == {"burnt": Scenario()}
    validate(plant)


@pytest.mark.parametrize("name", ["HY2", "", "a/b", "a\nb"])
def test_bad_names_are_refused(name):
    with pytest.raises(InputError, match="name"):
        edits.rename_part(controlled(), "HY1", name)


@pytest.mark.parametrize("name", ["gysel-4", "wilkinson-4", "parallel-amplifiers", "notch-diplexer", "open-stub"])
def test_random_grouping_and_ungrouping_change_no_reading(name):
    original = case(name)
    original = original.with_value("ANT.vswr", 1.4)
    expected = pytest.approx(powers(original), abs=1e-7)
    for seed in range(4):
        draw = random.Random(seed)
        plant = original
        scope = ""
        for depth in range(3):
            names = list(edits.get_circuit(plant, scope).parts)
            plant, instance = group_into_block(
                plant, scope, draw.sample(names, draw.randint(1, len(names))), f"Block {depth}"
            )
            scope = edits.join_path(scope, instance) if draw.random() < 0.5 else scope
            validate(plant)
            assert powers(plant) == expected
        while blocks := [path for path in solve(plant).parts if edits.get_block_name(plant, path)]:
            plant, _ = ungroup_block(plant, draw.choice(blocks))
            assert powers(plant) == expected
        assert nodes(plant.circuit) == nodes(original.circuit)


def test_a_block_reads_as_the_sum_of_its_parts_and_keeps_its_controls():
    flat = controlled()
    plant, instance = group_into_block(flat, "", MODULE, "Module")
    assert solve(plant).parts[instance].power_w == pytest.approx(500, abs=0.1)
    assert plant.sliders[0].paths == ("X1/CAV1.loaded_q", "X1/CAV2.loaded_q")
    assert powers(plant.with_scenario("burnt")) == pytest.approx(powers(flat.with_scenario("burnt")))
    assert ungroup_block(plant, instance)[0].scenarios == flat.scenarios


def test_an_override_changes_one_instance_and_follows_edits_to_the_definition():
    plant, _ = group_into_block(controlled(), "", MODULE, "Module")
    plant, copies = insert_fragment(plant, "", extract_fragment(plant, "", list(plant.parts)), (0, 0))
    assert copies == ["TX1", "REJ1", "ANT1", "X2"]
    plant = plant.with_value("X2.frequency", "98.039239 MHz").with_value("X2/REJ1.vswr", 2)
    state = solve(plant)
    assert (state.parts["ANT"].power_w, state.parts["ANT1"].power_w) == pytest.approx((19500, 20000), abs=0.1)
    plant = edits.rename_part(plant, "X1/REJ1", "Dump")
    assert plant.parts["X2"].values["Dump.vswr"] == 2
    assert solve(ungroup_block(plant, "X2")[0]).parts["ANT1"].power_w == pytest.approx(20000)
    plant = edits.with_circuit(plant, "X1", edits.remove_parts(edits.get_circuit(plant, "X1"), ["Dump", "HY2"]))
    assert "Dump.vswr" not in plant.parts["X2"].values
    validate(plant)


def test_an_override_replaces_a_rival_key_of_the_definition():
    plant, _ = group_into_block(case("combiner"), "", ["A"], "Source")
    plant = plant.with_value("X1/A.voltage", "1 V").with_value("X1/A.power", "50 W")
    assert solve(plant).parts["X1"].power_w == pytest.approx(-50)


def test_pasting_keeps_two_different_blocks_of_one_name_apart():
    def padded(loss):
        return group_into_block(build({"AT": ("attenuator", {"loss": loss})}), "", ["AT"], "Pad")[0]

    plant, (name,) = insert_fragment(padded(3), "", extract_fragment(padded(6), "", ["X1"]), (0, 0))
    losses = [edits.get_circuit(plant, each).parts["AT"].values["loss"] for each in ("X1", name)]
    assert losses == [3, 6]


def test_a_block_that_contains_itself_is_refused():
    plant, _ = group_into_block(controlled(), "", MODULE, "Module")
    inside = edits.add_part(edits.get_circuit(plant, "X1"), "Again", Part("block", {"block": "Module"}))
    with pytest.raises(InputError, match="'Module' contains itself"):
        edits.with_circuit(plant, "X1", inside)
    with pytest.raises(InputError, match="'Module' contains itself"):
        validate(Plant(blocks={"Module": Block({}, inside)}))


@pytest.mark.parametrize(
    ("levels", "copies", "cause"), [(20, 1, "nested more than"), (8, 10, "more than 20,000 parts")]
)
def test_blocks_that_nest_or_multiply_without_reason_are_refused(levels, copies, cause):
    blocks = {"B0": Block({}, Circuit({"R": Part("load")}))}
    for level in range(1, levels):
        blocks[f"B{level}"] = Block(
            {}, Circuit({f"X{n}": Part("block", {"block": f"B{level - 1}"}) for n in range(copies)})
        )
    with pytest.raises(InputError, match=cause):
        build({"X": ("block", {"block": f"B{levels - 1}"})}, blocks=blocks)
