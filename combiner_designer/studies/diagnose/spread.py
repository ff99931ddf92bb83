"""A sample of healthy plants that differ from the drawing as real ones do.

Each part's spread follows from what its kind declares: its role, its pins and any resonance. It acts on the part's
S-matrix, so it suits measured parts and new kinds too, and it leaves a passive part passive.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray, IntArray
from combiner_designer.model.formatting import format_number
from combiner_designer.model.keys import Values
from combiner_designer.model.kinds import DRIVING_ROLES, Role, SMatrixModel, SparseSMatrix
from combiner_designer.solver.assembly import evaluate_s_matrix, guarded_arithmetic
from combiner_designer.solver.batch import NumericFault, apply_fault
from combiner_designer.solver.netlist import Element, Netlist
from combiner_designer.solver.protection.settling import Settled, settle
from combiner_designer.solver.steady_state import solve_batch
from combiner_designer.solver.waves import ElementOverride
from combiner_designer.studies.diagnose.faults import list_part_faults

# The ordinary spread. Each figure is an RMS value.
_OUTPUT_REFLECTION = 0.028
_LOAD_REFLECTION = 0.017
DRIVE_PHASE_DEG = 2.0
_DRIVE_LEVEL_DB = 0.1
_TUNING_PPM = 20.0
_PATH_PHASE_DEG = 0.5
_LEAKAGE = 0.012

_LONGEST_ECHO_S = 1e-6
"""Half of an antenna's mismatch is an echo up to this late, so that it differs from one channel to the next."""
_LARGEST_REFLECTION = 0.6
_SAMPLE = "spread_sample"
"""Among a part's values: which plant of the sample each trial is, shaped (trials, 1)."""


@dataclass
class _Deviation:
    """How one part differs from its model. Each array has a row for each plant of the sample."""

    drive: ComplexArray | None = None
    """Multiplies the wave that it generates or amplifies."""
    reflection: ComplexArray | None = None
    """A small mismatch at its last pin."""
    echo: ComplexArray | None = None
    """A further mismatch there, which arrives `echo_delay_s` late."""
    echo_delay_s: FloatArray | None = None
    tuning: FloatArray | None = None
    """Multiplies the frequency of its resonance."""
    delay: ComplexArray | None = None
    """Multiplies every entry of a two-port, as a short line at each pin does."""
    mixing: ComplexArray | None = None
    """A unitary matrix U near the unit matrix, (plants, pins, pins). UᵀSU is unbalanced, and leaks and reflects."""

    def compute_s_matrix(
        self, model: SMatrixModel, values: Values, frequency_hz: FloatArray, rows: IntArray, last_pin: int
    ) -> SparseSMatrix:
        """Return the model's S-matrix as it is in these plants of the sample."""
        tuned_hz = frequency_hz if self.tuning is None else frequency_hz / self.tuning[rows]
        entries = dict(model(values, tuned_hz))
        if self.drive is not None and last_pin and (last_pin, 0) in entries:
            entries[last_pin, 0] = entries[last_pin, 0] * self.drive[rows]
        if self.reflection is not None:
            added = self.reflection[rows]
            if self.echo is not None and self.echo_delay_s is not None:
                echo_cycles = frequency_hz * self.echo_delay_s[rows]
                added = added + self.echo[rows] * np.exp(-2j * np.pi * echo_cycles)
            own = entries.get((last_pin, last_pin), 0.0)
            entries[last_pin, last_pin] = (own + added) / (1 + own * added.conj())
        if self.delay is not None:
            entries = {place: entry * self.delay[rows] for place, entry in entries.items()}
        if self.mixing is not None:
            return _mix(entries, self.mixing[rows])
        return entries


