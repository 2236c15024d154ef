"""From a request to its outcome, whatever its source."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from recip3d.arrays import Floats, norms
from recip3d.live.running.one_way import solved_one_way
from recip3d.live.running.outcome import Outcome, ShownStructure
from recip3d.live.running.request import Request
from recip3d.live.running.two_way.constraints import with_forces_moved
from recip3d.live.running.two_way.gestures import after_drag, least_move
from recip3d.pipeline import Drag


def solve(request: Request, previous: Outcome | None = None) -> Outcome:
    """Bad input is no exception here: it is the outcome's `error`."""
    vertices, gesture = request.handled, request.gesture
    if vertices is not None and gesture is not None:
        return after_drag(request.recalled(), gesture, vertices)
    if vertices is not None and request.is_modelled_diagram:
        before = solved_one_way(request.recalled(), previous)
        drag = _drag(before, vertices)
        return (
            before
            if drag is None
            else solved_one_way(replace(request, handled=None, drag=drag), before)
        )
    outcome = solved_one_way(request, previous)
    if request.moves_forces and not request.is_recalled:
        return with_forces_moved(outcome, previous)
    return outcome


def _drag(before: Outcome, vertices: Floats) -> Drag | None:
    """The nodes that are not where they were drawn."""
    if not isinstance(before, ShownStructure):
        return None
    drawn, nodes = before.drawings["dual"].vertices, before.chosen.dual.points
    if vertices.shape != drawn.shape or not np.isfinite(vertices).all():
        return None
    moved = np.flatnonzero(norms(vertices[: len(nodes)] - nodes) > least_move(drawn))
    return Drag(moved, vertices[moved]) if len(moved) else None
