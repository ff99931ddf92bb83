"""A generated design says, and sets, the temperature compensation that it needs."""

import combiner_designer as cd
from combiner_designer.synthesis.compensation import SWING_C, choose_compensation
from tests.support import build


def make_plant(bandwidth_hz):
    parts = {
        "TX": ("transmitter", {"power": 1e4, "signal": "8vsb"}),
        "F": ("filter", {"poles": 8, "bandwidth": bandwidth_hz, "unloaded_q": 30000}),
        "ANT": "antenna",
    }
    return build(parts, "TX.1 F.1, F.2 ANT.1", frequency=551e6, limits={"vswr": "1.15"})


def worst_vswr(plant):
    swung = [plant.with_value("F.temperature_rise", rise_c) for rise_c in (-SWING_C, SWING_C)]
    return max(cd.channel_table(each).channels[0].vswr for each in swung)


def test_a_tight_filter_gets_the_plainest_compensation_that_holds():
    notes = []
    tight = make_plant(5.5e6)
    chosen = choose_compensation(tight, notes)
    assert chosen.parts["F"].values["compensation"] == "compensated"
    assert worst_vswr(chosen) <= 1.15 < worst_vswr(tight)
    assert "typically -3 ppm" in notes[0]


def test_a_roomy_filter_is_left_as_bare_copper():
    notes = []
    roomy = make_plant(6.5e6)
    assert choose_compensation(roomy, notes) is roomy
    assert worst_vswr(roomy) <= 1.15
    assert "no temperature compensation" in notes[0]
