"""What each study shows, checked against worked numbers and without a window.

The "combiner" plant joins two 200 W transmitters. With one off, 100 W goes to the antenna and 100 W to the load.
"""

import math
from dataclasses import replace

import numpy as np
import pytest

from combiner_designer import InputError, channel_table
from combiner_designer.model.faults import Fault, Scenario
from combiner_designer.studies.channels.limits import with_limits
from combiner_designer.studies.channels.study import STUDY as CHANNELS
from combiner_designer.studies.channels.tables import tabulate_change
from combiner_designer.studies.diagnose.study import STUDY as DIAGNOSE
from combiner_designer.studies.failures.study import STUDY as FAILURES
from combiner_designer.studies.hybrid_test.study import STUDY as HYBRID_TEST
from combiner_designer.studies.intermod.study import STUDY as INTERMOD
from combiner_designer.studies.ratings.study import STUDY as RATINGS
from combiner_designer.studies.scenarios.study import STUDY as SCENARIOS
from combiner_designer.studies.tolerance.study import STUDY as TOLERANCE
from combiner_designer.studies.tune.study import STUDY as TUNE
from tests.support import build, case


def show(study, plant, **settings):
    return study.presentation_of(study.compute(plant, settings), settings)


def view(shown, title):
    return next(each for each in shown.views if each.title == title)


def cells(table):
    """The cells by the text of their row's first cell, and then by the title of their column."""
    titles = [column.title for column in table.columns]
    return {row[0].text: dict(zip(titles, row, strict=True)) for row in table.rows}


def curve(chart, label):
    return next(each for each in chart.curves if each.label == label)


def states(shown):
    return [(verdict.subject, verdict.state) for verdict in shown.verdicts]


def two_stations(isolation="30 dB", **values):
    """10 kW at 107 MHz and 1 kW at 105 MHz, through a hybrid that gives the antenna half of each."""
    parts = {
        "A": ("transmitter", {"frequency": "107 MHz", "power": "10 kW", **values}),
        "B": ("transmitter", {"frequency": "105 MHz", "power": "1 kW", **values}),
        "HY": ("hybrid", {"model": "flat", "isolation": isolation}),
        "REJ": "load",
        "ANT": "antenna",
    }
    return build(parts, "A.1 HY.1, B.1 HY.4, HY.2 ANT.1, HY.3 REJ.1")


def one_cavity():
    """An FM station, 300 kHz wide, through a lossless cavity with a loaded Q of 100."""
    parts = {"TX": ("transmitter", {"power": "1 kW"}), "F": ("cavity", {"loaded_q": 100}), "ANT": "antenna"}
    return build(parts, "TX.1 F.1, F.2 ANT.1")


@pytest.mark.parametrize(
    ("rating_w", "tone", "summary"),
    [
        (1000, "good", "1 rating: none exceeded, none near the limit."),
        (110, "warning", "1 rating: none exceeded, 1 near the limit."),
        (50, "danger", "1 rating: 1 exceeded, none near the limit."),
    ],
)
def test_ratings(rating_w, tone, summary):
    shown = show(RATINGS, case("combiner").with_fault("B", "off").with_value("REJ.rating", rating_w))
    row = cells(shown.tables[0])["REJ"]
    numbers = [row[title].number for title in ("Now", "Limit", "Used", "Margin")]
    assert numbers == pytest.approx([100, rating_w, 1e4 / rating_w, 10 * math.log10(rating_w / 100)])
    assert row["Margin"].text.endswith(f"{abs(10 * math.log10(rating_w / 100)):.1f} dB")
    assert (shown.tone, row["State"].colour, shown.summary) == (tone, tone, summary)


def test_ratings_that_are_absent_or_unused():
    assert show(RATINGS, case("combiner")).tone is None
    shown = show(RATINGS, case("combiner").with_value("REJ.rating", "1 W"))
    assert cells(shown.tables[0])["REJ"]["Margin"].text == "over 100 dB"


