import pytest

from combiner_designer import InputError, generate
from combiner_designer.files.stations import parse_station, parse_stations, read_stations

EXPECTED = [("KAAA", 88.9e6, 20e3), ("KBBB", 104.55e6, 1500.0)]


def figures(stations):
    return [(station.name, station.frequency_hz, station.power_w) for station in stations]


@pytest.mark.parametrize(
    "text",
    [
        "KAAA, 88.9 MHz, 20 kW\nKBBB, 104.55 MHz, 1.5 kW",
        "KAAA,88.9,20 kW\r\nKBBB , 104.55 MHz ,1500 W,\r\n",
        "KAAA, 88,9 MHz, 20 kW\nKBBB, 104,55 MHz, 1,5 kW",
        "KAAA 88,9 MHz 20KW\nKBBB 104,55mhz 1500",
        "Our site\n\n20 kW\t88.9 MHz\tKAAA\n# spare\n1.5 kW\t104550 kHz\tKBBB\n",
        "Call sign,Frequency (MHz),ERP (kW),TPO (kW),Owner\nKAAA,88.9,100,20,x\nKBBB,104.55,6,1.5,y\nTotal,,106,21.5,",
        'name,freq_mhz,power_w\nKAAA,88.9,"20,000"\n,,\nKBBB,104.55,"1,500"',
        "sep=;\nSenderliste 2025;;\nSender;Frequenz;Leistung [W]\nKAAA;88,9;20.000\nKBBB;104,550;1.500",
        "Station\tFrequency\tCarrier power\n\tMHz\tkW\nKAAA\t88.9 FM\t20\nKBBB\t104.55\t1.5\n",
        "| Name | Freq | TPO (k W) |\n|---|---|---|\n| KAAA | 88.9 | 20 |\n| KBBB | 104.55 | 1.5 |",
        "Name    Frequency    Power\nKAAA    88.9 MHz     20 kW\nKBBB    104.55 MHz   1.5 kW",
        'Name,Frequency,PowerKW\n="KAAA",88900000,20\nName,Frequency,PowerKW\nKBBB,104550000,1.5\nMade for the owner',
    ],
)
def test_a_list_reads_the_same_however_it_is_written(text):
    assert figures(parse_stations(text)) == EXPECTED


@pytest.mark.filterwarnings("ignore::UnicodeWarning")
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_reads_the_same_in_any_usual_encoding(tmp_path, encoding):
    path = tmp_path / "site.csv"
    path.write_bytes('Name;MHz;kW;Type\r\n"Köln; 1/2";88,9;2,5;FM + HD\r\n'.encode(encoding))
    (station,) = read_stations(path)
    assert (*figures([station])[0], station.signal) == ("Köln; 1-2", 88.9e6, 2500, "fm-hd")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("98.1 MHz:20 kW", ("", 98.1e6, 20e3, None)),
        ("98,1 MHz:2,5 kW", ("", 98.1e6, 2500, None)),
        ("98.1e6:20000", ("", 98.1e6, 20e3, None)),
        ("98.1 MHz:70 dBm:hd", ("", 98.1e6, 10e3, "fm-hd")),
        ("101.1 The Beat:101.1 MHz:5 kW:fm", ("101.1 The Beat", 101.1e6, 5e3, "fm")),
        ("KTV:ch 27:10 kW:ATSC 3.0", ("KTV", 551e6, 10e3, "ofdm")),
    ],
)
def test_a_flag_gives_one_station(text, expected):
    station = parse_station(text)
    assert (*figures([station])[0], station.signal) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("KAAA, 88.9 MHz, 20", "line 1: power: '20' could be watts or kilowatts"),
        ("KAAA, 88.9 MHz, 20 kW, 100 kW", "could be the power"),
        ("A 97.3 20kW B 98.1 5kW", "one station at a time"),
        ("KAAA;89 MHz;1,500 kW", "ambiguous"),
        ("KAAA, 88.9 MHz, 20 kW\nKBBB, 97.3 MHz", "line 2: expected a frequency and a power"),
        ("Name,Frequency,Power\nKAAA,88.9,5 kW\nKBBB,,", "line 3: 'KBBB' has no frequency"),
        ("Name,Frequency,Power (kW)\nKAAA,88,9,20", "line 2 has more cells"),
        ("Name,Frequency,ERP (kW)\nKAAA,88.9,100", "ERP includes the antenna's gain"),
        ("Name,Frequency,Analog power,HD power\nKAAA,88.9,5 kW,1 kW", "could be the power"),
        ("Name;MHz;W\nKAAA;88.9;20.000\nKBBB;97,3;500", "both decimal points and decimal commas"),
        ("KAAA, 88.9 MHz, 20 kW, DRM", "unknown signal 'DRM'"),
        ("KAAA, 88.9 MHz, -5 kW", "its power must be"),
        ("Name,Frequency,Power\n", "no stations under the headings"),
        ("PK\x03\x04\x14\0", "save a workbook as CSV"),
    ],
)
def test_what_cannot_be_read_for_certain_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_stations(text)


def test_a_column_of_ticks_says_which_stations_have_hd():
    rows = "A,88.9,1,Y\nB,92.1,1,n\nC,95.1,1,x\nD,99.1,1,0\nE,101.1,1,HD (-14 dBc)"
    signals = [station.signal for station in parse_stations(f"Call,MHz,kW,HD?\n{rows}")]
    assert signals == ["fm-hd", "fm", "fm-hd", "fm", "fm-hd"]
    with pytest.raises(InputError, match="unknown signal 'Y'"):
        parse_stations(f"Call,MHz,kW,Type\n{rows}")


def test_a_bare_power_in_a_flag_is_in_watts_like_any_other_value():
    with pytest.warns(UserWarning, match="taken as watts"):
        assert parse_station("98.1 MHz:500").power_w == 500


