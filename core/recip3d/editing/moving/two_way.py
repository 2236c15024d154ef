"""Moving the form and the force diagram at once, with the same cells, loads and senses.

Each step is damped by the relative change of every edge, member and area, so whatever shrinks
grows stiff. A move that cannot be made at once is made in parts, as far as it stays exact.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from recip3d import progress
from recip3d.arrays import Floats, norms
from recip3d.editing.moving.affine import affinely_fitted
from recip3d.editing.moving.layout import STAGE
from recip3d.editing.moving.pair import Goal, Pair
from recip3d.editing.moving.system import Sizes, System, Tangent
from recip3d.numerics.anderson import Anderson

# While the error falls quickly, steps go on to this share of the tolerance.
_POLISHED = 0.05
# The limits of the damping over the error, and of the damping itself.
_LEAST_RATIO, _MOST_RATIO = 1e-7, 1e-3
_LEAST_DAMPING, _MOST_DAMPING = 1e-14, 1e-4
# A step that only returns to the equations is damped this many times as much as is usual.
_FIRM = 100.0
# The most by which one step changes any edge, member or area.
_LARGEST_CHANGE = 0.5
# Factorisations: for one part of a move, and for all of it.
_STEPS_PER_PART, MOST_STEPS = 25, 150
_SMALLEST_PART = 1 / 64
# No edge, member or area shrinks below these shares of itself, nor of the median of its kind.
# Single precision still holds the pair then.
_SHRUNK, _TINY = (0.005, 0.03, 0.005), (1e-4, 1e-2, 1e-5)
_VANISHING = 0.02
_MOST_GROWTH = 100.0
# A frame that has become more than this many times as tall has lost its shape.
TALL, _LOW_STEPS = 1.5, 30
# The weight of the aims against that of the equations.
_AIM_WEIGHT, _AIMING_STEPS = 3e-3, 8


@dataclass(frozen=True)
class Obstacle:
    """A member, a leg, a face or a face's edge that would vanish, or what would grow too much."""

    kind: Literal["length", "area", "edge", "growth", "height"]
    force: int  # among the members and then the outer lines


@dataclass(frozen=True, eq=False)
class Move:
    """An exact `pair`, which has come a `share` of the way to its goal."""

    pair: Pair
    share: float
    obstacle: Obstacle | None  # None also where the goal's own demands conflict
    steps: int
    tallness: float  # as `Goal.tallest` measures it

    @property
    def is_complete(self) -> bool:
        return self.share == 1


def moved(pair: Pair, goal: Goal, *, affine: bool = False, most_steps: int = MOST_STEPS) -> Move:
    """From an exact pair to the nearest that meets `goal`, or as far towards it as is exact.

    With `affine`, the part of the move that an affine map can make is first made by one, whole.
    """
    pair = affinely_fitted(pair, goal) if affine else pair
    search = _Search(System(pair, goal))
    state, share, part = search.system.start, 0.0, 1.0
    while share < 1 and part >= _SMALLEST_PART and search.steps < most_steps:
        further = min(share + part, 1.0)
        guess = state if goal.aims is None else search.aimed(state, further)
        if (found := search.converged(guess, further)) is not None:
            state, share = found, further
        else:  # With nothing in the way, the demands probably conflict, however small the part.
            part = (further - share) / (2 if search.obstacle or share else 4)
    reached = search.system.pair_at(state) if share else pair
    obstacle = None if share == 1 else search.obstacle
    return Move(reached, share, obstacle, search.steps, search.system.tallness(state))


def kept_low(move: Move, pair: Pair, goal: Goal, *, affine: bool = False) -> Move:
    """In place of a `move` that stops short anyway, one that does not stretch the frame first.

    The last of the way to a limit is often had only by a frame many times as tall.
    """
    if move.is_complete or move.tallness <= TALL:
        return move
    low = moved(pair, replace(goal, tallest=TALL), affine=affine, most_steps=_LOW_STEPS)
    return replace(low, obstacle=move.obstacle or low.obstacle)


def settled(pair: Pair, goal: Goal) -> Pair | None:
    """An exact pair near one that is not, with the senses that it suggests, if one is found."""
    search = _Search(System(pair, goal))
    found = search.converged(search.system.start, 1.0, MOST_STEPS)
    return None if found is None else search.system.pair_at(found)