def test_failures():
    plant = case("combiner").with_value("REJ.rating", "50 W")
    shown = show(FAILURES, plant, parts="B,ANT", modes="off,iced:2,weak", top=2)
    table, needed, _ = shown.tables
    rows = cells(table)
    off = rows["B off"]
    (iced,) = (row for label, row in rows.items() if "iced" in label)
    assert (len(table.columns), table.printed_rows) == (6, 2)
    assert (off["Output"].text, off["Worst VSWR"].text, off["Overloaded"].text) == (
        "100 W",
        "1.000",
        "REJ 100 W of 50 W",
    )
    assert (off["Fault"].colour, iced["Fault"].colour) == ("danger", None)
    assert [(link.faults, link.label) for link in off["Overloaded"].links] == [({"B": "off"}, "")]
    assert iced["Output"].number == pytest.approx(400 * (1 - 1 / 9))
    assert iced["Worst VSWR"].text == "2.00 (A)"
    load = cells(needed)["REJ"]
    assert (load["Needs"].text, load["Needs"].colour, load["Set by"].text) == ("100 W", "danger", "B off")
    assert shown.summary == (
        "3 cases, 1 with an overload, 1 that nothing protects against. Normal output is 400 W. "
        "Sizes assumed: weak 3 dB."
    )


def test_failures_has_a_column_for_each_of_several_carriers():
    shown = show(FAILURES, two_stations().with_value("REJ.rating", "1 MW"), parts="B", modes="off")
    row = cells(shown.tables[0])["B off"]
    assert [row[title].number for title in ("105 MHz", "107 MHz")] == pytest.approx([0, 5000], rel=2e-3)
    assert shown.summary.startswith("1 case, none with an overload.")


def test_scenarios():
    scenarios = {
        "B off": Scenario(faults={"B": Fault("off")}),
        "Apart": Scenario(values={"B.frequency": "99 MHz"}),
        "Outdated": Scenario(values={"X.power": "1 W"}),
    }
    plant = case("combiner").with_value("REJ.rating", "150 W").with_value("HY.model", "flat")
    shown = show(SCENARIOS, replace(plant, scenarios=scenarios))
    rows = {row[0].text: row[1:] for row in shown.tables[0].rows}
    numbers = {title: [cell.number for cell in row] for title, row in rows.items()}
    assert numbers["Useful output (W)"] == pytest.approx([400, 100, 200, None])
    assert numbers["Output at 99 MHz (W)"] == pytest.approx([0, 0, 100, None])
    assert numbers["B VSWR"] == pytest.approx([1, None, 1, None])
    assert [cell.text for cell in rows["Overloaded"]] == ["none", "none", "REJ", "not solved"]
    assert [cell.colour for cell in rows["REJ power (W)"]] == [None, None, "danger", None]
    assert (shown.summary, ["Outdated" in warning for warning in shown.warnings]) == ("", [True])
    alone = show(SCENARIOS, plant)
    assert "no saved scenarios" in alone.summary
    assert not any(title.startswith("Output at") for title in cells(alone.tables[0]))


def test_tune():
    shown = show(TUNE, case("combiner").with_value("B.phase", "0 deg"), vary="B.phase", minimize="REJ", vswr="A")
    rows = {row[0].text: [cell.text for cell in row[1:]] for row in shown.tables[0].rows}
    assert rows["Least power: REJ"] == ["200 W", "0 W"]
    assert rows["Lowest VSWR: A"] == ["1.000", "1.000"]
    assert rows["Useful output"] == ["200 W", "400 W"]
    assert (shown.new_values, shown.summary) == ({"B.phase": "-90 deg"}, "")
    again = show(TUNE, case("combiner"), vary="B.phase", null="REJ")
    assert (again.new_values, again.summary) == ({}, "The present setting is already the best.")


