"""The report's chart of transmission against frequency."""

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.model.kinds import Role
from combiner_designer.results.chart import Chart, Range, data_range, series_curve
from combiner_designer.solver.bands import choose_plot_frequencies
from combiner_designer.solver.netlist import Netlist
from combiner_designer.studies.carriers import list_carriers
from combiner_designer.studies.paths import decibels, list_outputs, power_gain, solve_arriving_waves

_MOST_CURVES = 16
_MOST_POINTS = 4001
_DEEPEST_DB = 80
"""How far below the highest point the chart reaches."""
_HEADROOM_DB = 4


def chart_response(netlist: Netlist) -> Chart | None:
    """Return the plant's frequency response, or None if it has no path or no band to plot."""
    frequency_hz = choose_plot_frequencies(netlist)
    frequency_hz = frequency_hz[:: len(frequency_hz) // _MOST_POINTS + 1]
    gains_db = _compute_gains_db(netlist, frequency_hz)
    if not gains_db or len(frequency_hz) < 2:
        return None
    frequency_mhz = frequency_hz / 1e6
    curves = [series_curve(n, name, frequency_mhz, gains_db[name]) for n, name in enumerate(gains_db)]
    x_range = data_range([frequency_mhz], least_width=1e-3)
    y_range = _choose_range_db(list(gains_db.values()))
    return Chart("Frequency response", "Frequency (MHz)", "Transmission (dB)", curves, x_range, y_range)


def _compute_gains_db(netlist: Netlist, frequency_hz: FloatArray) -> dict[str, FloatArray]:
    """Return each path's gain by its name, with shape (frequencies,).

    The paths run from each carrier's transmitters to the antennas; without any, from the first port to the others.
    """
    carriers = list_carriers(netlist)
    outputs = list_outputs(netlist)
    ports = netlist.list_paths_with_role(Role.PORT)
    gains_db = {}
    if carriers and outputs:
        for carrier in carriers[:_MOST_CURVES]:
            gains_db[carrier.name] = decibels(power_gain(netlist, carrier, frequency_hz))
    elif ports and not carriers:
        driven = ports[0]
        waves = solve_arriving_waves(netlist, [driven], outputs[:_MOST_CURVES], frequency_hz)[0]
        for output, wave in zip(outputs, waves, strict=False):
            name = f"{driven} reflected" if output == driven else f"{driven} to {output}"
            gains_db[name] = decibels(np.abs(wave) ** 2)
    return gains_db


def _choose_range_db(gains_db: list[FloatArray]) -> Range:
    low_db, high_db = data_range(gains_db, least_width=1, padding=0.05)
    _, peak_db = data_range(gains_db, least_width=1e-9)
    if low_db > peak_db - _DEEPEST_DB:
        return low_db, high_db
    return peak_db - _DEEPEST_DB, peak_db + _HEADROOM_DB
