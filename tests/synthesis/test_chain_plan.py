from combiner_designer.model.circuit import Part
from combiner_designer.model.progress import no_progress
from combiner_designer.model.stations import Station
from combiner_designer.synthesis.chain_plan import plan_chain

STATIONS = [
    Station(frequency_hz=90e6, power_w=5e3, signal="fm"),
    Station(frequency_hz=98e6, power_w=20e3, signal="fm"),
    Station(frequency_hz=106e6, power_w=1e3, signal="fm"),
]
BY_POWER = (2, 0, 1)


def band_pass(station, poles=2, unloaded_q=12000):
    values = {"frequency": station.frequency_hz, "bandwidth": "1 MHz", "poles": poles, "unloaded_q": unloaded_q}
    return Part("filter", values)


def plan(first_station_choices, max_loss_db):
    choices = [[band_pass(STATIONS[0], **values) for values in first_station_choices]]
    choices += [[band_pass(station)] for station in STATIONS[1:]]
    return plan_chain(STATIONS, choices, {"loss": max_loss_db}, 0.0, no_progress)


def test_first_choices_in_order_of_power_stand_if_they_meet_the_limits():
    assert plan([{"poles": 3}, {"poles": 2}], 0.5) == (BY_POWER, (0, 0, 0))


def test_a_miss_is_cured_with_the_least_copper_and_the_strongest_station_stays_by_the_antenna():
    # Only the first loses too much. Of the others, the third has the fewest and smallest cavities.
    choices = [
        {"unloaded_q": 1000},
        {"unloaded_q": 4000},
        {"unloaded_q": 2000},
        {"unloaded_q": 4000, "poles": 3},
    ]
    assert plan(choices, 0.3) == (BY_POWER, (2, 0, 0))


def test_a_limit_that_cannot_be_met_is_missed_by_as_little_as_possible():
    assert plan([{"unloaded_q": 500}, {"unloaded_q": 700}], 0.2).filter_indices == (1, 0, 0)
