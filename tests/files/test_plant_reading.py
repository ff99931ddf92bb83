import json
import random
import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from combiner_designer import InputError, load, solve, sweep
from combiner_designer.files.plant_file import format_plant, parse_plant
from combiner_designer.model import edits
from combiner_designer.model.block_edits import group_into_block
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.model.geometry import Geometry, Note, Placement
from combiner_designer.model.plant import Slider
from tests.oracle import random_plant
from tests.support import CASES, case

COMBINER = (CASES / "combiner.plant").read_text()
RELEASED = CASES.parent / "files" / "released"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_any_encoding_and_line_end(tmp_path, encoding, line_end):
    text = COMBINER.replace("-90 deg", "-90°").replace("\n", line_end)
    (tmp_path / "a.plant").write_bytes(text.encode(encoding))
    assert load(tmp_path / "a.plant") == case("combiner").with_value("B.phase", "-90°")


def test_letter_case_and_stray_spaces():
    text = COMBINER.replace('"hybrid"', '" HYBRID "').replace("voltage", "Voltage").replace('"A.1"', '" A.1 "')
    assert parse_plant(text) == case("combiner")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("format = 1", "format = 2\nnovelty = 1", "format 2, from a newer"),
        ('"hybrid"', '"hybird"', "part HY: unknown part type 'hybird'; did you mean 'hybrid'"),
        ('phase = "-90', 'fase = "-90', "part B: unknown transmitter key 'fase'; did you mean 'phase'"),
        ('"HY.4"', '"HY.5"', "part HY: unknown pin '5'; the choices are 1, 2, 3, 4"),
        ('"REJ.1"', '"REJ1.1"', "did you mean 'REJ'"),
        ('"REJ.1"', '"REJ"', "PART.PIN"),
        ("title", "titel", "did you mean 'title'"),
        ('"98 MHz"', "98 MHz", "line 3, 'frequency = 98 MHz': text, or a value with a unit, needs quotes"),
        ('"98 MHz"', "“98 MHz”", "curly quotes"),
        ('frequency = "98 MHz"', "", "needs the key 'frequency'"),
        ("[parts.B]", "[parts.A]", "given twice"),
        ('phase = "0 deg"', "power = 1", "part A: give power or voltage, not both"),
        ('phase = "0 deg"', "phase = nan", "finite"),
        ('type = "load"', "", "part REJ needs one type"),
        ('"108 MHz"', '"8 MHz"', "must be above start"),
        ("201", "20000000", "at most 200001"),
        ("[parts.ANT]", '[parts."A/B"]', "holds '/'"),
        ("[sweep]", "[geometry.parts]\nA = { at = [1e99, 0] }\n[sweep]", "geometry of A"),
        ("[sweep]", "x = " + "[" * 5000 + "\n[sweep]", "nested"),
        ("[sweep]", "a." * 5000 + "b = 1\n[sweep]", "nested"),
        ("[sweep]", "".join(f"[parts.R{n}]\n" for n in range(10_001)), "the limit is 10,000"),
        ("[sweep]", "#" * 5_000_000, "over 4 MB"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_file_is_refused_with_its_name_and_the_cause(tmp_path, old, new, cause):
    (tmp_path / "site.plant").write_text(COMBINER.replace(old, new, 1), encoding="utf-8")
    with pytest.raises(InputError, match=r"site\.plant: .*" + re.escape(cause)):
        load(tmp_path / "site.plant")


def test_an_oversize_file_is_refused_unread(tmp_path):
    with (tmp_path / "big.plant").open("wb") as file:
        file.truncate(2**30)
    with pytest.raises(InputError, match="the limit is 32 MB"):
        load(tmp_path / "big.plant")


def test_a_format_1_file_opens_whole():
    text = (RELEASED / "format-1.plant").read_text(encoding="utf-8")
    plant = load(RELEASED / "format-1.plant")
    assert format_plant(replace(plant, source_text=None)) == text
    assert plant.circuit.geometry.placements["ANT"] == Placement(30, -4, 90, True)
    # Two 1 kW amplifiers combined, through a measured pad that passes 0.9 of the voltage.
    assert solve(plant).output_w == pytest.approx(2000 * 0.81)
    assert solve(plant.with_scenario("B off")).output_w == pytest.approx(125 * 0.81)


TEXT = st.text(max_size=12) | st.sampled_from(["'''", '"""', "a\n'", "\\", "x\r\ny", "# no", "<b>", "[parts.X]\n"])
NAMES = st.text(st.characters(exclude_categories=("C", "Z"), exclude_characters="/"), min_size=1, max_size=6)
POINTS = st.tuples(st.integers(-999, 999), st.integers(-999, 999))


@settings(max_examples=60)
@given(st.integers(0, 999), NAMES, TEXT, POINTS, st.booleans())
def test_any_plant_survives_saving_afresh_and_over_a_typed_file(seed, name, text, point, flag):
    plant = random_plant(seed, amplifiers=True).with_value("P0.label", text)
    plant, instance = group_into_block(plant, "", ["P0", "P1"], name)
    plant = edits.rename_part(plant.with_value(f"{instance}/P0.rating", "1 kW"), "ANT", f"~{name}")
    geometry = Geometry({"TX0": Placement(*point, 270, flag)}, {"TX0.1": ((point, (0, 0)),)}, (Note(*point, text),))
    plant = replace(
        plant,
        title=text,
        circuit=replace(plant.circuit, geometry=geometry),
        sliders=(Slider(text, ("TX0.power",), "1 W", 5.5, flag),),
        scenarios={text: Scenario({f"~{name}": Fault("iced", "1.5", "10 deg")}, {"TX0.phase": 5}), name: Scenario()},
        limits={name: text},
        embedded={name: text},
    )
    for source in (None, f"# kept\n{COMBINER}"):
        saved = format_plant(replace(plant, source_text=source))
        assert parse_plant(saved) == plant
        assert list(parse_plant(saved).parts) == list(plant.parts)
    assert "# kept" in saved


SCRAPS = [*"[]{}\"',.=#\n-0/", "1e400", "1e14", "1e-29", "true", "[]", "{}", "GND", "1979-05-27", "9" * 30, "\0", '""']


@pytest.mark.parametrize(
    "path", [RELEASED / "format-1.plant", *sorted(CASES.glob("[a-r]*.plant"))], ids=lambda p: p.stem
)
def test_mutated_text_gives_a_result_or_an_input_error(path):
    original, draw = path.read_text(encoding="utf-8"), random.Random(path.name)
    tokens = list(re.finditer(r'"[^"\n]*"|[\w.]+|\S', original))
    numbers = list(re.finditer(r'(?<== )"?[-\d][^\n]*', original))
    outcomes = set()
    for _ in range(40):
        token = draw.choice(draw.choice([tokens, numbers]))
        scrap = draw.choice([draw.choice(SCRAPS), draw.choice(tokens)[0], draw.choice(numbers)[0], ""])
        try:
            plant = parse_plant(original[: token.start()] + scrap + original[token.end() :])
            json.dumps(solve(plant).as_dict(), allow_nan=False)
            sweep(plant)
            outcomes.add("solved")
        except InputError:
            outcomes.add("refused")
    assert "refused" in outcomes
