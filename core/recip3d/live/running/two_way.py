"""Move Forces Too: a move rewrites the primal, which is then solved like any other.

So what a scene stores is always a diagram and a choice among its duals, and no move is made twice.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import numpy as np

from recip3d.arrays import Bools, Floats, Ints, dots, extent, norms, unit
from recip3d.constraints import ConflictError, ConstraintMiss, LoadAtPoint
from recip3d.editing.moving.dragging import Pull, dragged, standing_lines
from recip3d.editing.moving.explaining import changed_roles, stopped
from recip3d.editing.moving.fitting import fitted, levelled
from recip3d.editing.moving.meeting import keeps_members, met_two_way
from recip3d.editing.moving.pair import Pair, pair_of
from recip3d.editing.moving.requirements import Requirements
from recip3d.errors import InputError, NoSolutionError, Recip3DError, counted
from recip3d.live.naming.diagram import Diagram
from recip3d.live.naming.resolved_constraints import resolved_constraints
from recip3d.live.naming.stored_feet import LineRatios
from recip3d.live.running.choice import is_edited
from recip3d.live.running.outcome import Outcome, ShownStructure
from recip3d.live.running.request import Request, Rewritten, Standing, digest_of
from recip3d.live.running.standing import line_roles
from recip3d.mesh.polygons import Polygons
from recip3d.messages import IN_THE_WAY, NO_SYMMETRY, Message
from recip3d.reciprocals.dual import Dual
from recip3d.structure.structure import Structure

Solve = Callable[[Request, Outcome | None], Outcome]
AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)

# The error of a move that single precision hides.
_TOLERANCE = 1e-6
# Shares of the frame's size: a vertex that has moved, and a node that is where the move left it.
_MOVED, _ARRIVED = 2e-5, 1e-3
_NOT_EXACT = "The forces cannot follow, since the diagram is not exact. Use Repair first."
_TOO_FINE = "The move is not made: Blender's mesh cannot hold its force diagram exactly enough."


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
    return float(_MOVED * extent(drawn) + 2.0**-22 * np.abs(drawn).max())


def stop_among(outcome: Outcome) -> Message | None:
    """Its error or warning that a move has stopped short, if it has one."""
    said = map(Message.of, (outcome.error.message if outcome.error else "", *outcome.warnings))
    return next((each for each in said if each.kind == IN_THE_WAY), None)


class Fitted(NamedTuple):
    outcome: ShownStructure
    notes: tuple[str, ...]
    height: float  # in the world


def after_drag(request: Request, gesture: Gesture, vertices: Floats, solve: Solve) -> Outcome:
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
        return restored(request, start, solve)  # The tool was cancelled.
    has_falloff = bool((is_changed & is_away & ~is_dragged).any())
    is_dragged[len(start.structure.nodes) :] &= ~_is_load(start)
    if not is_dragged.any():
        return _warned(shown, "A load keeps its direction. Move its node instead.")
    if reason := _refusal(start):
        return _warned(shown, reason)

    base = min(
        (start, gesture.reached),
        key=lambda each: norms(each.drawings["dual"].vertices - vertices)[is_dragged].max(),
    )
    rest, requirements = _pair(start), _requirements(base)
    pair = rest if base is start else _pair(base)
    is_alike = np.array_equal(base.diagram.complex.pieces.corners, rest.complex.pieces.corners)
    pull = Pull(vertices, np.flatnonzero(is_dragged), has_falloff, rest if is_alike else None)
    held, is_put = _feet(start, rest), is_dragged[len(pair.nodes) :]
    try:
        move, notes = dragged(pair, base.structure, requirements, pull, held, _TOLERANCE)
    except Recip3DError as error:
        return _warned(shown, error.message)
    if not move.share:
        return _warned(restored(request, base, solve), *notes)
    # With a ground, an end that is put somewhere else would be taken to the ground again.
    ground = start.run.options.ground
    is_leg = _is_leg(start) | (is_put & (ground is not None))
    ratios = _ratios(start, move.pair, held | is_put, is_leg, ground)
    result = _rewritten(request, base, base.diagram, base.structure.dual, move.pair, ratios, solve)
    if result is None:
        return _warned(restored(request, base, solve), Message(_TOO_FINE, kind=IN_THE_WAY))
    return _warned(result, *notes, *changed_roles(_with_roles(base), result.structure.dual))


def restored(request: Request, earlier: Outcome | Request, solve: Solve) -> Outcome:
    """Both diagrams as they were at an earlier outcome, or at the request that was stored then."""
    previous, then = (earlier, earlier.request) if isinstance(earlier, Outcome) else (None, earlier)
    if then.source.topology != request.source.topology:
        return solve(request, previous)
    names = ("method", "objective", "zeta", "shown", "held", "origin", "start")
    choosing = replace(request.choosing, **{name: getattr(then.choosing, name) for name in names})
    source = replace(request.source, polygons=then.source.polygons)
    back = replace(request, source=source, choosing=choosing, feet=then.feet, rewritten=Rewritten())
    return solve(back, previous)


def with_forces_moved(outcome: Outcome, previous: Outcome | None, solve: Solve) -> Outcome:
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
            raise InputError(_NOT_EXACT)
        dual, ratios = _met_on_its_feet(outcome, start, requirements)
        if dual.space is start.space:
            return _warned(outcome, *dual.warnings)
        pair = pair_of(requirements.structure_of(dual))
        result = _rewritten(request, outcome, diagram, dual, pair, ratios, solve)
        may_miss = request.choosing.best_fit or not all(c.is_linear for c in options.constraints)
        if result is not None and (may_miss or not result.structure.misses):
            return _warned(result, *dual.warnings)
        misses = result.structure.misses if result else ()
        raise NoSolutionError(" ".join(map(str, misses)) or _TOO_FINE)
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
            dual = met_two_way(start, held, False, tolerance=_TOLERANCE)
            if not any(Message.of(each).kind == IN_THE_WAY for each in dual.warnings):
                if ratios is not None:
                    ratios = ratios[0].copy(), ratios[1]
                    legs = feet - dual.points[dual.skeleton.load_nodes[lines]]
                    ratios[0][lines] = norms(legs) / dual.mean_length
                return dual, ratios
    dual = met_two_way(start, requirements, request.choosing.best_fit, tolerance=_TOLERANCE)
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
    if not is_shown or norms(points[:count] - start.points).max() > _ARRIVED * extent(points):
        return np.zeros(0, np.int64), points[:0]
    is_leg = np.zeros(len(points) - count, bool)
    if options.line_ratios is not None:
        is_leg |= options.line_ratios[1]
    if standing is not None and standing.ground is not None:
        is_leg |= np.abs(world[count:, 2] - standing.ground) <= _MOVED * extent(world)
    named = [getattr(each, "load", -1) for each in requirements.constraints]
    lines = np.setdiff1d(np.flatnonzero(is_leg & ~requirements.structure_of(start).is_load), named)
    return lines, points[count + lines]


def on_supports(
    shown: ShownStructure,
    matrix: Floats,
    supports: Floats | Polygons,
    height: float | None,
    solve: Solve,
) -> Fitted:
    """With its feet on `supports`. Those, and `height`, are in the world of the dual's `matrix`."""
    if reason := _refusal(shown):
        raise InputError(reason)
    pair, inverse, scale = _pair(shown), np.linalg.inv(matrix), matrix[2, 2]
    feet, is_leg = _feet(shown, pair), _is_leg(shown)
    if isinstance(supports, Polygons):
        supports = supports.transformed(inverse)
    else:
        supports = supports @ inverse[:3, :3].T + inverse[:3, 3]
    local = None if height is None else height / scale
    pair = levelled(pair, feet & ~is_leg)
    fit = fitted(pair, shown.structure, _requirements(shown), feet, supports, local, _TOLERANCE)
    is_leg[fit.lines] = True
    request, ground = shown.request, shown.run.options.ground
    if request.standing and len(fit.lines) == feet.sum():  # The supports replace the level ground.
        standing = Standing(None, True, 0.0) if request.standing.tie_thrust else None
        request, ground = replace(request, standing=standing), None
    ratios = _ratios(shown, fit.move.pair, feet, is_leg, ground)
    start = shown.structure.dual
    result = _rewritten(request, shown, shown.diagram, start, fit.move.pair, ratios, solve)
    if result is None:
        raise NoSolutionError(_TOO_FINE)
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
    notes += changed_roles(_with_roles(shown), result.structure.dual)
    levels = fit.move.pair.nodes[:, 2].max(), fit.move.pair.feet[fit.lines, 2].min()
    return Fitted(_warned(result, *notes), tuple(notes), float(scale * (levels[0] - levels[1])))


