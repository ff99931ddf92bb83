"""The response of a filter behind two test cables, and its derivatives.

The convention is that of `parts.coupling_matrix`: S = I - 2Z at the ends, where Z is the inverse of the nodal
admittance Y. As Y is symmetric, dS(a, b) / dY(i, j) = 2 Z(i, a) Z(j, b), so the derivatives need no further solve.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray
from combiner_designer.studies.fit_filter.sweep import ENTRIES, Sweep

Place = tuple[int, int]
"""An entry of the coupling matrix, on or above its diagonal."""

CONDUCTANCE = 0
PHASES = slice(1, 3)
DELAYS = slice(3, 5)
LOSSES = slice(5, 7)
SETUP_SIZE = 7


@dataclass(frozen=True, eq=False)
class FilterModel:
    """All that a fit finds."""

    matrix: FloatArray
    """M, shaped (N + 2, N + 2)."""
    setup: FloatArray
    """The cavities' conductance f0 / (BW Qu). Then, one way along each cable: its phase at the centre in radians,
    its delay in radians for each half bandwidth, and its loss at the centre in nepers."""

    @property
    def poles(self) -> int:
        """The number of cavities."""
        return len(self.matrix) - 2

    def move(self, places: Sequence[Place], step: FloatArray) -> "FilterModel":
        """Return the model after a step in the setup and then in the couplings at `places`."""
        rows, columns = np.transpose(places)
        matrix = self.matrix.copy()
        matrix[rows, columns] += step[SETUP_SIZE:]
        matrix[columns, rows] = matrix[rows, columns]
        return FilterModel(matrix, self.setup + step[:SETUP_SIZE])


def list_places(poles: int, cross_couplings: Iterable[Place]) -> list[Place]:
    """Return the cavities' own entries, then the chain from S to L, then these cross couplings."""
    cavities = [(node, node) for node in range(1, poles + 1)]
    chain = [(node, node + 1) for node in range(poles + 1)]
    return [*cavities, *chain, *sorted(cross_couplings)]


def keep_places(matrix: FloatArray, places: Sequence[Place]) -> FloatArray:
    """Return the matrix with zeros everywhere else."""
    rows, columns = np.transpose(places)
    kept = np.zeros_like(matrix)
    kept[rows, columns] = matrix[rows, columns]
    kept[columns, rows] = matrix[rows, columns]
    return kept


def solve_impedances(matrix: FloatArray, conductance: float, omega: FloatArray) -> ComplexArray:
    """Return Z from each end to every node, shaped (2, N + 2, frequency).

    With the ends eliminated, one eigendecomposition of the cavities' admittance serves every frequency.
    """
    ends = [0, -1]
    end_impedance = np.linalg.inv(np.eye(2) + 1j * matrix[ends][:, ends])
    links = matrix[1:-1, ends]
    drive = links @ end_impedance
    rates, modes = np.linalg.eig(1j * matrix[1:-1, 1:-1] + drive @ links.T)
    mode_drive = np.linalg.solve(modes, -1j * drive)
    resonances = 1 / (rates[:, None] + conductance + 1j * omega)
    impedances = np.empty((2, len(matrix), len(omega)), complex)
    impedances[:, 1:-1] = (modes * mode_drive.T[:, None, :]) @ resonances
    impedances[:, ends] = end_impedance[:, :, None] - 1j * drive.T @ impedances[:, 1:-1]
    return impedances


def compute_response(model: FilterModel, sweep: Sweep) -> ComplexArray:
    """Return what the analyser would measure, shaped like `sweep.s`."""
    impedances = solve_impedances(model.matrix, model.setup[CONDUCTANCE], sweep.omega)
    cables = _compute_cables(model, sweep)
    rows = []
    for out, into in ENTRIES[: len(sweep.s)]:
        rows.append(((out == into) - 2 * impedances[into, -out]) * cables[out] * cables[into])
    return np.array(rows)


def compute_jacobian(model: FilterModel, sweep: Sweep, places: Sequence[Place]) -> ComplexArray:
    """Return the response's derivatives in the order of `FilterModel.move`: (unknowns, entries, frequency)."""
    impedances = solve_impedances(model.matrix, model.setup[CONDUCTANCE], sweep.omega)
    cables = _compute_cables(model, sweep)
    rows, columns = np.transpose(places)
    factors = np.where(rows == columns, 1j, 2j)[:, None]
    jacobian = np.empty((SETUP_SIZE + len(places), *sweep.s.shape), complex)
    for entry, (out, into) in enumerate(ENTRIES[: len(sweep.s)]):
        both_cables = cables[out] * cables[into]
        driven = impedances[into] * both_cables
        seen = impedances[out]
        response = (out == into) * both_cables - 2 * driven[-out]
        passes = np.bincount([out, into], minlength=2)[:, None]
        derivatives = jacobian[:, entry]
        derivatives[CONDUCTANCE] = 2 * (driven[1:-1] * seen[1:-1]).sum(axis=0)
        derivatives[PHASES] = -1j * passes * response
        derivatives[DELAYS] = derivatives[PHASES] * sweep.offset
        derivatives[LOSSES] = -passes * response * _compute_loss_growth(sweep)
        derivatives[SETUP_SIZE:] = factors * (driven[rows] * seen[columns] + driven[columns] * seen[rows])
    return jacobian


def _compute_loss_growth(sweep: Sweep) -> FloatArray:
    """Return a cable's loss as a multiple of that at the centre. It grows as √f, like the `line` part's."""
    return np.sqrt(sweep.frequency_hz / sweep.band.centre_hz)


def _compute_cables(model: FilterModel, sweep: Sweep) -> ComplexArray:
    """Return each cable's transmission, shaped (2, frequency)."""
    radians = model.setup[PHASES, None] + model.setup[DELAYS, None] * sweep.offset
    nepers = model.setup[LOSSES, None] * _compute_loss_growth(sweep)
    return np.asarray(np.exp(-nepers - 1j * radians))
