"""Channel figures for many trials, and at an antenna's worst phase, against one plain table at a time."""

import numpy as np
import pytest

from combiner_designer import channel_table
from combiner_designer.model.controls import match_controls
from combiner_designer.model.errors import InputError
from combiner_designer.solver.batch import make_overrides
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.channels.analysis import get_figure
from combiner_designer.studies.channels.figures import ChannelSweep
from combiner_designer.studies.channels.limits import LIMIT_KEYS, compute_margin
from tests.studies.sites import load_site


def read_table(plant, **options):
    channels = channel_table(plant, **options).channels
    return {name: np.array([get_figure(channel, name) for channel in channels], float) for name in LIMIT_KEYS}


@pytest.mark.parametrize(
    ("pattern", "spread"),
    [("FA4.detune", 3e4), ("F*.detune", 2e4), ("ANT.vswr", 0.2), ("K*.vswr", 0.3), ("KBBB.frequency", 5e4)],
)
def test_each_trial_of_a_batch_has_the_figures_of_its_own_table(pattern, spread):
    plant = load_site("four-stations")
    controls = match_controls(plant, pattern)
    settings = [control.value for control in controls] + spread * np.random.default_rng(1).random((15, len(controls)))
    netlist = Netlist(plant)
    figures = ChannelSweep(netlist).measure(15, make_overrides(netlist, controls, settings))
    for trial in (0, 14):
        alone = plant
        for control, value in zip(controls, settings[trial], strict=True):
            alone = alone.with_value(control.path, control.to_text(value, 15))
        for name, expected in read_table(alone).items():
            assert figures.values[name][trial] == pytest.approx(expected, rel=1e-6, abs=1e-13)


def test_an_unknown_phase_is_the_worst_that_turning_the_antenna_finds():
    plant = load_site("four-stations").with_value("ANT.vswr", 1.3).with_value("KBBB.vswr", 1.5)
    netlist = Netlist(plant)
    overrides = make_overrides(netlist, match_controls(plant, "ANT.reflection_phase"), np.arange(0.0, 360, 2)[:, None])
    turned = ChannelSweep(netlist).measure(180, overrides).values
    for name, worst in read_table(plant, unknown_phase=["ANT"]).items():
        expected = turned[name].min(axis=0) if name == "isolation" else turned[name].max(axis=0)
        assert worst == pytest.approx(expected, rel=5e-4, abs=1e-13)
    assert np.all(read_table(plant, unknown_phase=["ANT"])["vswr"] >= turned["vswr"].max(axis=0))


def test_only_a_termination_can_have_an_unknown_phase():
    with pytest.raises(InputError, match="one-pin"):
        channel_table(load_site("four-stations"), unknown_phase=["FA1"])


@pytest.mark.parametrize(
    ("name", "limit", "values", "margins"),
    [
        ("loss", 0.5, [0.25, 0.5, 1], [0.5, 0, -1]),
        ("loss", -10, [-11, -9], [0.1, -0.1]),
        ("vswr", 1.5, [1, 1.5, 3, np.inf], [1, 0, -1.5, -4]),
        ("isolation", 50, [np.inf, 70, 50, 30], [1, 0.9, 0, -9]),
    ],
)
def test_a_margin_is_the_share_of_the_limit_that_is_left(name, limit, values, margins):
    assert compute_margin(name, np.array(values, float), limit) == pytest.approx(margins)
