"""The subset of some phasors whose sum is longest.

If the longest sum points along u, it holds every phasor that has a component along u and no other: those in a
half-plane. Turning a half-plane once round takes each of n phasors in and out once, so 2n sums cover all 2^n subsets.
"""

import numpy as np

from combiner_designer.model.arrays import BoolArray, ComplexArray


def find_longest_sums(phasors: ComplexArray, fixed: ComplexArray) -> BoolArray:
    """Return for each problem the subset that makes |fixed + the sum of its phasors| greatest.

    `phasors` and the result are (problems, n), and `fixed` is (problems,). A phasor of zero is in every subset.
    """
    count = phasors.shape[1]
    angles = np.angle(phasors)
    event_angles = np.hstack([angles - np.pi / 2, angles + np.pi / 2]) % (2 * np.pi)
    order = np.argsort(event_angles, axis=1)
    enters, leaves = np.hsplit(np.argsort(order, axis=1), [count])
    starts_inside = leaves < enters

    first_sum = fixed + (phasors * starts_inside).sum(axis=1)
    changes = np.take_along_axis(np.hstack([phasors, -phasors]), order, axis=1)
    best_event = abs(first_sum[:, None] + changes.cumsum(axis=1)).argmax(axis=1)[:, None]
    has_changed_side = (enters <= best_event) != (leaves <= best_event)
    subsets: BoolArray = (starts_inside != has_changed_side) | (phasors == 0)
    return subsets
