"""One carrier's waves across its band, and the figures that follow from them, for a batch of trials."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import ComplexArray, FloatArray, IntArray
from combiner_designer.solver.waves import vswr_from_powers
from combiner_designer.studies.paths import decibels

_WEAKEST_WAVE = 1e-8
"""A wave below this share of the carrier's has no phase, and so no delay."""
_TURNS = np.exp(2j * np.pi * np.arange(72) / 72)
"""The phases at which loss, ripple and delay are tried. The peak between two is missed by 0.1 % of the swing."""


class Extremes(NamedTuple):
    """The worst of each quantity across a band. NaN marks one that is undefined."""

    loss_db: FloatArray
    """(trials,)"""
    ripple_db: FloatArray
    """(trials,)"""
    delay_variation_s: FloatArray
    """(trials,)"""
    reflection: FloatArray
    """(the carrier's transmitters, trials): the |Γ| that each works into."""
    leakage: FloatArray
    """(the carrier's transmitters, all transmitters, trials): the wave into each for a unit wave from one alone."""

    @property
    def vswr(self) -> FloatArray:
        """The VSWR of `reflection`."""
        return np.where(np.isnan(self.reflection), np.nan, vswr_from_powers(1.0, self.reflection**2))

    @property
    def isolation_db(self) -> FloatArray:
        """The isolation of `leakage`."""
        return -decibels(self.leakage**2)


