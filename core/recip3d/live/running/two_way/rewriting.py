"""A two-way move rewrites the primal, which is then solved like any other.

So what a scene stores is always a diagram and a choice among its duals, and no move is made twice.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TypeVar

import numpy as np

from recip3d.arrays import Bools, dots, extent, norms, unit
from recip3d.constraints import ConstraintMiss
from recip3d.editing.moving.dragging import standing_lines
from recip3d.editing.moving.pair import Pair, pair_of
from recip3d.editing.moving.requirements import Requirements
from recip3d.live.naming.anchors import places_in
from recip3d.live.naming.diagram import Diagram
from recip3d.live.naming.resolved_constraints import force_elements
from recip3d.live.naming.stored_feet import LineRatios
from recip3d.live.running.one_way import solved_one_way
from recip3d.live.running.outcome import Outcome, ShownStructure
from recip3d.live.running.request import Request, Rewritten, Units
from recip3d.reciprocals.dual import Dual
from recip3d.structure.structure import Structure

AnyOutcome = TypeVar("AnyOutcome", bound=Outcome)

# The error of a move that single precision hides.
TOLERANCE = 1e-6
# Shares of the frame's size: a vertex that has moved, and a node that is where the move left it.
MOVED, ARRIVED = 2e-5, 1e-3
NOT_EXACT = "The forces cannot follow, since the diagram is not exact. Use Repair first."
TOO_FINE = "The move is not made: Blender's mesh cannot hold its force diagram exactly enough."


def refusal_of(shown: ShownStructure) -> str:
    if shown.request.read_only:
        return shown.request.read_only
    if shown.diagram.complex.is_refitted or not shown.structure.exact:
        return NOT_EXACT
    return ""


def warned(outcome: AnyOutcome, *warnings: str) -> AnyOutcome:
    kept = (each for each in outcome.warnings if each not in warnings)
    return replace(outcome, warnings=(*warnings, *kept))


def with_roles(shown: ShownStructure) -> Structure:
    return replace(shown.structure, roles=shown.run.options.roles or {})


def legs_of(shown: ShownStructure) -> Bools:
    """(l,) as the dual is drawn. Under subdivision rules, the frame has the fine form's legs."""
    roles = shown.drawings["dual"].on_edges["role"][len(shown.structure.members) :]
    return roles == 3


def pair_shown(shown: ShownStructure) -> Pair:
    """With its lines as they are drawn."""
    structure = with_roles(shown)
    ends = shown.drawings["dual"].vertices[len(structure.nodes) :]
    return pair_of(
        structure, dots(ends - structure.nodes[structure.load_nodes], structure.load_sides)
    )


def requirements_met(shown: ShownStructure) -> Requirements:
    """What is met now, and so must go on being met."""
    options, misses = shown.run.options, shown.structure.misses
    missed = {each.index for each in misses if isinstance(each, ConstraintMiss)}
    unmet = [getattr(each, "target", None) for each in misses]
    constraints = [each for at, each in enumerate(options.constraints) if at not in missed]
    forces = [each for each in options.forces if each not in unmet]
    return Requirements(constraints, forces, options.direction, roles=options.roles)


def held_feet(shown: ShownStructure, pair: Pair) -> Bools:
    """(l,) the reactions whose ends are held. A free one stays free, however it has turned."""
    feet = standing_lines(pair)
    if (stored := shown.run.options.line_ratios) is not None:
        feet = np.where(np.isnan(stored[0]), feet, stored[0] > 0)
    return (feet | legs_of(shown)) & ~pair.is_load


def ratios_for(
    before: ShownStructure, pair: Pair, feet: Bools, is_leg: Bools, ground: float | str | None
) -> LineRatios:
    """What gives `pair` its lines again. The ground and the constraints make their own legs."""
    lengths = norms(pair.skeleton.incidence @ pair.nodes)
    ratios = np.where(feet, norms(pair.lines) / (lengths.sum() / max(len(lengths), 1) or 1.0), 0.0)
    if ground is not None:  # The least tilt would make a level prop a leg of many times the span.
        ratios[~feet & ~is_leg] = -1.0
    if isinstance(ground, float):
        points = pair.points @ before.matrix[:3, :3].T + before.matrix[:3, 3]
        levels = points[len(pair.nodes) :, 2]
        is_leg = is_leg & (np.abs(levels - ground) > MOVED * extent(points))
    if (constrained := before.run["constrained"]) is not None:
        is_leg = is_leg & np.isnan(constrained.load_lengths)
    return np.where(pair.is_load, np.nan, ratios), is_leg


def rewritten(
    request: Request,
    previous: Outcome,
    diagram: Diagram,
    start: Dual,
    pair: Pair,
    ratios: LineRatios | None,
) -> ShownStructure | None:
    """The outcome for the primal with the vertices of `pair`, if it is that pair still.

    `start` has the senses that it must keep.
    """
    source, vertex_of = diagram.source, diagram.complex.vertex_of
    vertices = diagram.local(pair.vertices)[vertex_of].astype(np.float32)
    vertices = np.where(vertex_of[:, None] < 0, source.polygons.vertices, vertices)
    source = replace(source, polygons=replace(source.polygons, vertices=vertices))
    moved = Rewritten(pair.nodes, ratios, previous.run.options.shaping)
    units = _with_loads_kept(previous, diagram, pair) or request.units
    result = solved_one_way(replace(request, source=source, rewritten=moved, units=units), previous)
    if not isinstance(result, ShownStructure) or result.structure.nodes.shape != pair.nodes.shape:
        return None
    found, before = result.structure, pair.skeleton
    is_same = np.array_equal(found.members, before.members)
    is_same = is_same and np.array_equal(found.load_nodes, before.load_nodes)
    if not (is_same and found.exact):
        return None
    sides = dots(found.load_sides, unit(pair.lines))
    has_arrived = norms(found.nodes - pair.nodes).max() <= ARRIVED * extent(pair.points)
    is_kept = (sides > 0.99).all() and not (found.dual.lengths * start.lengths < 0).any()
    return result if (has_arrived or found.misses) and is_kept else None


def _with_loads_kept(previous: Outcome, diagram: Diagram, pair: Pair) -> Units | None:
    """Where a known force sets the scale, that force must follow its face, or all loads would."""
    units, before = previous.request.units, previous.space
    if units.mode != "known" or not len(units.known) or before is None:
        return None
    skeleton = before.skeleton
    faces = np.append(skeleton.member_faces, skeleton.load_faces)
    if (row := places_in(faces, force_elements(diagram).find(units.known))[0]) < 0:
        return None
    area = np.append(skeleton.areas, norms(skeleton.load_vectors))[row]
    growth = float(pair.sizes[row] / area)
    return replace(units, value=units.value * growth) if abs(growth - 1) > TOLERANCE else units
