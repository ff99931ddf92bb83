"""Each mask is applied in its own measuring bandwidth and against its own reference."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from combiner_designer import InputError, intermodulation, load, mask_checks, save, spectrum
from combiner_designer.model.signals import SIGNALS, SourceSignal
from combiner_designer.model.standard_masks import STANDARD_MASKS, choose_mask
from combiner_designer.studies.intermod.verdicts import judge_masks, judge_products
from tests.support import build

OWN_MASK = Path(__file__).parents[1] / "files/released/format-1-masks.plant"


def db(ratio):
    return 10 * math.log10(ratio)


def unfiltered(signal, **values):
    transmitter = {"power": "1 kW", "frequency": "570 MHz", "signal": signal, "shoulder": "40 dB", **values}
    return build({"A": ("transmitter", transmitter), "ANT": "antenna"}, "A.1 ANT.1")


def pair(signal, first_mhz, second_mhz, **values):
    """Two transmitters on a hybrid, which a mismatched antenna couples equally at every frequency."""
    parts = {
        name: ("transmitter", {"power": "20 kW", "frequency": mhz * 1e6, "signal": signal, **values})
        for name, mhz in (("A", first_mhz), ("B", second_mhz))
    }
    parts |= {"HY": ("hybrid", {"model": "flat"}), "ANT": ("antenna", {"vswr": 1.01}), "REJ": "load"}
    return build(parts, "A.1 HY.1, B.1 HY.4, HY.2 ANT.1, HY.3 REJ.1")


@pytest.mark.parametrize(
    ("signal", "values", "deepest_db", "bands_in_signal", "is_checked"),
    [
        ("8vsb", {}, 110, 5380 / 500, True),
        ("ofdm", {"mask": "fcc-lptv-simple"}, 71, 5800 / 500, True),
        ("8vsb", {"mask": "FCC LPTV stringent"}, 76, 5380 / 500, True),
        ("dvb-t", {}, 110, 7610 / 4, False),
        ("dvb-t", {"mask": "critical", "channel_width": "7 MHz"}, 120, 7610 * 7 / 8 / 4, False),
        ("dvb-t2", {"mask": "dvb-t2-critical", "channel_width": "6 MHz"}, 120, 7770 * 6 / 8 / 4, False),
        ("isdb-t", {}, 83, 1, False),
        ("isdb-t", {"mask": "critical"}, 97, 1, False),
        ("dab", {}, 106, 1536 / 4, False),
    ],
)
def test_flat_shoulders_against_the_deepest_part_of_each_mask(signal, values, deepest_db, bands_in_signal, is_checked):
    (check,) = mask_checks(unfiltered(signal, **values))
    assert check.margin_db == pytest.approx(40 + db(bands_in_signal) - deepest_db, abs=0.01)
    (verdict,) = judge_masks([check])
    assert ("not checked against the standard" not in verdict.detail) == is_checked


@pytest.mark.parametrize("mask", [mask for mask in STANDARD_MASKS if mask.service != "fm"], ids=lambda mask: mask.title)
def test_a_clean_signal_fits_its_own_mask(mask):
    signal = max((name for name in SIGNALS if mask.name.startswith(f"{name}-")), key=len, default="ofdm")
    width = {"channel_width": mask.channel_width_hz} if mask.channel_width_hz else {}
    (check,) = mask_checks(unfiltered(signal, mask=mask.name, shoulder="150 dB", **width))
    assert check.mask.title == mask.title
    assert check.margin_db > 1


@pytest.mark.parametrize(
    ("signal", "stated", "offsets_mhz", "expected_db"),
    [
        ("8vsb", {"mask": "fcc-lptv-simple"}, [4.2, 6, 9, 20], [47, 52.25, 71, 71]),
        ("8vsb", {"mask": "fcc-lptv-stringent"}, [3.4, 4.5, 6.1], [47, 58.5, 76]),
        ("dvb-t", {}, [3.81, 4.2, 6, 9], [32.8, 73, 85, 97.5]),
        ("dvb-t", {"bandwidth_hz": 6.66e6, "mask": "critical"}, [3.35, 3.7, 5.25, 10.5], [32.2, 83, 95, 120]),
        ("dab", {}, [0.77, 0.97, 1.75], [26, 71, 106]),
        ("dab", {"mask": "non-critical"}, [0.97, 3], [56, 106]),
        ("fm-hd", {"mask": "nrsc-5", "hd_level_db": -14}, [0.15, 0.3, 1], np.array([34, 74.4, 80]) + db(1 + 10**-1.4)),
    ],
)
def test_the_figures_on_both_sides(signal, stated, offsets_mhz, expected_db):
    mask = choose_mask(SIGNALS[signal], SourceSignal(signal, **stated), {})
    for side_hz in (-1e6, 1e6):
        assert mask.compute_attenuation_db(side_hz * np.array(offsets_mhz), 5e8, 1e3) == pytest.approx(expected_db)


@pytest.mark.parametrize(
    ("power_w", "frequency_hz", "limit_dbm"),
    [(1, 90e6, -36), (100, 90e6, -25), (2e3, 90e6, -16), (1e4, 90e6, -15), (2e5, 90e6, -5), (2e5, 110e6, -16)],
)
def test_the_european_fm_limit(power_w, frequency_hz, limit_dbm):
    mask = choose_mask(SIGNALS["fm"], SourceSignal(mask="etsi-fm"), {})
    assert db(power_w) + 30 - mask.compute_attenuation_db(frequency_hz - 1e8, 1e8, power_w) == pytest.approx(limit_dbm)


def test_products_are_held_to_their_makers_mask_and_the_verdict_says_if_it_is_unchecked():
    result = intermodulation(pair("fm", 100, 106, mask="etsi-fm"))
    limits_dbc = {product.frequency_hz: product.limit_dbc for product in result.products}
    assert limits_dbc == pytest.approx({94e6: -85, 112e6: -16 - db(20e6)})
    assert "EN 302 018: recalled, and not checked" in judge_products(result)[0].detail
    assert "not checked" not in judge_products(intermodulation(pair("fm", 100, 106)))[0].detail


def test_a_spread_product_is_measured_in_the_masks_bandwidth():
    # Three flat spectra of width W convolve to a peak density of 3 / 4W.
    for product in intermodulation(pair("dvb-t", 570, 650)).products:
        assert product.limit_dbc == pytest.approx(-110 - db(0.75 * 4 / 7610), abs=0.05)


def test_the_spectrum_draws_the_mask_in_its_own_resolution():
    shown = spectrum(unfiltered("dvb-t", mask="critical"), resolution_hz=100e3)
    (signal,) = shown.signals
    drawn_db = np.interp(576e6, shown.frequency_hz, 10 * np.log10(signal.mask_w / 1e3))
    assert drawn_db == pytest.approx(-95 + db(100 / 4), abs=0.1)


@pytest.mark.parametrize(
    ("signal", "values", "reason"),
    [
        ("dvb-t", {"mask": "dvb-t-critcal"}, "did you mean 'dvb-t-critical'"),
        ("dvb-t", {"mask": "fcc-dtv"}, "fills a channel of 6 MHz"),
        ("dvb-t", {"channel_width": "5 MHz"}, "8 MHz or 7 MHz or 6 MHz"),
        ("dab", {"mask": "etsi-fm"}, "is for FM"),
        ("fm", {"mask": "lost"}, "nknown mask"),
    ],
)
def test_a_mask_that_does_not_fit_is_not_checked(signal, values, reason):
    (verdict,) = judge_masks(mask_checks(unfiltered(signal, **values)))
    assert verdict.state == "unchecked"
    assert reason in verdict.detail


def test_a_plants_own_mask_is_used_and_saved(tmp_path):
    plant = load(OWN_MASK)
    (check,) = mask_checks(plant)
    assert check.margin_db == pytest.approx(57 - 55, abs=0.01)
    assert "Site licence, Schedule 2: entered in this plant, and not checked" in judge_masks([check])[0].detail
    other = plant.with_mask("a.b", [5e6, 6e6], "70 dB; 80 dB", "1 MHz").with_value("TX.mask", "A.B")
    assert mask_checks(other)[0].margin_db == pytest.approx(57 + db(7.77) - 80, abs=0.01)
    for copy in (plant, other, replace(other, source_text=None)):
        save(copy, tmp_path / "copy.plant")
        assert load(tmp_path / "copy.plant") == copy


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("M", "4 MHz; 5 MHz", "40 dB"), "a level for each offset"),
        (("M", "5 MHz; 4 MHz", "40 dB; 50 dB"), "must rise"),
        (("M", "4 MHz; 5 MHz", "-40 dB; 50 dB"), "one sign"),
        (("M", "4 MHz; 5 kW", "40 dB; 50 dB"), "offsets"),
        (("M", "4 MHz; 5 MHz", "40 dB; 50 dB", None, "density"), "need a measuring bandwidth"),
        (("FCC DTV", "4 MHz; 5 MHz", "40 dB; 50 dB"), "another mask has that name"),
    ],
)
def test_a_bad_mask_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        load(OWN_MASK).with_mask(*arguments)
