"""Measured data of any format as a scikit-rf network, for scripts and commands."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from combiner_designer.files.analyser.columns import split_names
from combiner_designer.files.measurements import read_measured_data
from combiner_designer.files.touchstone.reader import Touchstone, make_network
from combiner_designer.model.measurement import ReadOptions
from combiner_designer.parts.one_path import fill_unmeasured

if TYPE_CHECKING:
    import skrf


def read_measurement(
    path: str | os.PathLike[str],
    *,
    columns: str | Sequence[str] = (),
    phase_file: str | os.PathLike[str] | None = None,
    reverse_file: str | os.PathLike[str] | None = None,
) -> skrf.Network:
    """Return the network in a Touchstone, CSV, CITIfile, MDIF or AntScope file, whose format is told by its content.

    It is at the file's reference impedance if that is one real number, and otherwise at 50 ohm. A passive part that
    was measured one way is taken as reciprocal. Every assumption is listed in the network's `comments`.

    Args:
        path: The file.
        columns: What each column is, where the file does not say, as "MHz; S11 dB; S11 deg".
        phase_file: A second file, which holds the phase.
        reverse_file: A sweep of the same two-port turned round, which gives S22 and S12.

    Raises:
        InputError: If the file has no phase, or no one evident meaning.
    """
    options = ReadOptions(
        split_names(columns),
        os.fspath(phase_file) if phase_file else None,
        os.fspath(reverse_file) if reverse_file else None,
    )
    data = fill_unmeasured(read_measured_data(path, options))
    reference_ohm = np.full(data.s.shape[:2], data.z0_ohm)
    # The data is cached, and the caller may change the network.
    copy = Touchstone(data.frequency_hz.copy(), data.s.copy(), reference_ohm, "power", data.port_names, data.warnings)
    return make_network(copy, Path(path).stem)
