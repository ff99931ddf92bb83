import pytest
from PySide6.QtCore import Qt

from combiner_designer.gui.widgets.value_field import ValueField
from combiner_designer.model.keys import Key
from combiner_designer.model.units import FREQUENCY, IMPEDANCE, LENGTH, NUMBER, POWER, VSWR
from tests.gui.gestures import type_into


@pytest.fixture
def make(qtbot):
    def field_of(quantity, shown=None, **options):
        field = ValueField(Key("value", quantity, "Help.", **options))
        qtbot.addWidget(field)
        field.set_typed(shown)
        field.heard = []
        field.committed.connect(field.heard.append)
        return field

    return field_of


@pytest.mark.parametrize(
    ("quantity", "shown", "typed", "committed", "value"),
    [
        (POWER, "20 kW", "5", "5 kW", 5e3),
        (POWER, "73 dBm", "30", "30 dBm", 1),
        (POWER, 200, "5", "5 W", 5),
        (POWER, "200", "5", "5 W", 5),
        (POWER, "20 kW", "62,5 W", "62,5 W", 62.5),
        (FREQUENCY, 98e6, "98,1", "98,1 MHz", 98.1e6),
        (FREQUENCY, None, "100", "100 MHz", 1e8),
        (LENGTH, "2 ft", "10", "10 ft", (3.048, True)),
        (IMPEDANCE, None, "75 - j20", "75 - j20 ohm", 75 - 20j),
        (VSWR, "1.1:1", "1.2", "1.2", 1.2),
        (NUMBER, "12k", "8000", "8000", 8000),
        (NUMBER, "66 %", "80", "80 %", 0.8),
    ],
)
def test_a_bare_number_takes_the_unit_shown(make, quantity, shown, typed, committed, value):
    field = make(quantity, shown)
    type_into(field, typed)
    assert field.heard == [committed]
    assert field.text() == committed
    assert field.value() == value


def test_each_item_of_a_list_takes_the_unit(make):
    field = make(FREQUENCY, ("97 MHz", 99e6), is_list=True)
    assert field.text() == "97 MHz; 99 MHz"
    type_into(field, "96,5; 99.5;")
    assert field.value() == (96.5e6, 99.5e6)


@pytest.mark.parametrize(("typed", "cause"), [("1,500 W", "ambiguous"), ("-1", "at least"), ("", "needed")])
def test_refused_text_stays_until_escape(make, qtbot, typed, cause):
    field = make(POWER, "20 kW", minimum=0, required=True)
    type_into(field, typed)
    assert (field.text(), field.heard) == (typed, [])
    assert cause in field.error
    assert cause in field.toolTip()
    qtbot.keyClick(field, Qt.Key.Key_Escape)
    assert (field.text(), field.error) == ("20 kW", "")


def test_unchanged_text_commits_nothing(make):
    field = make(POWER, "20 kW")
    type_into(field, "20 kW")
    assert field.heard == []
