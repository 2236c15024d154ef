"""The numerical null space of B: the motions that close the dual, by inverse iteration.

The *modes* solve B'B x = mu G x, so that the root of mu is a mode's mean angle error. With
M = B'B - tolerance^2 G factorised, `x - solve(B'B x)` keeps the modes within the tolerance
and shrinks any other by about tolerance^2 / mu.
"""

import logging

import numpy as np
from scipy.linalg import blas, eigh, eigvalsh, lapack

from recip3d import progress
from recip3d.arrays import Floats, norms
from recip3d.errors import NoSolutionError
from recip3d.numerics.dense import gram, one_thread, product, row_blocks
from recip3d.numerics.factor import Factor
from recip3d.reciprocals.closure import Closure

_log = logging.getLogger(__name__)
# Radians: an angle error that is converged, and the most at which an iteration may stall.
_CONVERGED, _STALLED = 1e-14, 1e-9
_SPARE_VECTORS = 4
_COLUMNS = 128
_MOST_STEPS, _MOST_REFINEMENTS = 60, 5
_STAGE = "Finding the solutions"
_NO_GAP = (
    "The solutions cannot be told from the near-solutions at this angle tolerance. "
    "Set another tolerance."
)


@one_thread()
def closing_motions(closure: Closure, factor: Factor, count: int, seed: int = 0) -> Floats:
    """(3n, count) motions within the tolerance: all of them, or a random sample.

    They are as exact as the input allows, and their lengths are orthonormal.
    """
    if not count:
        return np.zeros((closure.along.shape[1], 0))
    motions = _inverse_iteration(closure, factor, count, seed)
    if motions is None:
        _log.info("Some modes are near the angle tolerance, so subspace iteration was used.")
        motions = _subspace_iteration(closure, factor, count, seed)
        if _orthonormalise(closure, motions) is None:
            raise NoSolutionError(_NO_GAP)
    return motions


def rough_motions(closure: Closure, factor: Factor, count: int, seed: int = 0) -> Floats:
    """Like `closing_motions`, but read off the factor: merely within the tolerance."""
    total = factor.negative_count
    if count > total:
        raise NoSolutionError(_NO_GAP)
    mix = (
        np.eye(total) if count == total else np.random.default_rng(seed).normal(size=(total, count))
    )
    # X'MX = -I, so where B X is next to nothing, tolerance^2 X'GX = I.
    return factor.negative_directions(mix * (closure.tolerance / norms(mix.T)))


def _inverse_iteration(closure: Closure, factor: Factor, count: int, seed: int) -> Floats | None:
    """On each motion alone, which is enough if no mode is near the tolerance. Otherwise None."""
    with progress.within(_STAGE, 0, 1, 6):
        motions = rough_motions(closure, factor, count, seed)
    squares = 0.0
    for start in range(0, count, _COLUMNS):
        part = np.ascontiguousarray(motions[:, start : start + _COLUMNS])
        errors, lengths = np.full(part.shape[1], np.inf), np.zeros(1)
        with progress.within(_STAGE, 1 + 4 * start / count, 0, 6):
            for step in range(5):
                progress.report(_STAGE)
                residuals, earlier, lengths = closure.across @ part, lengths, closure.along @ part
                sizes = norms(lengths.T)
                before, errors = errors, norms(residuals.T) / sizes
                stalled = (before / 2 < errors) & (errors < _STALLED)
                steady = abs(errors - before) < 0.1 * before
                # Beside a mode near the tolerance, the error may be steady while the motion is not.
                if step and steady.any() and count <= _COLUMNS:
                    change = norms((lengths - earlier).T) / sizes
                    steady &= change < 0.2 * errors / closure.tolerance
                if step and (stalled | steady | (errors < _CONVERGED)).all():
                    break
                part -= factor.solve(closure.across.T @ residuals)
            else:
                return None
        motions[:, start : start + _COLUMNS] = part
        squares += float(np.sum(residuals**2))
    with progress.within(_STAGE, 5, 1, 6):
        growth = _orthonormalise(closure, motions)
    # No combination of them may lean more than the tolerance. A bound usually shows that.
    limit = closure.tolerance**2
    if growth is None or (
        squares * growth >= limit and eigvalsh(gram(closure.across @ motions))[-1] >= limit
    ):
        return None
    return motions


