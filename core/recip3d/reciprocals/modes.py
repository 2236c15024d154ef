"""Motions that close the dual, found by inverse iteration.

The *modes* solve B'B x = mu G x, so that the root of mu is a mode's mean angle error. With
M = B'B - tolerance^2 G factorised, `x - solve(B'B x)` keeps the modes within the tolerance
and shrinks any other by about tolerance^2 / mu.
"""

import numpy as np

from recip3d import progress
from recip3d.arrays import Floats
from recip3d.errors import NoSolutionError
from recip3d.reciprocals.closure import Closure
from recip3d.reciprocals.factor import Factor

_ROUND_OFF = 1e-14
_SPARE_VECTORS = 4
_MOST_STEPS = 60


def closing_motions(
    closure: Closure, factor: Factor, count: int, seed: int = 0, *, rough: bool = False
) -> Floats:
    """(3n, count) motions within the tolerance: all of them, or a random sample.

    They are as exact as the input allows, unless `rough` ones will do.
    """
    size = closure.along.shape[1]
    random = np.random.default_rng(seed)
    if not count:
        return np.zeros((size, 0))
    # Without a clear gap, the modes just outside must be carried along to be told apart.
    spare = _SPARE_VECTORS
    while True:
        right = closure.along.T @ random.standard_normal((closure.along.shape[0], count + spare))
        motions, error = factor.solve(right), np.inf
        for step in range(12):
            progress.report("Finding the solutions", 1 - 0.5**step)
            errors, motions = _ritz(closure, motions)
            before, error = error, errors[count - 1] if len(errors) >= count else np.inf
            if error < closure.tolerance and (rough or error < _ROUND_OFF or error > 0.9 * before):
                return motions[:, :count]
            motions -= factor.solve(closure.skew(motions))
        if error < closure.tolerance:
            return _ritz(closure, motions)[1][:, :count]
        if spare > min(size, 1000):
            raise NoSolutionError(
                "The solutions cannot be told from the near-solutions at this angle tolerance. "
                "Set another tolerance."
            )
        spare *= 4


def nearest_motion(closure: Closure, factor: Factor, lengths: Floats) -> Floats:
    """The closing motion whose lengths are nearest `lengths`, without a basis (Lanczos)."""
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
        errors, modes = _ritz(closure, krylov)
        modes = modes[:, errors < closure.tolerance]
        before = nearest
        nearest = modes @ np.linalg.lstsq(closure.along @ modes, lengths, rcond=None)[0]
        change = np.linalg.norm(closure.along @ (nearest - before))
        noise = max(1e-3 * errors[0], 10 * _ROUND_OFF)
        if modes.size and change <= noise * np.linalg.norm(closure.along @ nearest):
            break
        vector = factor.solve(closure.skew(krylov[:, -1]))
    return nearest


def _ritz(closure: Closure, motions: Floats) -> tuple[Floats, Floats]:
    """The best modes within the span of `motions`, G-orthonormal, after their angle errors."""
    sizes, axes = np.linalg.eigh(motions.T @ closure.metric(motions))
    kept = sizes > 1e-13 * sizes[-1]
    whiten = axes[:, kept] / np.sqrt(sizes[kept])
    skews = closure.across @ motions @ whiten
    turn = np.linalg.eigh(skews.T @ skews)[1]
    # The eigenvalues themselves are good to 1e-16 only, which is 1e-8 as an angle.
    errors = np.linalg.norm(skews @ turn, axis=0)
    order = np.argsort(errors)
    return errors[order], motions @ (whiten @ turn[:, order])
