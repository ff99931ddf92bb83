"""Filters with known detunings, as an analyser would see them through cables and noise."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from combiner_designer import sweep
from combiner_designer.model.measurement import MeasuredData
from combiner_designer.model.plant import Sweep
from tests.measured import PUBLIC
from tests.support import build

REAL_FOLDER = PUBLIC.parents[1] / "measurements"
_AT_1950 = {"frequency": 1949.769e6, "bandwidth": 60e6}
REAL_FILTERS = {f"coax9_{state}": {"poles": 9, **_AT_1950} for state in ("S1", "S4", "S6", "D1", "D2")} | {
    "stripline6_measured": {"poles": 6, **_AT_1950},
    "combline_E1GalileoCapMeas": {"poles": 5, "frequency": 1574.8e6, "bandwidth": 38e6},
    "combline_IridiumIndMeas": {"poles": 5, "frequency": 1620.8e6, "bandwidth": 38e6},
}
BANDS = [(98.1e6, 400e3), (213.36e6, 1.54e6), (605e6, 6e6), (1950e6, 60e6), (450e6, 30e6)]


class Planted(NamedTuple):
    values: dict
    detunings_hz: np.ndarray
    data: MeasuredData
    reference: MeasuredData
    measure_again: Callable

    @property
    def shape(self):
        return {name: self.values[name] for name in ("poles", "frequency", "bandwidth")}


def measure(
    values,
    detunings_hz=(),
    *,
    delays_s=(0, 0),
    phases=(0, 0),
    losses_db=(0, 0),
    noise=0.0,
    reach=2.0,
    points=401,
    seed=0,
):
    """`reach` is in bandwidths either side. The cables are applied here, and owe nothing to the fit's own model."""
    values = values | {f"detune_{n}": float(hz) for n, hz in enumerate(detunings_hz, 1)}
    plant = build({"P1": ("port", {}), "F": ("filter", values), "P2": ("port", {})}, "P1.1 F.1, F.2 P2.1")
    centre, width = values["frequency"], values["bandwidth"]
    network = sweep(replace(plant, sweep=Sweep(centre - reach * width, centre + reach * width, points)))
    f = network.f[:, None]
    cables = 10 ** (-np.sqrt(f / centre) * losses_db / 20) * np.exp(-2j * np.pi * f * delays_s - 1j * np.array(phases))
    s = network.s * cables[:, :, None] * cables[:, None, :]
    random = np.random.default_rng(seed)
    s = s + noise * (random.normal(size=s.shape) + 1j * random.normal(size=s.shape)) / 2**0.5
    return MeasuredData(network.f, s, 50.0)


def one_path(data):
    s = data.s.copy()
    s[:, :, 1] = 0
    return replace(data, s=s, unmeasured=frozenset({(0, 1), (1, 1)}))


def plant_filter(seed):
    """Any order and band; in line, folded or as triplets; detuned by up to 5, 15 or 40 % of the bandwidth."""
    random = np.random.default_rng(seed)
    poles = int(random.integers(2, 11))
    centre, width = BANDS[random.integers(len(BANDS))]
    values = {"poles": poles, "frequency": centre, "bandwidth": width, "return_loss": random.uniform(18, 30)}
    values["unloaded_q"] = centre / width * random.uniform(25, 300)
    form = random.choice(["in line", "in line", "symmetric", "folded", "triplets"]) if poles > 3 else "in line"
    if form == "symmetric":
        omegas = np.array([-1, 1]) * random.uniform(1.3, 2.2)
    else:
        count = 0 if form == "in line" else random.integers(1, min(3, (poles - 1) // 2) + 1)
        omegas = (random.uniform(1.2, 1.5) + 0.4 * random.permutation(count)) * random.choice([-1, 1], count)
    if len(omegas):
        values["zeros"] = tuple((centre * np.exp(np.arcsinh(omegas * width / 2 / centre))).tolist())
        values["topology"] = "triplets" if form == "triplets" else "folded"
    detunings_hz = random.uniform(-1, 1, poles) * random.choice([0.05, 0.15, 0.4]) * width

    def set_up_analyser():
        cables = {"delays_s": random.uniform(0, 25e-9, 2), "phases": random.uniform(0, 7, 2)}
        analyser = {"noise": random.choice([0, 1e-3, 3e-3]), "reach": random.choice([1.0, 1.5, 3.0])}
        return partial(measure, values, losses_db=random.uniform(0, 1, 2), seed=seed, **cables, **analyser)

    today = set_up_analyser()
    reference = set_up_analyser()(seed=seed + 1)
    return Planted(values, detunings_hz, today(detunings_hz), reference, partial(today, seed=seed + 2))
