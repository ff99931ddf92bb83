"""What must hold for every kind, key and fault, whatever is added later."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from combiner_designer import InputError
from combiner_designer.model.controls import list_controls
from combiner_designer.model.faults import Fault
from combiner_designer.model.instances import find_instance
from combiner_designer.model.kinds import Role, list_kinds
from combiner_designer.model.units import COUNT
from combiner_designer.solver.batch import NumericFault, solve_failures, solve_trials
from combiner_designer.solver.netlist import Netlist
from combiner_designer.solver.steady_state import solve_waves
from tests.parts.bench import instance, largest_gain, matrix
from tests.support import build

# These two take their model from the user.
KINDS = {kind.name: kind for kind in list_kinds() if kind.name not in ("block", "touchstone")}
ONE_WAY = ("amplifier", "circulator")
BAND = np.array([1e3, 1e6, 49e6, 97.9e6, 98e6, 98.3e6, 196e6, 392e6, 1e10])
IMPERFECT = {
    "hybrid": {"isolation": 30, "return_loss": 28, "loss": 0.1},
    "coupler": {"directivity": 25, "return_loss": 28},
    "filter": {"unloaded_q": 9000, "zeros": "95 MHz; 101 MHz", "poles": 5},
    "cavity": {"unloaded_q": 9000, "temperature_rise": 20},
    "notch": {"unloaded_q": 9000},
    "equaliser": {"unloaded_q": 9000},
    "line": {"size": "7/8", "length": "9 ft", "impedance": 60},
    "stretcher": {"loss": 0.2},
    "inductor": {"q": 80},
    "capacitor": {"q": 800},
    "gysel": {"ways": 3, "line_loss": 0.1},
    "transmitter": {"vswr": 1.3},
    "antenna": {"impedance": "60+9j"},
}
SAMPLES = [pytest.param(name, {}, id=name) for name in KINDS]
SAMPLES += [pytest.param(name, values, id=f"imperfect-{name}") for name, values in IMPERFECT.items()]


def typed_values(key):
    """Anything that the key alone allows, from tiny to huge."""
    if key.quantity is None:
        return st.sampled_from(key.choices or ("text",))
    if key.quantity is COUNT:
        return st.integers(key.minimum, min(key.maximum, 10))
    sizes = st.sampled_from([0, 1e-12, 1e-3, 0.5, 1, 3, 26, 50, 1e4, 4e5, 97e6, 98e6, 99e6, 1e12]) | st.floats(0, 100)
    numbers = st.builds(
        lambda size, sign: min(max(sign * size, key.minimum), key.maximum), sizes, st.sampled_from([1, -1])
    )
    numbers = numbers.map(lambda number: max(abs(number), 1e-12)) if key.positive else numbers
    return st.lists(numbers, max_size=4).map(tuple) if key.is_list else numbers


def assert_physical(name, s):
    assert np.isfinite(s).all()
    if KINDS[name].role is not Role.AMPLIFIER:
        assert largest_gain(s) <= 1 + 1e-9
    if name not in ONE_WAY:
        assert abs(s - s.transpose(0, 2, 1)).max() < 1e-9


@pytest.mark.parametrize("name", KINDS)
@settings(max_examples=25)
@given(data=st.data())
def test_any_values_and_fault_are_refused_or_give_a_passive_reciprocal_part(name, data):
    kind = KINDS[name]
    values = dict(kind.make_part().values)
    for key in data.draw(st.lists(st.sampled_from(list(kind.keys.values())), max_size=6)):
        values = {each: typed for each, typed in values.items() if each not in key.replaces}
        values[key.name] = data.draw(typed_values(key))
    try:
        part = instance(name, **values)
    except InputError:
        return
    assert_physical(name, matrix(name, BAND, **values))
    assert all(np.isfinite(control.span).all() for control in list_controls(part))
    if part.faults:
        mode = data.draw(st.sampled_from(part.faults))
        size = str(data.draw(st.floats(*mode.span))) if mode.size else None
        assert_physical(name, matrix(name, BAND, fault=Fault(mode.name, size), **values))


def on_the_bench(name, values):
    """The part with a mismatched transmitter on each pin, on two carriers."""
    values = {**KINDS[name].make_part().values, **values}
    pins = instance(name, **values).pins
    source = {"power": 100, "vswr": 1.4, "reflection_phase": 40}
    others = {f"T{n}": ("transmitter", {**source, "frequency": 98e6 + 1e5 * (n % 2)}) for n in range(len(pins))}
    return build({"X": (name, values), **others}, ", ".join(f"X.{pin} T{n}.1" for n, pin in enumerate(pins)))


def readings(waves):
    return np.array([waves.power_w("T0"), waves.power_w("X"), waves.rated_power_w("X"), waves.rated_peak_v("X")])


def assert_same(batch, plants, what):
    one_by_one = np.hstack([readings(solve_waves(Netlist(plant))) for plant in plants])
    assert readings(batch) == pytest.approx(one_by_one, rel=1e-6, abs=1e-7), what


@pytest.mark.parametrize(("name", "values"), SAMPLES)
def test_a_batch_of_values_is_the_same_as_a_loop(name, values):
    plant = on_the_bench(name, values)
    for control in list_controls(find_instance(plant, "X")):
        low, high = control.span
        numbers = [control.value, low + 0.3 * (high - low), low + 0.9 * (high - low)]
        batch = solve_trials(Netlist(plant), [control], np.array(numbers)[:, None])
        assert_same(batch, [plant.with_value(control.path, control.to_text(n, 15)) for n in numbers], control.path)


@pytest.mark.parametrize(("name", "values"), SAMPLES)
def test_a_batch_of_faults_is_the_same_as_a_loop(name, values):
    plant = on_the_bench(name, values)
    for mode in find_instance(plant, "X").faults:
        sizes = np.linspace(*mode.span, 4).tolist() if mode.size else [None]
        batch = solve_failures(Netlist(plant), [[NumericFault("X", mode, size)] for size in sizes])
        faults = [Fault(mode.name, None if size is None else str(size)) for size in sizes]
        assert_same(batch, [plant.with_fault("X", fault) for fault in faults], mode.name)
        assert mode.key is None or mode.key in KINDS[name].keys


@pytest.mark.parametrize("kind", list_kinds(), ids=lambda kind: kind.name)
def test_the_reference_names_every_kind_key_and_fault(kind):
    page = (Path(__file__).parents[2] / "docs" / "parts.md").read_text(encoding="utf-8")
    common, *sections = page.split("\n## ")
    own = [section for section in sections if f"`{kind.name}`" in section.partition("\n")[0]]
    assert len(own) == 1
    # Numbered keys and faults are described once, with N for the number.
    names = {
        name.rstrip("0123456789") + "N" * name[-1].isdigit() for name in (*kind.keys, *(m.name for m in kind.faults))
    }
    assert [name for name in sorted(names) if f"`{name}`" not in common + own[0]] == []
    assert set(kind.caption) <= set(kind.keys)