def _was_moved_for(previous: Outcome, request: Request) -> bool:
    """Whether the diagram has come as far as it can already, and only its look has changed."""
    before = previous.request
    is_same = before.source.digest == request.source.digest and before.two_way == request.two_way
    return is_same and previous.settled == digest_of(request.choosing)


def _is_about_constraints(error: Recip3DError | None) -> bool:
    is_symmetry = error is not None and error.message.kind == NO_SYMMETRY
    return is_symmetry or isinstance(error, NoSolutionError)


def _refusal(shown: ShownStructure) -> str:
    if shown.request.read_only:
        return shown.request.read_only
    if shown.diagram.complex.is_refitted or not shown.structure.exact:
        return _NOT_EXACT
    return ""


def _warned(outcome: AnyOutcome, *warnings: str) -> AnyOutcome:
    kept = (each for each in outcome.warnings if each not in warnings)
    return replace(outcome, warnings=(*warnings, *kept))


def _with_roles(shown: ShownStructure) -> Structure:
    return replace(shown.structure, roles=shown.run.options.roles or {})


def _is_load(shown: ShownStructure) -> Bools:
    return _with_roles(shown).is_load


def _is_leg(shown: ShownStructure) -> Bools:
    """(l,) by the dual's own `role` attribute."""
    roles = shown.drawings["dual"].on_edges["role"][len(shown.structure.members) :]
    return roles == 3


