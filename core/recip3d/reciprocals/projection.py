"""The closing motion nearest to given lengths, where a basis would be too large."""

import numpy as np

from recip3d import progress
from recip3d.arrays import Floats
from recip3d.reciprocals.closure import Closure
from recip3d.reciprocals.factor import Factor
from recip3d.reciprocals.modes import ROUND_OFF, best_modes
from recip3d.reciprocals.threads import one_thread

_MOST_STEPS = 60


@one_thread()
def nearest_motion(closure: Closure, factor: Factor, lengths: Floats) -> Floats:
    """By Lanczos iteration, which grows just the modes that `lengths` has a share of."""
    right = closure.along.T @ lengths
    vector = factor.solve(right)
    shifted = closure.skew(vector) - closure.tolerance**2 * closure.metric(vector)
    vector += factor.solve(right - shifted)
    krylov, nearest = np.zeros((len(right), 0)), np.zeros(len(right))
    for step in range(_MOST_STEPS):
        progress.report("Finding the form", 1 - 0.5**step)
        for _ in range(2):
            vector = vector - krylov @ (krylov.T @ closure.metric(vector))
        length = np.sqrt(vector @ closure.metric(vector))
        if not length > 0:
            break
        krylov = np.column_stack([krylov, vector / length])
        errors, modes = best_modes(closure, krylov)
        modes = modes[:, errors < closure.tolerance]
        before = nearest
        nearest = modes @ np.linalg.lstsq(closure.along @ modes, lengths, rcond=None)[0]
        change = np.linalg.norm(closure.along @ (nearest - before))
        noise = max(1e-3 * errors[0], 10 * ROUND_OFF)
        if modes.size and change <= noise * np.linalg.norm(closure.along @ nearest):
            break
        vector = factor.solve(closure.skew(krylov[:, -1]))
    return nearest