@dataclass(frozen=True, eq=False)
class Delivery:
    """The waves into the antennas and ports, for a carrier of 1 W."""

    waves: ComplexArray
    """(outputs, ..., points)"""
    shifted: ComplexArray
    """The same, `step_hz` lower in frequency. It has no points if the delay is not wanted."""
    step_hz: FloatArray
    """(points,)"""
    reflections: ComplexArray
    """Each output's own Γ, which broadcasts to `waves`."""

    @cached_property
    def loss_db(self) -> FloatArray:
        """The loss to all the outputs together, (..., points). It is NaN if there is no output."""
        if not len(self.waves):
            return np.full(self.waves.shape[1:], np.nan)
        return -decibels(self._delivered_w.sum(axis=0))

    @cached_property
    def delay_s(self) -> FloatArray:
        """The group delay to the output that takes the most power, (..., points)."""
        if not self.shifted.size:
            return np.full(self.waves.shape[1:], np.nan)
        wave = self.waves[0]
        shifted = self.shifted[0]
        if len(self.waves) > 1:
            main = np.argmax(self._delivered_w.sum(axis=-1, keepdims=True), axis=0, keepdims=True)
            wave = np.take_along_axis(self.waves, main, axis=0)[0]
            shifted = np.take_along_axis(self.shifted, main, axis=0)[0]
        slope = np.angle(shifted * wave.conj()) / (2 * np.pi * self.step_hz)
        return np.where(abs(wave) > _WEAKEST_WAVE, slope, np.nan)

    def find_extremes(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Return the most loss, the ripple and the delay variation, each (...)."""
        return self.loss_db.max(axis=-1), _peak_to_peak(self.loss_db), _peak_to_peak(self.delay_s)

    @cached_property
    def _delivered_w(self) -> FloatArray:
        return np.asarray(abs(self.waves) ** 2 * np.maximum(1 - abs(self.reflections) ** 2, 0), float)


class UnknownPhase(NamedTuple):
    """A termination whose reflection may have any phase."""

    probe: int
    echoes: ComplexArray
    """(probes, trials, columns): the wave into each probe for a unit wave out of this termination."""


@dataclass(frozen=True, eq=False)
class BandResponse:
    """The waves of one carrier into the probes: every transmitter, then every output, then any other termination.

    The columns are the points of the band, and then, if the delay is wanted, the same points shifted by `step_hz`.
    """

    frequency_hz: FloatArray
    """(points,)"""
    step_hz: FloatArray
    members: IntArray
    """The probes that are this carrier's transmitters."""
    outputs: slice
    generated: ComplexArray
    """(members, trials, 1): the wave that each generates, scaled to 1 W in all."""
    together: ComplexArray
    """(probes, trials, columns), with the members driven together."""
    alone: ComplexArray
    """(members, probes, trials, columns), for a unit wave from each. One row serves all if isolation is not wanted."""
    reflections: ComplexArray
    """(probes, trials or 1, columns): each probe's own Γ."""
    unknown_phases: list[UnknownPhase]

    @cached_property
    def delivery(self) -> Delivery:
        """What reaches the outputs, with every reflection at its stated phase."""
        return self._make_delivery(self.together[self.outputs], self.reflections[self.outputs])

    @cached_property
    def active_reflection(self) -> ComplexArray:
        """The Γ that each member works into, (members, trials, points). It is NaN where one sends nothing."""
        returned = self.together[self.members, :, self._band]
        sent = self.generated + self._member_reflections * returned
        ratio = np.full(sent.shape, np.nan, complex)
        with np.errstate(all="ignore"):
            np.divide(returned, sent, out=ratio, where=self.generated != 0)
        return ratio

    def find_extremes(self) -> Extremes:
        """Return the worst figures in the band, each at its own worst phase of any unknown reflection.

        For one such reflection that is exact. For several, the harm that each can do alone is added up.
        """
        with np.errstate(all="ignore"):
            leakage = abs(self.alone[:, : self.outputs.start, :, self._band]).max(axis=-1)
            stated = Extremes(*self.delivery.find_extremes(), abs(self.active_reflection).max(axis=-1), leakage)
            worst = stated
            for unknown in self.unknown_phases:
                turned = self._find_extremes_over_phase(unknown)
                harms = (np.fmax(new - old, 0) for new, old in zip(turned, stated, strict=True))
                worst = Extremes(*map(np.add, worst, harms))
        return worst

    @property
    def _band(self) -> slice:
        return slice(len(self.frequency_hz))

    @property
    def _member_reflections(self) -> ComplexArray:
        return self.reflections[self.members, :, self._band]

    def _make_delivery(self, waves: ComplexArray, reflections: ComplexArray) -> Delivery:
        shifted = waves[..., len(self.frequency_hz) :]
        return Delivery(waves[..., self._band], shifted, self.step_hz, reflections[..., self._band])

    def _find_extremes_over_phase(self, unknown: UnknownPhase) -> Extremes:
        """Turn one reflection Γ by a unit phasor z. Every wave is then (a + bz) / (c + dz), with one c and d."""
        gamma = self.reflections[unknown.probe]
        loop = gamma * unknown.echoes[unknown.probe]
        c = 1 + loop
        d = -loop

        def find_numerators(waves: ComplexArray, probes: slice | IntArray) -> tuple[ComplexArray, ComplexArray]:
            echo = gamma * waves[..., unknown.probe, None, :, :] * unknown.echoes[probes]
            return waves[..., probes, :, :] * c - echo, waves[..., probes, :, :] * d + echo

        a, b = find_numerators(self.alone, slice(self.outputs.start))
        leakage = _find_largest_ratio(a, b, c, d)[..., self._band].max(axis=-1)

        a, b = find_numerators(self.together, self.members)
        own = self.reflections[self.members]
        reflection = _find_largest_ratio(a, b, self.generated * c + own * a, self.generated * d + own * b)

        a, b = find_numerators(self.together, self.outputs)
        turns = _TURNS[:, None, None]
        waves = (a[:, None] + b[:, None] * turns) / (c + d * turns)
        delivery = self._make_delivery(waves, self.reflections[self.outputs, None])
        loss_db, ripple_db, delay_s = (figure.max(axis=0) for figure in delivery.find_extremes())
        return Extremes(loss_db, ripple_db, delay_s, reflection[..., self._band].max(axis=-1), leakage)


def _find_largest_ratio(a: ComplexArray, b: ComplexArray, c: ComplexArray, d: ComplexArray) -> FloatArray:
    """Return the most of |(a + bz) / (c + dz)| for |z| = 1: the ratio runs round a circle, so centre plus radius."""
    largest: FloatArray = (abs(a * c.conj() - b * d.conj()) + abs(a * d - b * c)) / abs(abs(c) ** 2 - abs(d) ** 2)
    return largest


def _peak_to_peak(values: FloatArray) -> FloatArray:
    """Return the range along the last axis: NaN for a single point, or if the lowest is not finite."""
    lowest = values.min(axis=-1)
    is_defined = np.isfinite(lowest) & (values.shape[-1] > 1)
    return np.where(is_defined, values.max(axis=-1) - lowest, np.nan)