def _pair(shown: ShownStructure) -> Pair:
    """With its lines as they are drawn."""
    structure = _with_roles(shown)
    ends = shown.drawings["dual"].vertices[len(structure.nodes) :]
    return pair_of(
        structure, dots(ends - structure.nodes[structure.load_nodes], structure.load_sides)
    )


def _requirements(shown: ShownStructure) -> Requirements:
    """What is met now, and so must go on being met."""
    options, misses = shown.run.options, shown.structure.misses
    missed = {each.index for each in misses if isinstance(each, ConstraintMiss)}
    unmet = [getattr(each, "target", None) for each in misses]
    constraints = [each for at, each in enumerate(options.constraints) if at not in missed]
    forces = [each for each in options.forces if each not in unmet]
    return Requirements(constraints, forces, options.direction, roles=options.roles)


def _feet(shown: ShownStructure, pair: Pair) -> Bools:
    """(l,) the reactions whose ends are held. A free one stays free, however it has turned."""
    feet = standing_lines(pair)
    if (stored := shown.run.options.line_ratios) is not None:
        feet = np.where(np.isnan(stored[0]), feet, stored[0] > 0)
    return (feet | _is_leg(shown)) & ~pair.is_load


def _ratios(
    before: ShownStructure, pair: Pair, feet: Bools, is_leg: Bools, ground: float | str | None
) -> LineRatios:
    """What gives `pair` its lines again. The ground and the constraints make their own legs."""
    lengths = norms(pair.skeleton.incidence @ pair.nodes)
    ratios = np.where(feet, norms(pair.lines) / (lengths.sum() / max(len(lengths), 1) or 1.0), 0.0)
    if isinstance(ground, float):
        points = pair.points @ before.matrix[:3, :3].T + before.matrix[:3, 3]
        levels = points[len(pair.nodes) :, 2]
        is_leg = is_leg & (np.abs(levels - ground) > _MOVED * extent(points))
    if (constrained := before.run["constrained"]) is not None:
        is_leg = is_leg & np.isnan(constrained.load_lengths)
    return np.where(pair.is_load, np.nan, ratios), is_leg


def _rewritten(
    request: Request,
    previous: Outcome,
    diagram: Diagram,
    start: Dual,
    pair: Pair,
    ratios: LineRatios | None,
    solve: Solve,
) -> ShownStructure | None:
    """The outcome for the primal with the vertices of `pair`, if it is that pair still.

    `start` has the senses that it must keep.
    """
    source, vertex_of = diagram.source, diagram.complex.vertex_of
    vertices = diagram.local(pair.vertices)[vertex_of].astype(np.float32)
    vertices = np.where(vertex_of[:, None] < 0, source.polygons.vertices, vertices)
    source = replace(source, polygons=replace(source.polygons, vertices=vertices))
    rewritten = Rewritten(pair.nodes, ratios, previous.run.options.shaping)
    result = solve(replace(request, source=source, rewritten=rewritten), previous)
    if not isinstance(result, ShownStructure) or result.structure.nodes.shape != pair.nodes.shape:
        return None
    found, before = result.structure, pair.skeleton
    is_same = np.array_equal(found.members, before.members)
    is_same = is_same and np.array_equal(found.load_nodes, before.load_nodes)
    if not (is_same and found.exact):
        return None
    sides = dots(found.load_sides, unit(pair.lines))
    has_arrived = norms(found.nodes - pair.nodes).max() <= _ARRIVED * extent(pair.points)
    is_kept = (sides > 0.99).all() and not (found.dual.lengths * start.lengths < 0).any()
    return result if (has_arrived or found.misses) and is_kept else None