class _Search:
    """Counts its steps, and remembers what stopped the last attempt."""

    def __init__(self, system: System) -> None:
        self.system, self.steps = system, 0
        self.obstacle: Obstacle | None = None
        self._tallest = max(system.goal.tallest, 1.001 * system.tallness(system.start))
        self._least = [_least(*each) for each in zip(system.at_rest, _SHRUNK, _TINY, strict=True)]

    def converged(self, state: Floats, share: float, most: int = _STEPS_PER_PART) -> Floats | None:
        """The exact state that Gauss-Newton steps from `state` reach, if they do."""
        system, tolerance = self.system, self.system.goal.tolerance
        residuals = system.residuals(state, share)
        # The smooth changes of a large frame are soft, and a small one's damping would hold them.
        usual = float(np.clip(0.6 / len(system.pair.nodes) ** 2, _LEAST_RATIO, _MOST_RATIO))
        errors, ratio, is_correcting = [_error(residuals)], usual, False
        enough = max(tolerance, system.rounding)
        found = state if errors[0] <= enough and self._has_room(state) else None
        while len(errors) <= most and not _is_over(errors, tolerance):
            damping = (_FIRM * usual if is_correcting else ratio) * errors[-1]
            state, residuals, change = self._stepped(state, residuals, share, damping)
            errors.append(_error(residuals))
            is_short = change < _LARGEST_CHANGE / 10 and not is_correcting
            # Short steps that gain little are held back by the damping, as at a double root.
            if change > _LARGEST_CHANGE:
                ratio = min(10 * ratio, 10 * usual, _MOST_RATIO)
            elif is_short and errors[-1] > errors[-2] / 10:
                ratio = max(ratio / 10, _LEAST_RATIO)
            # There a step also leaves the curved equations. A firmly damped one goes straight back.
            is_correcting = is_short and errors[-1] > errors[-2]
            if not self._has_room(state):
                break
            if errors[-1] <= min(enough, *errors):
                found = state
        if found is None:
            self.obstacle = self._obstacle(state) or self.obstacle
        return found

    def _stepped(
        self, state: Floats, residuals: Floats, share: float, damping: float
    ) -> tuple[Floats, Floats, float]:
        """By one factorisation. Last is the largest change that its first step asked for."""
        tangent = self._linearised(state, share, np.clip(damping, _LEAST_DAMPING, _MOST_DAMPING))
        change = tangent.change(step := tangent.step(residuals))
        state = state + step * _LARGEST_CHANGE / max(change, _LARGEST_CHANGE)
        residuals = self.system.residuals(state, share)
        if change <= _LARGEST_CHANGE:
            state, residuals = self._refined(tangent, state, residuals, share)
        return state, residuals, change

    def _refined(
        self, tangent: Tangent, state: Floats, residuals: Floats, share: float
    ) -> tuple[Floats, Floats]:
        """The same factorisation serves again for as long as the error falls quickly."""
        mixing, gain = Anderson(), 0.0
        while gain < 0.5 and _error(residuals) > _POLISHED * self.system.goal.tolerance:
            trial = mixing.next(state, tangent.step(residuals))
            if gain == 0 and tangent.change(trial - state) > _LARGEST_CHANGE / 3:
                break
            found = self.system.residuals(trial, share)
            if (gain := float(norms(found) / norms(residuals))) < 1:
                state, residuals = trial, found
        return state, residuals

    def aimed(self, state: Floats, share: float) -> Floats:
        """A state that is nearly exact, with its points as near the goal's aims as they can be."""
        for _ in range(_AIMING_STEPS):
            tangent = self._linearised(state, share, _MOST_DAMPING, _AIM_WEIGHT)
            pull = _AIM_WEIGHT * self.system.aim_pull(state, share)
            change = tangent.change(step := tangent.step(self.system.residuals(state, share), pull))
            state = state + step * _LARGEST_CHANGE / max(change, _LARGEST_CHANGE)
            if change < _LARGEST_CHANGE / 2 or not self._has_room(state):
                break
        return state

    def _linearised(
        self, state: Floats, share: float, damping: float, aim_weight: float = 0.0
    ) -> Tangent:
        progress.report(STAGE, 1 - 0.9**self.steps)
        self.steps += 1
        return self.system.linearised(state, share, damping, aim_weight)

    def _has_room(self, state: Floats) -> bool:
        sizes = self.system.sizes(state)
        is_whole = all((now >= least).all() for now, least in zip(sizes, self._least, strict=True))
        return is_whole and self._growth(sizes) < _MOST_GROWTH and not self._is_too_tall(state)

    def _growth(self, sizes: Sizes) -> float:
        return float(sizes.areas.max() / self.system.at_rest.areas.max())

    def _is_too_tall(self, state: Floats) -> bool:
        return self._tallest < np.inf and self.system.tallness(state) > self._tallest

    def _obstacle(self, state: Floats) -> Obstacle | None:
        """Whatever has gone furthest towards its limit, if it is well on its way there."""
        sizes = self.system.sizes(state)
        edges, axes, areas = (
            np.where(now < least, 0.0, now / np.maximum(before, 1e-300))
            for now, least, before in zip(sizes, self._least, self.system.at_rest, strict=True)
        )
        least, growth = min(edges.min(), axes.min(), areas.min()), self._growth(sizes)
        if least > 0 and self._is_too_tall(state):
            return Obstacle("height", int(axes.argmax()))
        if growth > 10 and growth * max(least, _VANISHING) > 0.5:
            return Obstacle("growth", int(sizes.areas.argmax()))
        if not least < 0.3:
            return None
        # A face that vanishes takes its edges with it, and is the better name for that.
        if axes.min() <= max(2 * least, _VANISHING):
            return Obstacle("length", int(axes.argmin()))
        if areas.min() <= max(2 * least, 2 * _VANISHING):
            return Obstacle("area", int(areas.argmin()))
        pair, complex = self.system.pair, self.system.pair.skeleton.complex
        corners = complex.piece_edges.of_corner == edges.argmin()
        forces = pair.force_of_piece[complex.pieces.corner_polygon[corners]]
        return Obstacle("edge", int(forces[areas[forces].argmin()]))


def _least(at_rest: Floats, share: float, of_median: float) -> Floats:
    """What began near the floor, or below it, may still halve."""
    return np.maximum(share * at_rest, np.minimum(of_median * np.median(at_rest), at_rest / 2))


def _is_over(errors: list[float], tolerance: float) -> bool:
    """Whether the error is small enough, or has stopped falling."""
    if errors[-1] <= tolerance:
        return len(errors) < 2 or not _POLISHED * tolerance < errors[-1] < errors[-2] / 4
    has_stalled = len(errors) > 8 and not min(errors[-4:]) < 0.9 * min(errors[:-4])
    return has_stalled or min(errors) <= tolerance


def _error(residuals: Floats) -> float:
    return float(np.abs(residuals).max())