@pytest.mark.parametrize(
    ("rank", "nominal", "unit"), [(None, 2, "(kW)"), ("Efficiency", 100, "(%)"), ("Worst VSWR", 1, "VSWR;")]
)
def test_a_histogram_holds_every_trial_in_the_unit_of_its_axis(rank, nominal, unit):
    plant = build({"TX": ("transmitter", {"power": "2 kW"}), "ANT": "antenna"}, "TX.1 ANT.1")
    chart = view(show(TOLERANCE, plant, spread="TX.power=5 %", trials=400, rank=rank), "Histogram")
    edges, heights, _ = chart.bars
    assert (heights.sum(), len(heights), unit in chart.x_title) == (400, 21, True)
    assert np.average((edges[1:] + edges[:-1]) / 2, weights=heights) == pytest.approx(nominal, rel=0.01)
    # The 1st and 99th percentiles of a normal distribution are 2.326 standard deviations from its mean.
    reach = 0 if rank else 2.326 * 0.05
    assert [mark.x[0] / nominal for mark in chart.curves] == pytest.approx([1 - reach, 1, 1 + reach], abs=0.03)
    assert edges[-1] - edges[0] == pytest.approx(nominal * (0.02 if rank else 0.3), rel=0.3)
    assert heights.max() < chart.y_range[1] < 1.2 * heights.max()


def test_tolerance_tables():
    parts = {
        "TX": ("transmitter", {"power": "2 kW", "vswr_limit": 2}),
        "ANT": ("antenna", {"rating": "2 kW"}),
    }
    shown = show(TOLERANCE, build(parts, "TX.1 ANT.1"), spread=("TX.phase=5 deg", "TX.power=5 %"), trials=4000)
    output = cells(view(shown, "Percentiles"))["Useful output (W)"]
    numbers = [output[title].number for title in ("Nominal", "Mean", "1 %", "Median", "99 %")]
    assert numbers == pytest.approx([2000, 2000, 2000 - 232.6, 2000, 2000 + 232.6], abs=15)
    influences = view(shown, "What matters most").rows
    assert [(row[0].text, round(row[1].number, 6)) for row in influences] == [("TX.power", 100), ("TX.phase", 0)]
    risks = view(shown, "Yield")
    over = [row["Trials over it"] for row in cells(risks).values()]
    assert [cell.number for cell in over] == pytest.approx([50, 0], abs=3)
    assert ([cell.colour for cell in over], risks.printed_rows) == (["danger", None], 1)
    passed = round(40 * (100 - over[0].number))
    assert shown.summary.endswith(f"Yield {passed / 40:g} %: {passed:,} are within every rating.")


def test_diagnose():
    shown = show(DIAGNOSE, case("combiner"), reading=("REJ=26.8 W", "ANT=373.2 W", "A=200 W", "B=200 W"))
    rows = list(cells(shown.tables[0]).values())
    tied = [row for row in rows if row["Fit"].text == "tied"]
    further = "Next: the phase of B's output against A's output"
    # 400 sin²(15°) = 26.8 W, so B is 30° from its place, 90° behind A.
    assert {row[further].text for row in tied} == {"-60°", "-120°"}
    assert {(row["REJ"].text, row["Fit"].colour, row["Fault"].colour) for row in tied} == {("26.8 W", "good", None)}
    assert shown.tone is None
    healthy = show(DIAGNOSE, case("combiner"), reading="ANT=400 W")
    assert (healthy.tone, healthy.tables[0].if_empty) == ("good", "No fault is needed.")
    impossible = show(DIAGNOSE, case("combiner"), reading=("REJ=900 W", "ANT=900 W"))
    assert (impossible.tone, {row[1].text for row in impossible.tables[0].rows}) == ("warning", {"does not fit"})


def test_channel_charts_follow_a_single_resonator():
    shown = show(CHANNELS, one_cavity(), limit="loss=1 dB")
    loss = curve(view(shown, "Loss plot"), "TX")
    assert (loss.x[0], loss.x[-1]) == pytest.approx((-150, 150))
    detuning = 2 * 100 * loss.x * 1e3 / 98e6
    assert loss.y == pytest.approx(10 * np.log10(1 + detuning**2), abs=2e-3)
    assert list(curve(view(shown, "Loss plot"), "Limit").y) == [1, 1]
    at_carrier_ns = 1e9 * 100 / (math.pi * 98e6)
    delay = curve(view(shown, "Delay plot"), "TX")
    assert delay.y == pytest.approx(at_carrier_ns * (1 / (1 + detuning**2) - 1), abs=0.6)


