import math

import numpy as np
import pytest

from combiner_designer.model.signals import SIGNALS, SourceSignal
from combiner_designer.model.standard_masks import choose_mask
from combiner_designer.studies.intermod.masks import mask_checks
from combiner_designer.studies.intermod.products import intermodulation
from combiner_designer.studies.intermod.verdicts import judge_masks, judge_products
from tests.support import build, case


def transmitter(mhz, power, **more):
    return "transmitter", {"frequency": f"{mhz} MHz", "power": power, **more}


def products(plant):
    return {product.formula: product for product in intermodulation(plant).products}


def test_a_level_agrees_with_a_worked_calculation():
    parts = {
        "A": transmitter(107, "10 kW", turnaround_loss="12 dB"),
        "B": transmitter(105, "5 kW"),
        "F": ("cavity", {"frequency": "107 MHz", "loaded_q": 100}),
        "HY": ("hybrid", {"model": "flat", "isolation": "30 dB"}),
        "REJ": "load",
        "ANT": "antenna",
    }
    plant = build(parts, "A.1 F.1, F.2 HY.1, B.1 HY.4, HY.2 ANT.1, HY.3 REJ.1")

    def cavity_db(mhz):
        return 10 * math.log10(1 + (100 * (mhz / 107 - 107 / mhz)) ** 2)

    # B, 66.99 dBm, reaches A through the hybrid's 30 dB and the cavity's 11.83 dB, at 25.16 dBm. The product leaves
    # 12 dB lower, and loses 11.68 dB in the cavity and 3.01 dB in the hybrid: -1.53 dBm, against A's 66.99 dBm.
    expected_dbm = 66.99 - 30 - cavity_db(105) - 12 - cavity_db(109) - 3.01
    product = products(plant)["2×A − B"]
    assert expected_dbm == pytest.approx(-1.53, abs=0.01)
    assert (product.frequency_hz, product.made_in, product.aviation) == (109e6, "A", True)
    assert product.power_dbm == pytest.approx(expected_dbm, abs=0.01)
    assert (product.level_dbc, product.limit_dbc) == pytest.approx((expected_dbm - 66.99, -80), abs=0.01)
    assert judge_products(intermodulation(plant))[0].state == "fail"
    assert not products(plant)["2×B − A"].aviation


def test_three_carrier_products_follow_a_cubic_law():
    parts = {"A": transmitter(100, 1000), "B": transmitter(93, 1000), "C": transmitter(91, 1000), "ANT": "antenna"}
    found = products(build(parts, "A.1 B.1 C.1 ANT.1"))
    # A four-way junction passes half the voltage. Cube what A holds, and compare two of the lines that come out.
    t = np.arange(2048) / 2048
    spectrum = abs(np.fft.rfft(sum(v * np.cos(2 * np.pi * f * t) for v, f in ((1, 100), (0.5, 93), (0.5, 91))) ** 3))
    assert len(found) == 9
    assert found["2×A − B"].power_w == pytest.approx(1000 / 4 / 10 / 4)
    triple = found["B + A − C"]
    assert triple.frequency_hz == 102e6
    assert triple.power_w / found["2×A − B"].power_w == pytest.approx(3 * (spectrum[102] / spectrum[107]) ** 2)


@pytest.mark.parametrize(
    ("offset_hz", "power_w", "expected"),
    [(100e3, 1e4, None), (-200e3, 1e4, 25), (600e3, 1e4, 35), (800e3, 1e4, 80), (800e3, 100, 63)],
)
def test_the_fm_limit(offset_hz, power_w, expected):
    limit_db = choose_mask(SIGNALS["fm"], SourceSignal(), {}).compute_attenuation_db(offset_hz, 98e6, power_w)
    assert np.isnan(limit_db) if expected is None else limit_db == expected


def test_nothing_is_passed_where_nothing_was_estimated():
    assert judge_products(intermodulation(case("combiner"))) == []
    assert [each.state for each in judge_products(intermodulation(case("notch-diplexer")))] == ["unchecked"]


def test_the_dtv_mask():
    mask = choose_mask(SIGNALS["8vsb"], SourceSignal(), {})
    assert mask.compute_attenuation_db(3e6 + np.array([0.3e6, 0.5e6, 3e6, 6e6, 9e6]), 551e6, 1e3) == pytest.approx(
        [47, 47, 75.9, 110, 110]
    )


def test_unfiltered_shoulders_are_measured_in_500_khz_against_the_whole_channel():
    plant = build({"A": transmitter(551, "1 kW", signal="8vsb", shoulder="35 dB"), "ANT": "antenna"}, "A.1 ANT.1")
    (check,) = mask_checks(plant)
    assert check.margin_db == pytest.approx(35 + 10 * math.log10(5.38 / 0.5) - 110, abs=0.02)
    assert judge_masks([check])[0].state == "fail"
    assert judge_masks(mask_checks(plant.with_value("A.channel_width", "8 MHz")))[0].state == "unchecked"


def test_products_at_their_centres_alone_are_said_to_be_so():
    wide = case("fm-chain-3").with_value("TX1.signal", "8vsb")
    notes = [" ".join(intermodulation(each).notes) for each in (wide, wide.with_carrier_only())]
    assert ["centre alone" in text for text in notes] == [False, True]


@pytest.mark.parametrize(("inside_db", "state"), [(2, "pass"), (0.1, "pass"), (-0.1, "fail"), (-2, "fail")])
def test_an_emission_fails_as_soon_as_it_is_over_the_dtv_mask(inside_db, state):
    # The mask ends 110 dB below the channel's power, which 8VSB spreads over 5.38 MHz, and is measured in 500 kHz.
    shoulder_db = 110 - 10 * math.log10(5.38 / 0.5) + inside_db
    plant = build({"A": transmitter(551, "1 kW", signal="8vsb", shoulder=shoulder_db), "ANT": "antenna"}, "A.1 ANT.1")
    (verdict,) = judge_masks(mask_checks(plant))
    assert verdict.state == state
    assert f"{abs(inside_db):.1f} dB {'inside' if state == 'pass' else 'over'} the mask" in verdict.detail
