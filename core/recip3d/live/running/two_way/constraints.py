"""The force diagram changes to meet the constraints and forces that it cannot meet as it is."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from recip3d.arrays import Floats, Ints, extent, norms
from recip3d.constraints import ConflictError, LoadAtPoint
from recip3d.editing.moving.meeting import keeps_members, met_two_way
from recip3d.editing.moving.pair import pair_of
from recip3d.editing.moving.requirements import Requirements
from recip3d.errors import InputError, NoSolutionError, Recip3DError
from recip3d.live.naming.resolved_constraints import resolved_constraints
from recip3d.live.naming.stored_feet import LineRatios
from recip3d.live.running.choice import is_edited
from recip3d.live.running.outcome import Outcome, ShownStructure
from recip3d.live.running.request import Request, digest_of
from recip3d.live.running.standing import line_roles
from recip3d.live.running.two_way.rewriting import (
    ARRIVED,
    MOVED,
    NOT_EXACT,
    TOLERANCE,
    TOO_FINE,
    rewritten,
    warned,
)
from recip3d.messages import IN_THE_WAY, NO_SYMMETRY, Message
from recip3d.reciprocals.dual import Dual


def with_forces_moved(outcome: Outcome, previous: Outcome | None) -> Outcome:
    """`outcome` has the best fit of the diagram as it is. Move that, where it falls short."""
    request, run, diagram = outcome.request, outcome.run, outcome.diagram
    if diagram is None or "start" not in run.values or run["closest"] is not None:
        return outcome
    start, options = run["start"], run.options
    roles = line_roles(diagram, start.skeleton, request)
    requirements = Requirements(
        [*options.constraints], [*options.forces], options.direction, roles=roles
    )
    if isinstance(outcome, ShownStructure):
        shaped = outcome.structure.dual
        # Turning a member by its zeta is asked for, and the move goes on from there.
        start = shaped if is_edited(request.choosing) else start
        is_met = not outcome.structure.misses and keeps_members(start, shaped, requirements)
        if is_met or (previous is not None and _was_moved_for(previous, request)):
            return outcome
    elif not _is_about_constraints(outcome.error):
        return outcome
    try:
        if diagram.complex.is_refitted:
            raise InputError(NOT_EXACT)
        dual, ratios = _met_on_its_feet(outcome, start, requirements)
        if dual.space is start.space:
            return warned(outcome, *dual.warnings)
        pair = pair_of(requirements.structure_of(dual))
        result = rewritten(request, outcome, diagram, dual, pair, ratios)
        may_miss = request.choosing.best_fit or not all(c.is_linear for c in options.constraints)
        if result is not None and (may_miss or not result.structure.misses):
            return warned(result, *dual.warnings)
        misses = result.structure.misses if result else ()
        raise NoSolutionError(" ".join(map(str, misses)) or TOO_FINE)
    except Recip3DError as error:
        stored = resolved_constraints(diagram, start.skeleton, request.choosing.constraints)
        missed = error.constraints if isinstance(error, ConflictError) else ()
        states = dict.fromkeys(stored.lost, "LOST")
        states |= {stored.stored_at[index]: "CONFLICT" for index in missed}
        return Outcome(request, run, error=error, diagram=diagram, constraint_states=states)


def _met_on_its_feet(
    outcome: Outcome, start: Dual, requirements: Requirements
) -> tuple[Dual, LineRatios | None]:
    """The legs on screen keep their feet if they can. If they cannot, a warning says so."""
    request, ratios = outcome.request, outcome.run.options.line_ratios
    lines, feet = _legs_on_screen(outcome, start, requirements)
    if len(lines):
        pins = map(LoadAtPoint, lines.tolist(), feet)
        held = replace(requirements, constraints=[*requirements.constraints, *pins])
        with suppress(NoSolutionError):
            dual = met_two_way(start, held, False, tolerance=TOLERANCE)
            if not any(Message.of(each).kind == IN_THE_WAY for each in dual.warnings):
                if ratios is not None:
                    ratios = ratios[0].copy(), ratios[1]
                    legs = feet - dual.points[dual.skeleton.load_nodes[lines]]
                    ratios[0][lines] = norms(legs) / dual.mean_length
                return dual, ratios
    dual = met_two_way(start, requirements, request.choosing.best_fit, tolerance=TOLERANCE)
    if len(lines) and dual.space is not start.space:
        note = "The feet had to move to meet the constraints. Undo puts them back."
        dual = replace(dual, warnings=(note, *dual.warnings))
    return dual, ratios


def _legs_on_screen(
    outcome: Outcome, start: Dual, requirements: Requirements
) -> tuple[Ints, Floats]:
    """The lines and feet of those that no constraint names, if `start` is the form on screen."""
    placing, standing, options = (
        outcome.request.placing,
        outcome.request.standing,
        outcome.run.options,
    )
    count, world = len(start.points), placing.vertices @ placing.linear.T + placing.location
    points = world if options.shaping else placing.vertices
    is_shown = len(points) == count + len(start.skeleton.load_nodes)
    if not is_shown or norms(points[:count] - start.points).max() > ARRIVED * extent(points):
        return np.zeros(0, np.int64), points[:0]
    is_leg = np.zeros(len(points) - count, bool)
    if options.line_ratios is not None:
        is_leg |= options.line_ratios[1]
    if standing is not None and standing.ground is not None:
        is_leg |= np.abs(world[count:, 2] - standing.ground) <= MOVED * extent(world)
    named = [getattr(each, "load", -1) for each in requirements.constraints]
    lines = np.setdiff1d(np.flatnonzero(is_leg & ~requirements.structure_of(start).is_load), named)
    return lines, points[count + lines]


def _was_moved_for(previous: Outcome, request: Request) -> bool:
    """Whether the diagram has come as far as it can already, and only its look has changed."""
    before = previous.request
    is_same = before.source.digest == request.source.digest and before.two_way == request.two_way
    return is_same and previous.settled == digest_of(request.choosing)


def _is_about_constraints(error: Recip3DError | None) -> bool:
    is_symmetry = error is not None and error.message.kind == NO_SYMMETRY
    return is_symmetry or isinstance(error, NoSolutionError)
