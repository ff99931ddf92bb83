"""Delay equalisers, held to the phase of the exported S-parameters."""

from dataclasses import replace

import numpy as np

from combiner_designer import Station, generate, sweep
from combiner_designer.model.plant import Sweep


def test_hd_stations_800_khz_apart_meet_the_delay_limit(as_if_large):
    stations = [Station(frequency_hz=hz, power_w=10e3, signal="fm-hd") for hz in (97.3e6, 98.1e6)]
    design = generate("fm-chain", stations=stations)
    assert not design.missed
    assert [part.kind for part in design.plant.parts.values()].count("equaliser") == 1
    for port, station in enumerate(stations):
        band = Sweep(f"{station.frequency_hz - 200e3} Hz", f"{station.frequency_hz + 200e3} Hz", 401)
        network = sweep(replace(design.plant, sweep=band))
        passed = network.s[:, -1, port]
        delay_s = -np.diff(np.unwrap(np.angle(passed))) / np.diff(2 * np.pi * network.f)
        assert np.ptp(delay_s) < 300e-9
        assert -20 * np.log10(abs(passed).min()) < 0.6
