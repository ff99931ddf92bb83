"""What the other columns of a station list say about its channels and powers."""

import pytest

from combiner_designer import InputError
from combiner_designer.files.stations import parse_stations


def test_a_signal_is_found_under_any_heading():
    (station,) = parse_stations("Name,Channel,Power (kW),Technology\nKIKA,33,5,DVB-T2")
    assert (station.frequency_hz, station.signal) == (306e6 + 33 * 8e6, "dvb-t2")


def test_the_rf_channel_is_used_and_not_the_virtual_one():
    (station,) = parse_stations("Name,Virtual channel,RF channel,Power (kW)\nKAAA,7,33,5")
    assert station.frequency_hz == 473e6 + (33 - 14) * 6e6


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Name,Channel,Power (kW)\nWDR,33,5", "which plan"),
        ("Name,Virtual channel,Power (kW)\nKAAA,7,5", "line 1"),
        ("Name,Freq,Power (kW),HAAT (m)\nKAAA,98.1,100,300", "ERP"),
        ("Name,Freq,Power (kW),Notes\nKAAA,98.1,100,ERP", "ERP"),
    ],
)
def test_a_doubtful_list_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_stations(text)


@pytest.mark.parametrize(
    "text", ["Name,Freq,TPO (kW),HAAT\nA,98.1,20,300", "Name,Freq,Power (kW),Notes\nA,98.1,20,100 kW ERP"]
)
def test_a_power_that_is_not_erp_is_read(text):
    assert parse_stations(text)[0].power_w == 20e3
