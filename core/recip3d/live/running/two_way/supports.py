"""Fit to Supports, and what the user is told of it."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from recip3d.arrays import Floats
from recip3d.editing.moving.explaining import changed_roles, stopped
from recip3d.editing.moving.fitting import fitted, levelled
from recip3d.errors import InputError, NoSolutionError, counted
from recip3d.live.running.outcome import ShownStructure
from recip3d.live.running.request import Standing
from recip3d.live.running.two_way.rewriting import (
    TOLERANCE,
    TOO_FINE,
    held_feet,
    legs_of,
    pair_shown,
    ratios_for,
    refusal_of,
    requirements_met,
    rewritten,
    warned,
    with_roles,
)
from recip3d.mesh.polygons import Polygons


class Fitted(NamedTuple):
    outcome: ShownStructure
    notes: tuple[str, ...]
    height: float  # in the world


def fitted_to_supports(
    shown: ShownStructure, matrix: Floats, supports: Floats | Polygons, height: float | None
) -> Fitted:
    """With its feet on `supports`. Those, and `height`, are in the world of the dual's `matrix`."""
    if reason := refusal_of(shown):
        raise InputError(reason)
    pair, inverse, scale = pair_shown(shown), np.linalg.inv(matrix), matrix[2, 2]
    feet, is_leg = held_feet(shown, pair), legs_of(shown)
    if isinstance(supports, Polygons):
        supports = supports.transformed(inverse)
    else:
        supports = supports @ inverse[:3, :3].T + inverse[:3, 3]
    local = None if height is None else height / scale
    pair = levelled(pair, feet & ~is_leg)
    fit = fitted(pair, shown.structure, requirements_met(shown), feet, supports, local, TOLERANCE)
    is_leg[fit.lines] = True
    request, ground = shown.request, shown.run.options.ground
    if request.standing and len(fit.lines) == feet.sum():  # The supports replace the level ground.
        standing = Standing(None, True, 0.0) if request.standing.tie_thrust else None
        request, ground = replace(request, standing=standing), None
    ratios = ratios_for(shown, fit.move.pair, feet, is_leg, ground)
    start = shown.structure.dual
    result = rewritten(request, shown, shown.diagram, start, fit.move.pair, ratios)
    if result is None:
        raise NoSolutionError(TOO_FINE)
    notes: list[str] = []
    if not fit.move.is_complete:
        notes += [stopped(fit.move, "The fit"), "The feet have not reached their supports."]
    if fit.is_raised:
        notes.append("The supports are too uneven for the height, so it is kept above the highest.")
    if left := int(feet.sum()) - len(fit.lines):
        notes.append(
            f"{len(fit.lines)} of {feet.sum()} feet got a support. The other {left} only follow: "
            "select more supports, or a ground."
        )
    if not isinstance(supports, Polygons) and (spare := len(supports) - len(fit.lines)):
        notes.append(f"{counted(spare, 'support')} got no foot: the frame has {feet.sum()}.")
    notes += changed_roles(with_roles(shown), result.structure.dual)
    levels = fit.move.pair.nodes[:, 2].max(), fit.move.pair.feet[fit.lines, 2].min()
    return Fitted(warned(result, *notes), tuple(notes), float(scale * (levels[0] - levels[1])))
