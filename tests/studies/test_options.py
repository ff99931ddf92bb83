"""How the studies' options are parsed, and what is suggested for them."""

from dataclasses import replace

import pytest

from combiner_designer import InputError
from combiner_designer.model.plant import SavedStudy, Slider
from combiner_designer.model.units import COUNT, FREQUENCY
from combiner_designer.studies.arguments import as_list, parse_assignments
from combiner_designer.studies.diagnose.study import STUDY as DIAGNOSE
from combiner_designer.studies.failures.study import STUDY as FAILURES
from combiner_designer.studies.hybrid_test.study import STUDY as HYBRID_TEST
from combiner_designer.studies.options import Choice, Pairs, Switch, Value, Words
from combiner_designer.studies.saved import find_saved, list_saved, remove_study, save_study
from combiner_designer.studies.tolerance.study import STUDY as TOLERANCE
from combiner_designer.studies.tune.study import STUDY as TUNE
from tests.support import build, case

NAMING = ("name", "Label", "Help.")


def option(study, name):
    return next(each for each in study.options if each.name == name)


def menu(suggestions):
    """The suggestions as nested dictionaries, by label."""
    return {each.label: menu(each.submenu()) if each.submenu else dict(each.items) for each in suggestions}


@pytest.mark.parametrize(
    ("kind", "setting", "expected"),
    [
        (Switch(*NAMING), None, False),
        (Switch(*NAMING), True, True),
        (Value(*NAMING, FREQUENCY), None, None),
        (Value(*NAMING, FREQUENCY, "2 MHz"), None, 2e6),
        (Value(*NAMING, FREQUENCY, "2 MHz"), "3 kHz", 3e3),
        (Value(*NAMING, COUNT), str(2**64 + 1), 2**64 + 1),
        (Value(*NAMING, COUNT, minimum=1), "7", 7),
        (Value(*NAMING), "2 %", "2 %"),
        (Choice(*NAMING, list), None, None),
        (Choice(*NAMING, list), 4, "4"),
        (Words(*NAMING), None, []),
        (Words(*NAMING), "A,B", ["A,B"]),
        (Pairs(*NAMING), ("A=1", "B=2"), ["A=1", "B=2"]),
    ],
)
def test_a_setting_is_parsed(kind, setting, expected):
    parsed = kind.parse(setting)
    assert (parsed, type(parsed)) == (expected, type(expected))


@pytest.mark.parametrize(
    ("kind", "setting"),
    [
        (Switch(*NAMING), "yes"),
        (Value(*NAMING, COUNT), True),
        (Value(*NAMING, COUNT, minimum=1), "0"),
        (Value(*NAMING, FREQUENCY, positive=True), "0 Hz"),
        (Value(*NAMING, FREQUENCY), "3 W"),
        (Choice(*NAMING, list), ("A", "B")),
    ],
)
def test_a_bad_setting_is_refused(kind, setting):
    with pytest.raises(InputError):
        kind.parse(setting)


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"deep": 2}, "deep"), ({"top": 0}, "^top: "), ({"parts": ","}, "--parts"), ({"modes": " "}, "--modes")],
)
def test_a_study_names_its_bad_option_before_it_runs(settings, message):
    with pytest.raises(InputError, match=message):
        FAILURES.compute(case("combiner"), settings)


def test_lists_are_split_at_commas_but_not_at_a_decimal_comma():
    table = FAILURES.compute(case("combiner"), {"parts": "A, B", "modes": "off,weak:1,5 dB"})
    assert sorted(each.label for each in table.cases) == ["A off", "A weak 1.5 dB", "B off", "B weak 1.5 dB"]


def test_arguments_may_be_one_string_a_list_or_a_mapping():
    assert [as_list(words) for words in (None, " AB ", ["A ", "B"])] == [[], ["AB"], ["A", "B"]]
    for given in ("A = 1 W", ["A=1 W"], {" A": "1 W "}):
        assert parse_assignments(given, "reading", "X=1") == [("A", "1 W")]
    for bad in ("A", "A=", "=1"):
        with pytest.raises(InputError, match="written like 'X=1'"):
            parse_assignments(bad, "reading", "X=1")


