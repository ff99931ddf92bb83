import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from combiner_designer import InputError, solve
from combiner_designer.model import units as u
from combiner_designer.model.controls import get_control, match_controls
from combiner_designer.model.formatting import format_power, format_value
from combiner_designer.model.parsing import append_default_unit, parse_value
from tests.support import case

QUANTITIES = [each for each in vars(u).values() if isinstance(each, u.Quantity)]


@pytest.mark.parametrize(
    ("text", "quantity", "expected"),
    [
        ("98,1 MHz", u.FREQUENCY, 98.1e6),
        ("98.1mhz", u.FREQUENCY, 98.1e6),
        ("  98.1\u00a0 MHZ ", u.FREQUENCY, 98.1e6),
        ("98 100 kHz", u.FREQUENCY, 98.1e6),
        ("98,100,000", u.FREQUENCY, 98.1e6),
        ("9.81e7", u.FREQUENCY, 98.1e6),
        ("20KW", u.POWER, 20e3),
        ("73 dBm", u.POWER, 19952.623149688796),
        ("5 mW", u.POWER, 5e-3),
        ("5 MW", u.POWER, 5e6),
        ("1,500.5 W", u.POWER, 1500.5),
        ("1.500,5 W", u.POWER, 1500.5),
        ("0,125 kW", u.POWER, 125),
        ("62,5", u.RESISTANCE, 62.5),
        ("−90°", u.ANGLE, -90),
        ("- 90 deg", u.ANGLE, -90),
        ("50 \u03a9", u.RESISTANCE, 50),
        ("50 \u2126", u.RESISTANCE, 50),
        ("4.7 kOhm", u.RESISTANCE, 4700),
        ("75 - j20", u.IMPEDANCE, 75 - 20j),
        ("75-20j ohm", u.IMPEDANCE, 75 - 20j),
        ("62,5 + 1,5i Ω", u.IMPEDANCE, 62.5 + 1.5j),
        ("-j20", u.IMPEDANCE, -20j),
        ("1.1:1", u.VSWR, 1.1),
        ("1,1 : 1", u.VSWR, 1.1),
        ("4.7\u00b5H", u.INDUCTANCE, 4.7e-6),
        ("4.7 \u03bcH", u.INDUCTANCE, 4.7e-6),
        ("6 ft", u.LENGTH, u.Length(1.8288, True)),
        ("0.25 λ", u.LENGTH, u.Length(90, False)),
        ("66 %", u.NUMBER, 0.66),
        (4.0, u.COUNT, 4),
    ],
)
def test_values_as_people_type_them(text, quantity, expected):
    assert parse_value(text, quantity) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "quantity", "cause"),
    [
        ("1,500 W", u.POWER, "write 1.500 or 1500"),
        ("5 mw", u.POWER, "milliwatts or 'MW'"),
        ("98 mHz", u.FREQUENCY, "ambiguous"),
        ("20 kV", u.POWER, "not a unit of power"),
        ("62 5", u.RESISTANCE, "not a unit"),
        ("1.2.3", u.NUMBER, "not a number"),
        ("4k7", u.RESISTANCE, "not a unit"),
        ("6 ft 3 in", u.LENGTH, "not a unit"),
        ("75-20j", u.RESISTANCE, "not a unit"),
        ("", u.POWER, "not a number"),
        (float("nan"), u.POWER, "not a number"),
        ("1e999", u.POWER, "too large"),
        ("9999 dBm", u.POWER, "too large"),
        (2.5, u.COUNT, "whole number"),
        (True, u.COUNT, "expected a value"),
    ],
)
def test_doubtful_values_are_refused_with_the_reason(text, quantity, cause):
    with pytest.raises(InputError, match=cause):
        parse_value(text, quantity)


@given(st.text("0123456789.,+-− eEjikKmMWHzdB:°%", max_size=12), st.sampled_from(QUANTITIES))
def test_any_text_is_a_finite_value_or_an_input_error(text, quantity):
    try:
        value = parse_value(text, quantity)
    except InputError as error:
        assert str(error)
    else:
        assert np.isfinite(value).all()


@given(st.floats(1e-14, 1e12), st.sampled_from([each for each in QUANTITIES if each is not u.COUNT]))
def test_formatted_values_read_back(value, quantity):
    assert np.ravel(parse_value(format_value(value, quantity, 12), quantity))[0] == pytest.approx(value, rel=1e-11)


def test_a_bare_number_in_a_field_takes_the_unit_shown():
    typed = ["98,1", "98.1 kHz", "75 - j20", "abc"]
    assert [append_default_unit(text, "MHz") for text in typed] == ["98,1 MHz", "98.1 kHz", "75 - j20 MHz", "abc"]


def test_powers_as_a_meter_shows_them():
    assert [format_power(watts) for watts in (373.2, 999.9, 19500, 3e-29)] == ["373 W", "1 kW", "19.5 kW", "0 W"]
    assert format_power(20e3, dbm=True) == "73.0 dBm"


def test_with_value_leaves_the_original_and_replaces_a_rival_key():
    plant = case("combiner")
    changed = plant.with_value("A.Power", np.float64(50))
    assert changed.parts["A"].values == {"phase": "0 deg", "power": 50.0}
    assert (solve(plant).input_w, solve(changed).input_w) == pytest.approx((400, 250))


@pytest.mark.parametrize(
    ("path", "value", "cause"),
    [
        ("A.phse", 1, "part A: unknown transmitter key 'phse'; did you mean 'phase'"),
        ("ANTT.vswr", 1, "did you mean 'ANT'"),
        ("ANT.vswr", 0.5, "part ANT: vswr: '0.5' must be at least 1"),
        ("ANT.impedance", "-5+3j", "real part"),
        ("A.voltage", None, "needs power or voltage"),
        ("A.voltage", {}, "neither text nor a number"),
        ("phase", 1, "a dot"),
    ],
)
def test_with_value_names_what_is_wrong(path, value, cause):
    with pytest.raises(InputError, match=cause):
        case("combiner").with_value(path, value)


def test_a_control_knows_its_travel_its_unit_and_values_given_another_way():
    plant = case("parallel-amplifiers")
    assert get_control(plant, "LS.length").span == (270, 450)
    in_feet = get_control(plant.with_value("LS.length", "10 ft"), "LS.length")
    assert in_feet.span == pytest.approx((0.75 * 299.792458 / 98, 1.25 * 299.792458 / 98))
    assert in_feet.to_text(0.3048 * 9) == "9 ft"
    assert [each.value for each in match_controls(case("combiner"), "*.power")] == pytest.approx([200, 200])
