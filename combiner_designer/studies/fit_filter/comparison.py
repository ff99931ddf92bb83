"""Putting a fitted matrix and its target into the filter's own topology, so that their cavities can be compared.

Where the topology is not known, the couplings are the evidence: only in the true one does detuning leave them alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from combiner_designer.model.arrays import FloatArray
from combiner_designer.studies.fit_filter.design import Design, Wanted, infer_design, subtract_couplings
from combiner_designer.studies.fit_filter.extraction import Extraction, estimate_deviations, restrict, with_matrix
from combiner_designer.studies.fit_filter.topology import (
    Topology,
    arrange,
    count_zeros,
    list_folded_couplings,
    list_likely_topologies,
    measure_strays,
    rotate_towards,
)

_LEAST_DOUBT = 1e-3
"""Couplings that agree to within this are the same."""
_CLEARLY_BETTER = 0.4
_RIVALS_REDESIGNED = 2
_RIVALS_REDESIGNED_IF_CLEAN = 14
"""Where the model explains all but the noise, one rival may match exactly, and is worth a longer search."""
_LINEAR_DEVIATION = 0.02
_SHAKES = 5


class _Match(NamedTuple):
    """A fitted matrix and its target in one topology."""

    topology: Topology
    matrix: FloatArray
    target: FloatArray
    mismatch: float
    """How far their couplings differ."""
    design: Design | None = None

    @property
    def detunings(self) -> FloatArray:
        return np.diag(self.matrix - self.target)[1:-1]


@dataclass(frozen=True, eq=False)
class Comparison:
    """A fit in the filter's own topology, beside what it should be. Arrays are normalised like the matrix."""

    fit: Extraction
    target: FloatArray
    topology: Topology
    deviations: FloatArray
    """The standard deviation of each entry's difference from the target."""
    ambiguity: FloatArray
    """For each cavity, how far its detuning would differ in other topologies that suit the data about as well."""
    is_given: bool
    """The topology was named, or is that of a part."""
    is_matched: bool
    """The couplings agree with the target's, which bears the topology out."""
    design: Design | None
    """The target's design, if that was found from the couplings."""


def compare(
    fit: Extraction,
    *,
    topology: Topology | None,
    reference: Extraction | None,
    design_matrix: FloatArray | None,
    wanted: Wanted,
    last: Comparison | None = None,
) -> Comparison:
    """Compare a folded fit with a reference's, or else with a design's matrix, or else with the ideal design."""
    is_given = topology is not None
    topologies = _list_topologies(fit, reference, wanted) if topology is None else [topology]
    doubt = _LEAST_DOUBT + _measure_doubt(fit) + (_measure_doubt(reference) if reference else 0)
    if reference is not None:
        matches = _match_all(fit, reference.model.matrix, topologies, thorough=is_given)
        if design_matrix is not None:
            matches = [_add_mismatch(match, design_matrix) for match in matches]
    elif design_matrix is not None:
        forms = arrange(fit.model.matrix, topologies[0], thorough=True)
        matches = [_make_match(topologies[0], form, design_matrix) for form in forms]
    else:
        matches = _match_ideal(fit, topologies, wanted, doubt, last, thorough=is_given)
    best = _choose(matches, topologies[0], doubt)
    rivals = [match for match in matches if _CLEARLY_BETTER * match.mismatch <= best.mismatch + doubt / 2]
    ambiguity = np.max([abs(rival.detunings - best.detunings) for rival in rivals], axis=0)

    fit = _rearrange(fit, best.matrix, best.topology)
    target = best.target
    variances = _estimate_variances(fit, doubt)
    if reference is not None:
        reference = _rearrange(reference, target, best.topology)
        target = reference.model.matrix
        variances += _estimate_variances(reference, doubt)
    # Strays that the target does not share could lie elsewhere, which would move the rest by about their own size.
    variances += (measure_strays(fit.model.matrix - target, best.topology) / 2) ** 2
    is_matched = best.mismatch < 3 * doubt
    return Comparison(fit, target, best.topology, np.sqrt(variances), ambiguity, is_given, is_matched, best.design)


def _list_topologies(fit: Extraction, reference: Extraction | None, wanted: Wanted) -> list[Topology]:
    """Return the topologies that the filter may have. The first is the folded one, which is assumed if in doubt."""
    poles = fit.model.poles
    folded = set(fit.cross_couplings)
    if reference is not None:
        folded.update(reference.cross_couplings)
    folded.update(list_folded_couplings(poles, len(wanted.zeros or ())))
    first = tuple(sorted(folded))
    zero_count = count_zeros(first, poles)
    others = list_likely_topologies(poles, zero_count)
    return [first, *(other for other in others if not folded.issubset(other))]