class PlantSample:
    """`count` healthy plants, with `scale` times the ordinary spread. The same parts always give the same sample."""

    def __init__(self, netlist: Netlist, count: int, scale: float) -> None:
        self.netlist = netlist
        self.count = count
        self.scale = scale
        self._random = np.random.default_rng(0)
        self._deviations = {path: self._draw_deviation(element) for path, element in netlist.elements.items()}

    def solve(self, failures: Sequence[NumericFault | None], netlist: Netlist | None = None) -> Settled:
        """Solve the whole sample under each fault in turn, None being no fault: `count` trials for each.

        `netlist` may be the same plant with other faults in force.
        """
        netlist = netlist or self.netlist
        plants = np.arange(self.count)
        overrides = {}
        for path, element in netlist.elements.items():
            overrides[path] = [ElementOverride(slice(None), self._deviate(element, np.tile(plants, len(failures))))]
        for n, failure in enumerate(failures):
            for fault in list_part_faults(netlist, failure):
                failed = self._deviate(apply_fault(netlist, fault), plants)
                overrides[fault.part].append(ElementOverride(plants + n * self.count, failed))
        return settle(solve_batch(netlist, self.count * len(failures), overrides))

    def _deviate(self, element: Element, plants: IntArray) -> Element:
        """Return the element as it is in these plants, one for each trial."""
        deviation = self._deviations[element.instance.path]
        model = element.s_matrix
        last_pin = len(element.pins) - 1

        def compute_s_matrix(values: Values, frequency_hz: FloatArray) -> SparseSMatrix:
            rows = values[_SAMPLE][:, 0]
            varying = [name for name, value in values.items() if isinstance(value, np.ndarray)]
            if len(frequency_hz) > 1 or varying != [_SAMPLE] or len(rows) <= self.count:
                return deviation.compute_s_matrix(model, values, frequency_hz, rows, last_pin)
            # The sample repeats under each fault, so it is evaluated once.
            entries = deviation.compute_s_matrix(model, values, frequency_hz, np.arange(self.count), last_pin)
            shape = (self.count, frequency_hz.shape[-1])
            return {place: np.broadcast_to(entry, shape)[rows] for place, entry in entries.items()}

        kind = replace(element.instance.kind, s_matrix=compute_s_matrix)
        source_wave = kind.source_wave
        drive = deviation.drive
        if source_wave is not None and drive is not None:
            kind = replace(kind, source_wave=lambda values: source_wave(values) * drive[values[_SAMPLE][:, 0]])
        return replace(
            element,
            instance=replace(element.instance, kind=kind),
            healthy_values={**element.healthy_values, _SAMPLE: plants[:, None]},
            fault=replace(element.fault, s_matrix=compute_s_matrix) if element.fault else None,
        )

    def _draw_deviation(self, element: Element) -> _Deviation:
        kind = element.instance.kind
        pin_count = len(element.pins)
        if kind.role is Role.GROUND:
            return _Deviation()
        if kind.role in DRIVING_ROLES:
            level = 10 ** (self._draw_normal(_DRIVE_LEVEL_DB) / 20)
            drive = level * self._draw_phasor(DRIVE_PHASE_DEG)
            return _Deviation(drive=drive, reflection=self._draw_reflection(_LOAD_REFLECTION))
        if pin_count == 1 and kind.role in (Role.OUTPUT, Role.PORT):
            return _Deviation(
                reflection=self._draw_reflection(_OUTPUT_REFLECTION / 2**0.5),
                echo=self._draw_reflection(_OUTPUT_REFLECTION / 2**0.5),
                echo_delay_s=self._random.uniform(0, _LONGEST_ECHO_S, (self.count, 1)),
            )
        if pin_count == 1:
            return _Deviation(reflection=self._draw_reflection(_LOAD_REFLECTION))
        tuning = 1 + self._draw_normal(1e-6 * _TUNING_PPM) if kind.resonance else None
        if pin_count == 2:
            return _Deviation(tuning=tuning, delay=self._draw_phasor(_PATH_PHASE_DEG))
        return _Deviation(tuning=tuning, mixing=self._draw_mixing(pin_count, _LEAKAGE * _rate_coupling(element)))

    def _draw_normal(self, rms: float) -> FloatArray:
        return self._random.normal(0, self.scale * rms, (self.count, 1))

    def _draw_phasor(self, rms_deg: float) -> ComplexArray:
        return np.exp(1j * np.radians(self._draw_normal(rms_deg)))

    def _draw_reflection(self, rms: float) -> ComplexArray:
        """Draw reflections of any phase. Even two of the largest stay passive."""
        reflection = np.asarray(self._draw_normal(rms) + 1j * self._draw_normal(rms), complex) / 2**0.5
        limited: ComplexArray = reflection / np.hypot(1, abs(reflection) * 2**0.5 / _LARGEST_REFLECTION)
        return limited

    def _draw_mixing(self, pin_count: int, leakage: float) -> ComplexArray:
        """Draw U = (1 - jH/2)⁻¹ (1 + jH/2), which is unitary for a Hermitian H. Two entries of H make each leak."""
        hermitian = np.zeros((self.count, pin_count, pin_count), complex)
        for row in range(pin_count):
            hermitian[:, row, row] = np.radians(self._draw_normal(_PATH_PHASE_DEG / 2**0.5))[:, 0]
            for column in range(row):
                hermitian[:, row, column] = self._draw_reflection(leakage / 2**0.5)[:, 0]
                hermitian[:, column, row] = hermitian[:, row, column].conj()
        unit = np.eye(pin_count)
        return np.asarray(np.linalg.solve(unit - 0.5j * hermitian, unit + 0.5j * hermitian), complex)


