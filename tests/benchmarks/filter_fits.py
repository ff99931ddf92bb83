"""Fits of filters in CPU time: from cold, and again from the last answer. PLANTED sets how many are planted."""

import os
import statistics
import time

import numpy as np

from combiner_designer.files.measurements import read_measured_data
from combiner_designer.studies.fit_filter.analysis import fit_filter
from tests.benchmarks.measuring import Figure, duration
from tests.studies.planted_filters import REAL_FILTERS, REAL_FOLDER, one_path, plant_filter


def time_fit(data, **options):
    start = time.process_time()
    return fit_filter(data, **options), time.process_time() - start


def figures():
    yield from planted_figures(int(os.environ.get("PLANTED", 200)))
    for name, shape in REAL_FILTERS.items() if REAL_FOLDER.is_dir() else ():
        data = read_measured_data(REAL_FOLDER / f"{name}.s2p")
        fit, cold_s = time_fit(data, **shape)
        _, again_s = time_fit(data, last=fit, **shape)
        times = f"{duration(cold_s)}; again {duration(again_s)}"
        yield Figure(f"Fit of {name}", times, "2 s; 300 ms", f"{fit.verdict}, RMS error {fit.rms_error:.4f}")


def planted_figures(count):
    """A third have S11 and S21 alone, and a third a reference. For the refit, one cavity moves by 3 % of the band."""
    cold_s, again_s, within, warned = [], [], 0, 0
    for seed in range(1000, 1000 + count):
        planted = plant_filter(seed)
        width_hz = planted.values["bandwidth"]
        options = planted.shape | {"reference": planted.reference if seed % 3 == 2 else None}
        take = one_path if seed % 3 == 1 else lambda data: data
        fit, took_s = time_fit(take(planted.data), **options)
        cold_s.append(took_s)
        found_hz = [cavity.detune_hz for cavity in fit.cavities]
        if found_hz and abs(found_hz - planted.detunings_hz).max() < 0.01 * width_hz:
            within += 1
        else:
            warned += not fit.cavities_pinned
        turned_hz = planted.detunings_hz + 0.03 * width_hz * np.eye(fit.poles)[seed % fit.poles]
        again_s.append(time_fit(take(planted.measure_again(turned_hz)), last=fit, **options)[1])
    result = f"{within} within 1 % of the bandwidth; of the other {count - within}, {warned} say so"
    yield Figure(f"Fit of {count} planted filters", describe(cold_s), "2 s", result)
    yield Figure("Refit after a turn of one screw", describe(again_s), "300 ms", "")


def describe(times_s):
    deciles_s = statistics.quantiles(times_s, n=10)
    return f"median {duration(deciles_s[4])}; 90 % in {duration(deciles_s[8])}; most {duration(max(times_s))}"
