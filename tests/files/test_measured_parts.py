from dataclasses import replace

import pytest

from combiner_designer import InputError, load, save, solve
from combiner_designer.files import linked_files
from combiner_designer.files.measured_parts import make_measured_part, replace_part
from combiner_designer.files.measurements import FolderSource
from combiner_designer.model.block_edits import group_into_block
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.plant import Slider
from tests.measured import HYBRID, build_in, write_data
from tests.support import case


def pads(folder, *files):
    parts = {f"M{n}": ("touchstone", {"file": file}) for n, file in enumerate(files)}
    chain = ["A.1", *(f"{name}.1, {name}.2" for name in parts), "ANT.1"]
    return build_in(folder, {"A": ("transmitter", {"power": 100}), **parts, "ANT": "antenna"}, " ".join(chain))


def pad(path, s21):
    return write_data(path, [[0, s21], [s21, 0]])


def test_a_file_is_read_once_until_it_changes_and_embedded_text_wins(tmp_path):
    text, source = pad(tmp_path / "x.s2p", 0.5).read_text(), FolderSource(tmp_path)
    first = source.read("x.s2p", {})
    assert FolderSource(tmp_path).read("x.s2p", {}) is first
    pad(tmp_path / "x.s2p", 0.25)
    assert source.read("x.s2p", {}).s[0, 1, 0] == 0.25
    assert source.read("x.s2p", {"x.s2p": text}).s[0, 1, 0] == 0.5


def test_embedded_data_travels_alone_even_from_files_of_one_name(tmp_path):
    pad(tmp_path / "a" / "x.s2p", 0.5)
    awkward = pad(tmp_path / "b" / "x.s2p", 0.1)
    awkward.write_bytes(b"! 23 \xb0C ''' \\ \x0c\r\n" + awkward.read_bytes())
    plant = pads(tmp_path, "a/x.s2p", str(awkward))
    plant = linked_files.embed_file(linked_files.embed_file(plant, "a/x.s2p"), str(awkward))
    assert list(plant.embedded) == ["x.s2p", "x-2.s2p"]
    (tmp_path / "mail").mkdir()
    save(plant, tmp_path / "mail" / "x.plant")
    awkward.unlink()
    assert solve(load(tmp_path / "mail" / "x.plant")).output_w == pytest.approx(0.25)


def test_a_file_named_like_embedded_data_is_not_mistaken_for_it(tmp_path):
    pad(tmp_path / "x.s2p", 0.5)
    plant = linked_files.embed_file(pads(tmp_path, "x.s2p", "other.s2p"), "x.s2p")
    plant = linked_files.relink_file(plant, "other.s2p", pad(tmp_path / "x.s2p", 0.1))
    assert solve(plant).output_w == pytest.approx(0.25)
    assert linked_files.find_identical_file(plant, "x.s2p") is None


def test_what_cannot_be_read_is_not_embedded(tmp_path):
    with pytest.raises(InputError, match="missing"):
        linked_files.embed_file(pads(tmp_path, "x.s2p"), "x.s2p")


def test_relinking_reaches_into_blocks_and_scenarios(tmp_path):
    plant, block = group_into_block(pads(tmp_path, "C:\\old\\x.s2p"), "", ["M0"], "pad")
    plant = replace(plant, scenarios={"again": Scenario(values={f"{block}/M0.file": "C:\\old\\x.s2p"})})
    path = pad(tmp_path / "new" / "x.s2p", 0.5)
    assert linked_files.find_missing_files_in(plant, path.parent) == {"C:\\old\\x.s2p": path}
    plant = linked_files.relink_file(plant, "C:\\old\\x.s2p", path)
    assert (linked_files.list_used_files(plant), linked_files.list_missing_files(plant)) == (["new/x.s2p"], [])
    assert solve(plant.with_scenario("again")).output_w == pytest.approx(25)


def test_replacing_keeps_wires_and_ratings_and_drops_only_what_no_longer_applies(tmp_path):
    write_data(tmp_path / "hy.s4p", HYBRID)
    write_data(tmp_path / "ant.s1p", [[0]])
    plant = replace(
        case("combiner").with_value("HY.rating", "1 kW").with_value("HY.frequency", "99 MHz"),
        measurements=FolderSource(tmp_path),
        sliders=(Slider("k", ("HY.coupling",), 2, 4), Slider("phase", ("B.phase",), -180, 180)),
        scenarios={"winter": Scenario({"ANT": Fault("iced")}, {"HY.loss": 1, "A.power": 100})},
    )
    changed = replace_part(plant, "HY", make_measured_part("hy.s4p", "hybrid", "1234"))
    changed = replace_part(changed, "ANT", make_measured_part("ant.s1p", "antenna", "1"))
    assert changed.wires == plant.wires
    assert changed.parts["HY"].values == {"file": "hy.s4p", "symbol": "hybrid", "rating": "1 kW", "frequency": "99 MHz"}
    assert [slider.name for slider in changed.sliders] == ["phase"]
    assert changed.scenarios == {"winter": Scenario({"ANT": Fault("iced")}, {"A.power": 100})}
    assert solve(save(changed, tmp_path / "x.plant")).output_w == pytest.approx(400)


def test_replacing_inside_a_block_drops_its_instances_overrides_of_the_old_values(tmp_path):
    write_data(tmp_path / "hy.s4p", HYBRID)
    plant, block = group_into_block(
        replace(case("combiner"), measurements=FolderSource(tmp_path)), "", ["HY"], "module"
    )
    plant = plant.with_value(f"{block}/HY.loss", "1 dB").with_value(f"{block}/HY.rating", "1 kW")
    changed = replace_part(plant, f"{block}/HY", make_measured_part("hy.s4p", "hybrid", "1234"))
    assert changed.parts[block].values == {"block": "module", "HY.rating": "1 kW"}
    assert solve(changed).output_w == pytest.approx(400)