@pytest.mark.parametrize(("isolation_db", "state", "tone"), [(29, "pass", None), (31, "fail", "danger")])
def test_channel_tables_and_verdicts(isolation_db, state, tone):
    shown = show(CHANNELS, two_stations(), limit=(f"isolation={isolation_db} dB", "loss=3.1 dB"))
    assert states(shown) == [("Loss", "pass"), ("Isolation", state), ("Other channel figures", "unchecked")]
    assert shown.verdicts[-1].detail == "No limit is set for ripple, delay variation and VSWR"
    row = cells(view(shown, "Channels"))["A"]
    assert [row[title].number for title in ("Worst loss", "Isolation", "Power")] == pytest.approx([3.01, 30, 1e4], 2e-3)
    assert (row["Result"].text, row["Isolation"].colour) == (state.capitalize(), tone or "good")
    isolation = view(shown, "Isolation")
    assert (cells(isolation)["A"]["To B"].colour, isolation.printed_rows) == (tone, None)
    line = cells(view(shown, "Common line"))["ANT"]
    peak_w = (math.sqrt(5000) + math.sqrt(500)) ** 2
    numbers = [line[title].number for title in ("Average power", "Peak power", "Peak voltage")]
    assert numbers == pytest.approx([5500, peak_w, math.sqrt(100 * peak_w)], rel=2e-3)
    assert cells(view(shown, "Heat"))["REJ"]["Heat"].number == pytest.approx(5500, rel=2e-3)


def test_a_verdict_names_the_worst_channel():
    plant = with_limits(case("fm-chain-3"), {"loss": "3 dB", "isolation": "1 dB"})
    channels = channel_table(plant).channels
    loss, isolation, _ = show(CHANNELS, plant).verdicts
    lossiest = max(channels, key=lambda channel: channel.loss_db)
    leakiest = min(channels, key=lambda channel: min(channel.isolation_db.values()))
    assert loss.detail.startswith(f"The worst is {lossiest.transmitter} {lossiest.loss_db:.3f} dB")
    assert isolation.detail.startswith(f"The worst is {leakiest.transmitter} into ")


def test_isolation_is_judged_only_between_carriers():
    lone = show(CHANNELS, one_cavity(), limit="isolation=50 dB")
    assert states(lone) == [("Other channel figures", "unchecked")]
    assert view(lone, "Isolation").printed_rows == 0
    together = show(CHANNELS, case("combiner").with_value("HY.isolation", "20 dB"), limit="isolation=50 dB")
    assert states(together)[0] == ("Isolation", "unchecked")
    assert cells(view(together, "Isolation"))["A"]["To B"].colour is None


def test_a_change_shows_both_figures():
    before = channel_table(two_stations("40 dB").with_fault("B", "off"))
    after = channel_table(with_limits(two_stations("30 dB"), {"isolation": "35 dB"}))
    rows = cells(tabulate_change(before, after))
    assert (rows["A"]["Isolation"].text, rows["A"]["Isolation"].colour) == ("40.0 → 30.0 dB", "danger")
    assert (rows["B (new)"]["Isolation"].text, rows["A"]["Ripple"].colour) == ("30.0 dB", None)


