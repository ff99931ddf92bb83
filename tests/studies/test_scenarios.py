from dataclasses import replace

import pytest

from combiner_designer import InputError
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.studies.scenarios.comparison import compare_scenarios
from tests.support import case

SCENARIOS = {
    "B off": Scenario({"B": Fault("off")}),
    "Drifted": Scenario(values={"B.phase": "-60 deg"}),
    "Broken": Scenario(values={"GONE.phase": 0}),
}


def test_scenarios_stand_beside_the_normal_state():
    plant = replace(case("combiner").with_value("REJ.rating", "50 W"), scenarios=SCENARIOS)
    normal, off, drifted, broken = compare_scenarios(plant)
    assert [each.name for each in (normal, off, drifted)] == [None, "B off", "Drifted"]
    assert [each.output_w for each in (normal, off, drifted)] == pytest.approx([400, 100, 200 + 100 * 3**0.5])
    assert (off.margins[0].state, list(off.vswr)) == ("over", ["A"])
    assert (broken.output_w, broken.power_w) == (None, {})
    assert "GONE" in broken.error


def test_scenarios_can_be_chosen_by_name():
    plant = replace(case("combiner"), scenarios=SCENARIOS)
    assert [each.name for each in compare_scenarios(plant, "Drifted")] == [None, "Drifted"]
    with pytest.raises(InputError, match="did you mean 'B off'"):
        compare_scenarios(plant, ["B of"])
