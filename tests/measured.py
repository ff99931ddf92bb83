"""Helpers for tests of measured data."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from combiner_designer.files.measurements import FolderSource
from tests.support import build

PUBLIC = Path(__file__).resolve().parents[2] / "shared" / "touchstone" / "public"
"""Other people's instrument files, which are not distributed with the project."""
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="the public Touchstone files are absent")

HYBRID = np.array([[0, 1, -1j, 0], [1, 0, 0, -1j], [-1j, 0, 0, 1], [0, -1j, 1, 0]]) / np.sqrt(2)
WILKINSON = np.array([[0, -1j, -1j], [-1j, 0, 0], [-1j, 0, 0]]) / np.sqrt(2)
"""Port 1 is the sum."""


def write_data(path, s, mhz=(80, 120), ohm=50):
    """A version 1 file, made without the writer under test. `s` is one matrix, or one for each frequency."""
    s = np.broadcast_to(np.asarray(s, complex), (len(mhz), *np.shape(s)[-2:]))
    lines = [f"# MHz S RI R {ohm}"]
    for frequency, matrix in zip(mhz, s, strict=True):
        entries = (matrix.T if len(matrix) == 2 else matrix).ravel().tolist()
        lines.append(f"{float(frequency)!r} " + " ".join(f"{each.real!r} {each.imag!r}" for each in entries))
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n")
    return path


def reordered(s, order):
    """The matrix whose port n is port order[n] of `s`, counted from 1."""
    return s[np.ix_(np.subtract(order, 1), np.subtract(order, 1))]


def random_s(seed, points, ports):
    """Passive, and neither reciprocal nor symmetric."""
    s = np.random.default_rng(seed).normal(size=(points, ports, ports, 2)) @ [1, 1j]
    return 0.9 * s / np.linalg.norm(s, 2, axis=(1, 2))[:, None, None]


def build_in(folder, parts, wires="", **settings):
    return replace(build(parts, wires, **settings), measurements=FolderSource(folder))