@pytest.mark.parametrize(("isolation_db", "state", "label"), [(30, "fail", "Over the limit"), (80, "pass", "Products")])
def test_intermodulation(isolation_db, state, label):
    shown = show(INTERMOD, two_stations(f"{isolation_db} dB"))
    # B is 10 dB below A, reaches it through the isolation, and is turned round with 10 dB more loss.
    level_dbc = -10 - isolation_db - 10
    rows = cells(view(shown, "Products"))
    row = rows["2×A − B"]
    numbers = [row[title].number for title in ("Frequency", "At antenna", "Level", "FM limit", "Margin")]
    assert numbers == pytest.approx([109e6, 66.99 + level_dbc, level_dbc, -80, -80 - level_dbc], abs=0.02)
    assert row["Margin"].colour == {"fail": "danger", "pass": "good"}[state]
    assert (row["Falls in"].text, rows["2×B − A"]["Falls in"].text) == ("Aviation band", "")
    assert [verdict.state for verdict in shown.verdicts] == [state]
    # 2B - A is 20 dB stronger against its carrier, and its limit is only 7 dB looser.
    assert f"103 MHz at {level_dbc + 20} dBc" in shown.verdicts[0].detail.replace("−", "-").split(": ")[1][:25]

    chart = view(shown, "Spectrum")
    for stems, expected in (("Carriers", {105: -10, 107: 0}), (label, {103: level_dbc + 20, 109: level_dbc})):
        tops = dict(zip(curve(chart, stems).x[1::3], curve(chart, stems).y[1::3], strict=True))
        assert tops == pytest.approx(expected, abs=0.02)
    assert list(curve(chart, "Strictest FM limit").y) == [-80, -80]
    assert chart.bands[0][1:] == (108, 137)


def test_an_unfiltered_dtv_transmitter_is_charted_against_the_mask():
    transmitter = ("transmitter", {"frequency": "503 MHz", "power": "1 kW", "signal": "8vsb"})
    shown = show(INTERMOD, build({"TX": transmitter, "ANT": "antenna"}, "TX.1 ANT.1"))
    chart = shown.views[0]
    response, emission, mask = chart.curves
    assert (mask.x[0], mask.x[-1]) == pytest.approx((492, 514))
    assert response.y == pytest.approx(0)
    assert np.interp([503, 512], emission.x, emission.y) == pytest.approx([-10.5, -47.5], abs=0.3)
    assert np.interp([506.4, 508, 513], mask.x, mask.y) == pytest.approx([-47, -11.5 * 5.6, -110])
    assert [verdict.state for verdict in shown.verdicts] == ["fail"]


@pytest.mark.parametrize(("split", "state", "word"), [("0.12 dB", "pass", "Passes"), ("0.1 dB", "fail", "Fails")])
def test_hybrid_test(split, state, word):
    shown = show(HYBRID_TEST, case("combiner"), start="88 MHz", stop="108 MHz", split=split)
    assert states(shown) == [("HY, 88 MHz to 108 MHz", state)]
    assert shown.verdicts[0].detail == "All inputs are alike"
    row = cells(shown.tables[0])["1 → 2, 3"]
    assert (row["Result"].text, row["Split"].colour) == (word, "danger" if state == "fail" else None)
    assert [row[title].number for title in ("VSWR", "Loss", "Phase")] == pytest.approx([1, 0, 90], abs=1e-6)
    first = curve(view(shown, "Split"), "Input 1")
    assert (first.x[0], first.x[-1]) == pytest.approx((88, 108))
    assert first.y == pytest.approx(-20 * np.log10(np.sin(np.pi / 2 * first.x / 98)), abs=1e-9)
    assert [bool(view(shown, title).caption) for title in ("VSWR", "Split", "Isolation")] == [False, False, True]


def test_the_phase_of_a_hybrid_is_given_in_the_middle_of_the_band():
    plant = build({"RR": "rat_race"})
    (whole_band, middle) = (
        [row[-1].number for row in show(HYBRID_TEST, plant, start=start, stop=stop).tables[0].rows]
        for start, stop in (("90 MHz", "110 MHz"), ("100 MHz", "100 MHz"))
    )
    assert whole_band == pytest.approx(middle)


def test_a_plant_without_a_four_port_has_no_hybrid_test():
    with pytest.raises(InputError, match="no four-port"):
        show(HYBRID_TEST, case("filter"))