def test_studies_are_saved_found_and_removed_by_name():
    plant = save_study(case("combiner"), " Pairs ", SavedStudy("failures", {"depth": 2}))
    plant = save_study(plant, "Phases", SavedStudy("tolerance", {}))
    plant = save_study(plant, "Pairs", SavedStudy("failures", {"depth": 3}))
    assert (list_saved(plant, "failures"), find_saved(plant, "failures", "Pairs")) == (["Pairs"], {"depth": 3})
    assert list(remove_study(plant, "Pairs").studies) == ["Phases"]
    with pytest.raises(InputError, match="Phases"):
        find_saved(plant, "failures", "Phases")
    with pytest.raises(InputError, match="already"):
        save_study(plant, "Phases", SavedStudy("failures", {}))
    with pytest.raises(InputError, match="needs a name"):
        save_study(plant, " ", SavedStudy("failures", {}))


def test_failures_suggests_parts_by_kind_and_a_search_for_each_unknown_size():
    plant = case("filter")
    assert menu(option(FAILURES, "parts").suggest(plant))["Every transmitter"] == {"TX": ""}
    modes = menu(option(FAILURES, "modes").suggest(plant))
    assert (modes["Off"], modes["Detuned"], modes["Iced"]) == ({"off": ""}, {"detuned:worst": ""}, {"iced": ""})


def test_a_spread_is_suggested_as_a_pattern_only_where_that_names_just_those_parts():
    transmitter = ("transmitter", {"power": "1 kW"})
    suggest = option(TOLERANCE, "spread").suggest
    parts = {"TX1": transmitter, "TX2": transmitter, "TL": ("line", {"length": "2 m", "rating": "1 kW"})}
    found = menu(suggest(build(parts)))
    assert list(found) == ["Every transmitter", "TX1", "TX2", "TL"]
    assert found["Every transmitter"]["phase"] == {"TX*.phase": "5 deg"}
    assert found["TX1"]["power"] == {"TX1.power": "0.25 dB"}
    assert found["TL"]["length"] == {"TL.length": "1 %"}
    assert "rating" not in found["TL"]
    found = menu(suggest(build(parts | {"TXH": "hybrid"})))
    assert found["Every transmitter"]["frequency"] == {"TX1.frequency": "10 kHz", "TX2.frequency": "10 kHz"}


def test_tune_suggests_sliders_and_controls_and_shows_their_ranges():
    slider = Slider(name="Trim", paths=("B.phase",), minimum="-120 deg", maximum="-60 deg")
    plant = replace(case("combiner"), sliders=(slider,))
    vary = option(TUNE, "vary")
    found = menu(vary.suggest(plant))
    assert (found["Slider: Trim"], found["A"]["phase"]) == ({"Trim": ""}, {"A.phase": ""})
    assert vary.hints(plant, ["Trim", "B.phase", "X.y"]) == {"Trim": "-120..-60 deg", "B.phase": "-120..-60 deg"}


def test_diagnose_suggests_meters_that_it_can_read():
    plant = case("combiner").with_fault("B", "off")
    reading = option(DIAGNOSE, "reading")
    found = menu(reading.suggest(plant))
    assert list(found["A"]) == ["A", "A.forward", "A.reflected", "A.vswr"]
    assert len(reading.hints(plant, list(found["HY"]))) == 1 + 4 * 3
    assert reading.usual_names(plant)[:4] == ["REJ", "ANT.forward", "ANT.reflected", "A.forward"]
    hints = reading.hints(plant, ["REJ", "A", "HY.3.forward", "HY.3.reflected", "X"])
    assert hints == {"REJ": "100 W", "A": "200 W", "HY.3.forward": "100 W", "HY.3.reflected": "0 W"}


def test_choices_come_from_the_plant():
    plant = case("combiner")
    assert option(HYBRID_TEST, "part").choices(plant) == ["HY"]
    assert option(TOLERANCE, "rank").choices(plant) == ["Efficiency", "Worst VSWR", "REJ", "ANT"]