def _measure_doubt(fit: Extraction) -> float:
    """Return how far the noise alone would make a fit's couplings differ from the true ones."""
    return float(np.linalg.norm(np.triu(estimate_deviations(fit).matrix, 1)))


def _estimate_variances(fit: Extraction, doubt: float) -> FloatArray:
    """Return the variance of each entry of a matrix in its topology.

    Where two sections' zeros nearly meet, the linear estimate is boundless. The matrix is then shaken by `doubt` and
    rotated back into its topology, to see how far it really moves.
    """
    variances = estimate_deviations(fit).matrix ** 2
    if variances.max() < _LINEAR_DEVIATION**2:
        return variances
    matrix = fit.model.matrix
    shakes = np.random.default_rng(0).normal(0, doubt / len(matrix), (_SHAKES, *matrix.shape))
    moves = [rotate_towards(matrix + shake + shake.T, fit.cross_couplings) - matrix for shake in shakes]
    return np.asarray(np.minimum(variances, np.mean(np.square(moves), axis=0) + _LINEAR_DEVIATION**2))


def _make_match(topology: Topology, matrix: FloatArray, target: FloatArray) -> _Match:
    return _Match(topology, matrix, target, float(np.linalg.norm(subtract_couplings(matrix, target))))


def _add_mismatch(match: _Match, design_matrix: FloatArray) -> _Match:
    """Count against a match how far its reference is from the design, which settles the order of its zeros."""
    distance = float(np.linalg.norm(subtract_couplings(match.target, design_matrix)))
    return match._replace(mismatch=match.mismatch + distance)


def _match_all(fit: Extraction, target: FloatArray, topologies: Sequence[Topology], *, thorough: bool) -> list[_Match]:
    """Return each form of the fit, in each topology, beside the form of the target that is nearest it."""
    matches = []
    for topology in topologies:
        forms = arrange(fit.model.matrix, topology, thorough=thorough)
        targets = arrange(target, topology, thorough=thorough)
        for form in forms:
            matches.append(min((_make_match(topology, form, each) for each in targets), key=_get_mismatch))
    return matches


def _match_ideal(
    fit: Extraction,
    topologies: Sequence[Topology],
    wanted: Wanted,
    doubt: float,
    last: Comparison | None,
    *,
    thorough: bool,
) -> list[_Match]:
    """Return the forms of the fit beside ideal designs. Only the likeliest forms get a design of their own."""
    poles = fit.model.poles

    def redesign(topology: Topology, form: FloatArray, start: Design | None) -> _Match:
        design = infer_design(form, topology, wanted, start=start)
        targets = arrange(design.make_matrix(poles), topology, thorough=False)
        nearest = min((_make_match(topology, form, target) for target in targets), key=_get_mismatch)
        return nearest._replace(design=design)

    topology = last.topology if last and last.topology in topologies else topologies[0]
    forms = arrange(fit.model.matrix, topology, thorough=thorough)
    if last:
        forms.sort(key=lambda form: float(np.linalg.norm(subtract_couplings(form, last.target))))
    first = redesign(topology, forms[0], last.design if last else None)
    if len(topologies) == len(forms) == 1:
        return [first]
    matches = _match_all(fit, first.target, topologies, thorough=thorough)
    matches = sorted((match._replace(design=first.design) for match in matches), key=_get_mismatch)
    count = _RIVALS_REDESIGNED_IF_CLEAN if fit.is_all_noise else _RIVALS_REDESIGNED
    was_unmatched = last is not None and not last.is_matched
    if first.mismatch > 2 * doubt and not was_unmatched:
        for index, match in enumerate(matches[:count]):
            matches[index] = redesign(match.topology, match.matrix, first.design)
            if matches[index].mismatch < 2 * doubt:
                break
    return [first, *matches]


def _get_mismatch(match: _Match) -> float:
    return match.mismatch


def _choose(matches: Sequence[_Match], usual: Topology, doubt: float) -> _Match:
    """Return the best match in the usual topology, unless another is clearly better."""
    best = min(matches, key=_get_mismatch)
    best_usual = min((match for match in matches if match.topology == usual), key=_get_mismatch)
    is_clearly_better = best.mismatch < _CLEARLY_BETTER * best_usual.mismatch and best_usual.mismatch > 2 * doubt
    return best if is_clearly_better else best_usual


def _rearrange(fit: Extraction, matrix: FloatArray, topology: Topology) -> Extraction:
    """Return the fit with an equivalent matrix in a topology, and without its strays if the data can do without."""
    fit = replace(fit, model=with_matrix(fit.model, matrix))
    if measure_strays(matrix, topology) > _LEAST_DOUBT**2:
        fit = restrict(fit, topology) or fit
    return replace(fit, cross_couplings=topology)
