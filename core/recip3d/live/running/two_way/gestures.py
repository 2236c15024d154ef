"""Nodes and feet that a tool moves, and the way back when it is cancelled or undone."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from recip3d.arrays import Floats, Ints, extent, norms
from recip3d.editing.moving.dragging import Pull, dragged
from recip3d.editing.moving.explaining import changed_roles
from recip3d.errors import Recip3DError
from recip3d.live.running.one_way import solved_one_way
from recip3d.live.running.outcome import Outcome, ShownStructure
from recip3d.live.running.request import Request, Rewritten
from recip3d.live.running.two_way.rewriting import (
    MOVED,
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
from recip3d.messages import IN_THE_WAY, Message


@dataclass(frozen=True, eq=False)
class Gesture:
    """One use of a tool such as Move, which may ask for a new place many times a second."""

    start: ShownStructure
    reached: ShownStructure  # the last that went all the way
    shown: ShownStructure
    selected: Ints  # vertices of the dual

    def going_on(self, shown: ShownStructure) -> Gesture:
        return replace(self, reached=self.reached if stop_among(shown) else shown, shown=shown)


def least_move(drawn: Floats) -> float:
    """That counts as a drag. Both the mesh and the stored lengths are in single precision."""
    return float(MOVED * extent(drawn) + 2.0**-22 * np.abs(drawn).max())


def stop_among(outcome: Outcome) -> Message | None:
    """Its error or warning that a move has stopped short, if it has one."""
    said = map(Message.of, (outcome.error.message if outcome.error else "", *outcome.warnings))
    return next((each for each in said if each.kind == IN_THE_WAY), None)


def after_drag(request: Request, gesture: Gesture, vertices: Floats) -> Outcome:
    """The outcome for the dual's `vertices` as a tool has left them."""
    start, shown = gesture.start, replace(gesture.shown, request=request)
    drawn, first = shown.drawings["dual"].vertices, start.drawings["dual"].vertices
    if vertices.shape != drawn.shape or not np.isfinite(vertices).all():
        return shown
    noise = least_move(drawn)
    is_changed, is_away = (norms(vertices - each) > noise for each in (drawn, first))
    is_dragged = np.isin(np.arange(len(drawn)), gesture.selected)
    if gesture.shown is start and not (is_dragged & is_changed).any():
        is_dragged = is_changed  # A script need not select what it moves.
    if not (is_away & (is_changed | is_dragged)).any():
        return restored(request, start)  # The tool was cancelled.
    has_falloff = bool((is_changed & is_away & ~is_dragged).any())
    is_dragged[len(start.structure.nodes) :] &= ~with_roles(start).is_load
    if not is_dragged.any():
        return warned(shown, "A load keeps its direction. Move its node instead.")
    if reason := refusal_of(start):
        return warned(shown, reason)

    base = min(
        (start, gesture.reached),
        key=lambda each: norms(each.drawings["dual"].vertices - vertices)[is_dragged].max(),
    )
    rest, requirements = pair_shown(start), requirements_met(base)
    pair = rest if base is start else pair_shown(base)
    is_alike = np.array_equal(base.diagram.complex.pieces.corners, rest.complex.pieces.corners)
    pull = Pull(vertices, np.flatnonzero(is_dragged), has_falloff, rest if is_alike else None)
    held, is_put = held_feet(start, rest), is_dragged[len(pair.nodes) :]
    try:
        move, notes = dragged(pair, base.structure, requirements, pull, held, TOLERANCE)
    except Recip3DError as error:
        return warned(shown, error.message)
    if not move.share:
        return warned(restored(request, base), *notes)
    # With a ground, an end that is put somewhere else would be taken to the ground again.
    ground = start.run.options.ground
    is_leg = legs_of(start) | (is_put & (ground is not None))
    ratios = ratios_for(start, move.pair, held | is_put, is_leg, ground)
    result = rewritten(request, base, base.diagram, base.structure.dual, move.pair, ratios)
    if result is None:
        return warned(restored(request, base), Message(TOO_FINE, kind=IN_THE_WAY))
    return warned(result, *notes, *changed_roles(with_roles(base), result.structure.dual))


def restored(request: Request, earlier: Outcome | Request) -> Outcome:
    """Both diagrams as they were at an earlier outcome, or at the request that was stored then."""
    previous, then = (earlier, earlier.request) if isinstance(earlier, Outcome) else (None, earlier)
    if then.source.topology != request.source.topology:
        return solved_one_way(request, previous)
    names = ("method", "objective", "zeta", "shown", "held", "origin", "start")
    choosing = replace(request.choosing, **{name: getattr(then.choosing, name) for name in names})
    source = replace(request.source, polygons=then.source.polygons)
    back = replace(request, source=source, choosing=choosing, feet=then.feet, rewritten=Rewritten())
    is_known = request.units.mode == then.units.mode == "known"
    return solved_one_way(replace(back, units=then.units) if is_known else back, previous)