def _orthonormalise(closure: Closure, motions: Floats) -> float | None:
    """Cholesky QR in place. Gives a bound on the transform's squared norm, or None if singular."""
    lengths, sizes = closure.along @ motions, np.zeros((motions.shape[1],) * 2)
    for rows, done in row_blocks(lengths):
        progress.report(_STAGE, done / 2)
        sizes += gram(lengths[rows])
    lower, failed = lapack.dpotrf(sizes, lower=1)
    if failed:
        return None
    transform = lapack.dtrtri(lower, lower=1)[0]
    for rows, done in row_blocks(motions):
        progress.report(_STAGE, (1 + done) / 2)
        motions[rows] = blas.dtrmm(1.0, transform, motions[rows].T, lower=1).T
    return float(abs(transform).sum(axis=0).max() * abs(transform).sum(axis=1).max())


def _subspace_iteration(closure: Closure, factor: Factor, count: int, seed: int) -> Floats:
    """Slower, but it separates the modes on either side of the tolerance."""
    size, random = closure.along.shape[1], np.random.default_rng(seed)
    # The modes just outside the tolerance must be carried along to be told apart.
    spare = _SPARE_VECTORS
    while True:
        right = closure.along.T @ random.standard_normal((closure.along.shape[0], count + spare))
        motions, error = factor.solve(right), np.inf
        for step in range(12):
            progress.report(_STAGE, 1 - 0.5**step)
            errors, motions = _rayleigh_ritz(closure, motions)
            before, error = error, errors[count - 1] if len(errors) >= count else np.inf
            if error < closure.tolerance and (error < _CONVERGED or error > 0.9 * before):
                return motions[:, :count]
            motions -= factor.solve(closure.skew(motions))
        if error < closure.tolerance:
            return _rayleigh_ritz(closure, motions)[1][:, :count]
        if spare > min(size, 1000):
            raise NoSolutionError(_NO_GAP)
        spare *= 4


def _rayleigh_ritz(closure: Closure, motions: Floats) -> tuple[Floats, Floats]:
    """Angle errors, ascending, and their G-orthonormal modes within the span of `motions`."""
    sizes, axes = eigh(product(motions.T, closure.metric(motions)), driver="evd")
    kept = sizes > 1e-13 * sizes[-1]
    transform = axes[:, kept] / np.sqrt(sizes[kept])
    residuals = product(closure.across @ motions, transform)
    rotation = eigh(gram(residuals), driver="evd")[1]
    # The eigenvalues themselves are good to 1e-16 only, which is 1e-8 as an angle.
    errors = norms(product(residuals, rotation).T)
    order = np.argsort(errors)
    return errors[order], product(motions, product(transform, rotation[:, order]))


@one_thread()
def nearest_motion(closure: Closure, factor: Factor, lengths: Floats) -> Floats:
    """The closing motion nearest `lengths`, by Lanczos iteration, which needs no basis."""
    vector = _refined_solution(closure, factor, closure.along.T @ lengths)
    krylov, nearest = np.zeros((len(vector), 0)), np.zeros(len(vector))
    change = np.inf
    for step in range(_MOST_STEPS):
        progress.report("Finding the form", 1 - 0.5**step)
        for _ in range(2):
            vector = vector - krylov @ (krylov.T @ closure.metric(vector))
        length = np.sqrt(vector @ closure.metric(vector))
        if not length > 0:
            break
        krylov = np.column_stack([krylov, vector / length])
        errors, modes = _rayleigh_ritz(closure, krylov)
        modes = modes[:, errors < closure.tolerance]
        before = nearest
        nearest = modes @ np.linalg.lstsq(closure.along @ modes, lengths, rcond=None)[0]
        if modes.size:
            size = float(np.linalg.norm(closure.along @ nearest))
            earlier, change = change, float(np.linalg.norm(closure.along @ (nearest - before)))
            # Round-off grows with the diagram, and shows as steps that no longer shrink.
            stalled = earlier / 2 < change < _STALLED * size
            if stalled or change <= max(1e-3 * errors[0], 10 * _CONVERGED) * size:
                break
        vector = factor.solve(closure.skew(krylov[:, -1]))
    else:
        _log.info("The projection stopped after %d Lanczos steps, before converging.", _MOST_STEPS)
    return nearest


def _refined_solution(closure: Closure, factor: Factor, right: Floats) -> Floats:
    """Iterative refinement: the matrix is nearly singular, so one solve mixes the modes badly."""
    vector = factor.solve(right)
    for _ in range(_MOST_REFINEMENTS):
        shifted = closure.skew(vector) - closure.tolerance**2 * closure.metric(vector)
        correction = factor.solve(right - shifted)
        vector += correction
        # The error that is left is about the square of the last correction.
        if np.linalg.norm(correction) <= 1e-4 * np.linalg.norm(vector):
            break
    return vector
