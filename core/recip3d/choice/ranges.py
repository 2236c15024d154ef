"""How far each zeta can go, while the others stay."""

import numpy as np

from recip3d.arrays import Floats

# Shares of the longest member and of the largest influence below which either is rounding.
_ZERO, _UNMOVED = 1e-9, 1e-5


def sense_ranges(lengths: Floats, influence: Floats, zeta: Floats) -> Floats:
    """(k, 2) the least and greatest value of each zeta at which no member changes sense.

    `influence` is (m, k): the change of the signed `lengths` per unit of each of `zeta`. An open
    end is infinite. A member of no length has no sense to lose.
    """
    lengths = np.asarray(lengths, float)
    sensed = np.abs(lengths) > _ZERO * np.abs(lengths).max(initial=0.0)
    slopes = np.sign(lengths)[:, None] * _without_rounding(np.asarray(influence, float))
    return np.asarray(zeta, float)[:, None] + steps_within(np.abs(lengths[sensed]), slopes[sensed])


def _without_rounding(slopes: Floats) -> Floats:
    largest = np.abs(slopes).max(axis=0, initial=0.0)
    return np.where(np.abs(slopes) > _UNMOVED * largest, slopes, 0.0)


def steps_within(room: Floats, slopes: Floats) -> Floats:
    """(k, 2) the range of t in which `room + t * slopes[:, j]` stays at or above zero."""
    steps = -room[:, None] / np.where(slopes == 0, 1.0, slopes)
    low = steps.max(axis=0, where=slopes > 0, initial=-np.inf)
    return np.stack([low, steps.min(axis=0, where=slopes < 0, initial=np.inf)], axis=1)