def describe_spread(scale: float) -> str:
    """Say in a sentence what `scale` times the ordinary spread allows."""
    if not scale:
        return "No spread is allowed: every healthy part is taken to be exactly its model."

    def format_match(reflection: float) -> str:
        size = min(scale * reflection, _LARGEST_REFLECTION)
        return f"{(1 + size) / (1 - size):.2f}"

    def format_scaled(figure: float) -> str:
        return format_number(scale * figure, 2)

    return (
        f"Healthy parts may differ from their models by these RMS amounts: antennas by a VSWR of "
        f"{format_match(_OUTPUT_REFLECTION)} and loads and amplifier outputs by {format_match(_LOAD_REFLECTION)}, "
        f"at any phase; transmitters and amplifiers by {format_scaled(DRIVE_PHASE_DEG)}° and "
        f"{format_scaled(_DRIVE_LEVEL_DB)} dB; filters and cavities by {format_scaled(_TUNING_PPM)} ppm in tuning; "
        f"lines and other paths by {format_scaled(_PATH_PHASE_DEG)}°; and hybrids by "
        f"{format_scaled(20 * np.log10(1 + 2**0.5 * _LEAKAGE))} dB in balance, with leakage "
        f"{-20 * np.log10(scale * _LEAKAGE):.0f} dB down."
    )


def _rate_coupling(element: Element) -> float:
    """Return how much a part of many pins leaks, from 1 for a hybrid or a circulator to 0 for a switch.

    A loose coupler leaks in proportion to its coupling, as its directivity is about that of a hybrid.
    """
    healthy = replace(element, fault=None)
    pin_count = len(element.pins)
    sizes = np.zeros((pin_count, pin_count))
    with guarded_arithmetic():
        for place, entry in evaluate_s_matrix(healthy, np.array([[healthy.frequency_hz]])).items():
            sizes[place] = np.abs(entry).max()
    is_one_way = abs(sizes - sizes.T).max() > 0.5
    second_strongest = float(np.sort(sizes[:, 0])[-2])
    return 1.0 if is_one_way else min(1.0, 2**0.5 * second_strongest)


def _mix(entries: SparseSMatrix, mixing: ComplexArray) -> SparseSMatrix:
    """Return UᵀSU, given U shaped (trials, pins, pins)."""
    pin_count = mixing.shape[-1]
    shape = np.broadcast_shapes((len(mixing), 1), *map(np.shape, entries.values()))
    columns = mixing.transpose(1, 2, 0)[..., None]
    right = np.zeros((pin_count, pin_count, *shape), complex)
    for (out, into), entry in entries.items():
        right[out] += entry * columns[into]
    mixed = np.zeros_like(right)
    for pin in range(pin_count):
        mixed += columns[pin][:, None] * right[pin]
    return {(out, into): mixed[out, into] for out, into in np.ndindex(pin_count, pin_count)}