@pytest.mark.parametrize(("channel", "megahertz"), [(200, 87.9), (201, 88.1), (251, 98.1), (300, 107.9)])
def test_an_fm_channel_number_gives_its_carrier(channel, megahertz):
    (listed,) = parse_stations(f"Call,Channel,TPO (kW)\nKAAA,{channel},20")
    assert listed.frequency_hz == pytest.approx(megahertz * 1e6)
    assert parse_station(f"KAAA:ch {channel}:20 kW").frequency_hz == pytest.approx(megahertz * 1e6)


@pytest.mark.parametrize(
    "heading",
    ["E.R.P. (kW)", "PAR (kW)", "Potencia radiada aparente (kW)", "ERPkW", "Licensed power (kW)", "Kisugárzott (kW)"],
)
def test_a_power_that_may_be_radiated_is_never_taken_as_the_transmitters(heading):
    with pytest.raises(InputError, match="ERP"):
        parse_stations(f"Station;Frequency (MHz);{heading}\nA;88.9;100")
    assert parse_stations(f"Station;Frequency (MHz);{heading};TPO (kW)\nA;88.9;100;20")[0].power_w == 20e3


@pytest.mark.parametrize(
    "heading", ["Senderausgangsleistung (kW)", "Puissance de l'émetteur (kW)", "Мощность (кВт)", "TxPower kW"]
)
def test_the_transmitters_power_is_known_in_other_languages(heading):
    assert parse_stations(f"Station;Frequency (MHz);{heading}\nA;88.9;20")[0].power_w == 20e3


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("All powers are ERP\nName,MHz,Power (kW)\nA,88.9,100", "line 1: ERP"),
        (",,Effective radiated\nName,MHz,Power (kW)\nA,88.9,100", "line 1: ERP"),
        ("Name,MHz,Power\nA,88.9,100 kW ERP", "ERP"),
        ("A, 88.9 MHz, 100 kW ERP", "ERP"),
        ('Name,Freq.,TPO (kW)\nA,220.352,"2.000,000"', "ambiguous"),
        ("Name;Frequenz;Leistung (W)\nA;570;20.000", "ambiguous"),
        ("Name,Channel,TPO (kW)\nA,33,3", "'US 33' .*587 MHz.* or 'EU 33' .*570 MHz"),
        ("Name,Channel,TPO (kW),Signal\nA,33,3,ISDB-T", "which plan"),
        ("Name,Channel,TPO (kW),Signal,Bandwidth (MHz)\nA,33,3,DVB-T,7", "'AU 33'"),
        ("Name,Channel,TPO (kW),Signal\nKAAA,7.1,3,ATSC", "virtual channel"),
        ("Name,Freq,Block,TPO (kW)\nA,225.648,12C,2", "block 12C is not at"),
        ("A, EU 33, 3 kW", "8 MHz wide; give a signal"),
        ("Name,Block,TPO (kW)\nA,12E,2", "no DAB block"),
    ],
)
def test_a_list_that_could_mean_two_things_is_asked_about(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_stations(text)


@pytest.mark.parametrize(
    ("text", "megahertz", "signal", "width_hz"),
    [
        ("Mux;Kanal;Leistung (kW);Signal\nM;33;3;DVB-T2", 570, "dvb-t2", 8e6),
        ("Mux;Kanal;Leistung (kW);Norm\nM;K7;3;DVB-T", 191.5, "dvb-t", 7e6),
        ("Mux;Kanal;Leistung (kW);Signal\nM;3.3E+01;3;DVB-T2", 570, "dvb-t2", 8e6),
        ("M, AU 33, 3 kW, DVB-T", 564.5, "dvb-t", 7e6),
        ("M JP 13 3 kW isdb-t", 473 + 1 / 7, "isdb-t", 6e6),
        ("Call,Channel,TPO (kW)\nKAAA-TV,33,3", 587, None, 6e6),
        ("Name,Block,TPO (kW)\nE,11D,3", 222.064, "dab", None),
        ("E 12B 3 kW", 225.648, "dab", None),
        ("12B, 98.1 MHz, 3 kW", 98.1, None, None),
        ("Name;Frequenz (MHz);Leistung (W)\nE;225,648;3.000", 225.648, None, None),
        ("Name,Frequency,rToneFreq,Mode,Power\nR,453.2125,88.5,FM,3000W", 453.2125, "nbfm", None),
        ("Name,Antenna type,MHz,Reflected power,Power (kW)\nA,Panel,98.1,9,3", 98.1, None, None),
    ],
)
def test_channels_blocks_and_extra_columns(text, megahertz, signal, width_hz):
    (station,) = parse_stations(text)
    assert (station.frequency_hz, station.power_w) == pytest.approx((megahertz * 1e6, 3000), rel=1e-12)
    assert (station.signal, station.channel_width_hz) == (signal, width_hz)


def test_a_flags_plain_channel_is_north_american_with_a_warning():
    with pytest.warns(UserWarning, match="North American"):
        assert parse_station("ch 27:10 kW").frequency_hz == 551e6
    assert parse_station("ch 27:10 kW:dvb-t").frequency_hz == 522e6


@pytest.mark.parametrize(
    ("kind", "line"),
    [("fm-chain", "A, 570 MHz, 3 kW, DVB-T2"), ("fm-chain", "A, 12B, 3 kW"), ("dab-combiner", "A, EU 7, 3 kW, DVB-T")],
)
def test_a_signal_that_a_generator_lacks_is_not_designed_as_another(kind, line):
    stations = parse_stations(line) * 2
    with pytest.raises(InputError, match=r"this combiner is for|outside the bands"):
        generate(kind, stations=stations)
