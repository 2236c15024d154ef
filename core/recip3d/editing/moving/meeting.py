"""Meeting constraints and prescribed forces with a force diagram that may change."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from recip3d import constraints as optimiser
from recip3d.arrays import norms, unit
from recip3d.constraints import (
    ConflictError,
    ConstrainedDual,
    Constraint,
    MemberSense,
)
from recip3d.constraints.base import Context
from recip3d.constraints.rows import EQUAL, Rows, joined
from recip3d.editing.moving.explaining import changed_roles, conflict, grown_tall, stopped
from recip3d.editing.moving.pair import Goal, Pair, pair_of
from recip3d.editing.moving.requirements import ConstraintRows, Requirements, goal_of
from recip3d.editing.moving.tributary import with_shared_loads
from recip3d.editing.moving.two_way import MOST_STEPS, kept_low, moved
from recip3d.editing.prescribing import unmet_forces
from recip3d.errors import Recip3DError
from recip3d.messages import NO_SYMMETRY, Message, Remedy
from recip3d.reciprocals.dual import Dual
from recip3d.structure.structure import Structure

# A form with a fixed diagram will do if each member keeps this share of its proportion.
_KEPT = 0.09
# With nothing in the way, less of it than this is not worth a change of the diagram.
_WORTHWHILE = 0.1
_UNCHANGED = "So the force diagram stays as it was, and this is the best fit that it has."
# The effort spent on finding out whether a two-way move would help.
_TRIAL_STEPS, _TRIAL_NODES = 30, 2000


def is_met_one_way(start: Dual, requirements: Requirements) -> bool:
    """Whether the diagram as it is has a form that meets them, with the senses of `start`."""
    structure = requirements.structure_of(start)
    if unmet_forces(structure, requirements.forces, requirements.force_scale, as_drawn=False):
        return False
    if not requirements.constraints:
        return True
    try:
        shaped = optimiser.constrain(
            start, requirements.constraints, direction=requirements.direction, best_fit=True
        )
    except Recip3DError:
        return False
    misses = (*shaped.misses, *requirements.share_misses(shaped.dual))
    return not misses and keeps_members(start, shaped.dual, requirements)


def with_shares_checked(
    shaped: ConstrainedDual, requirements: Requirements, best_fit: bool
) -> ConstrainedDual:
    """With the misses of loads that should follow their areas: an error, without `best_fit`."""
    if not (misses := requirements.share_misses(shaped.dual)):
        return shaped
    warnings = [miss.message for miss in misses]
    if not best_fit:
        raise ConflictError(" ".join(warnings), constraints=[miss.index for miss in misses])
    dual = replace(shaped.dual, warnings=(*warnings, *shaped.dual.warnings))
    return replace(shaped, dual=dual, misses=(*shaped.misses, *misses))


def keeps_members(start: Dual, shaped: Dual, requirements: Requirements) -> bool:
    """Whether no member has changed its sense unasked, or all but lost its length."""
    asked = Context(start.skeleton, 1, np.zeros(len(start.lengths)), start.points)
    for each in requirements.constraints:
        if isinstance(each, MemberSense):
            each.declare(asked)
    kept = (asked.senses == 0) & ~start.collapsed
    growth = shaped.lengths[kept] / start.lengths[kept]
    return bool((growth > max(_KEPT * np.median(growth), 0.0)).all()) if kept.any() else True


def met_two_way(
    start: Dual,
    requirements: Requirements,
    best_fit: bool,
    most_steps: int = MOST_STEPS,
    tolerance: float = Goal.tolerance,
) -> Dual:
    """The dual of a changed diagram that meets them, or `start` if no change is worthwhile.

    What is missed is an error, unless `best_fit` is on or it is only a surface or a solid.
    """
    structure = requirements.structure_of(_with_asked_senses(start, requirements))
    flat = replace(
        requirements, constraints=[_unless_curved(each) for each in requirements.constraints]
    )
    pair = _placed(structure, flat)
    goal = replace(goal_of(pair, structure, flat), tolerance=tolerance)
    move = moved(pair, goal, affine=True, most_steps=most_steps)
    move = kept_low(move, pair, goal, affine=True) if best_fit else move
    tall = grown_tall(move, "Ask for less to keep its shape.")
    move = with_shared_loads(move, goal, flat.constraints, most_steps)
    if not move.is_complete and not best_fit:
        raise conflict(move, structure, flat)
    is_worthwhile = move.share >= _WORTHWHILE or (move.share and move.obstacle)
    if move.is_complete and not all(each.is_linear for each in requirements.constraints):
        pair = move.pair.renewed()
        goal = replace(goal_of(pair, structure, requirements), tolerance=tolerance)
        move = moved(pair, goal, most_steps=most_steps)
        move = with_shared_loads(move, goal, requirements.constraints, most_steps)
    warnings = tall if move.is_complete else (stopped(move),)
    if not is_worthwhile:
        return replace(start, warnings=(*start.warnings, *warnings, _UNCHANGED))
    dual = move.pair.dual(structure.space)
    return replace(dual, warnings=(*warnings, *changed_roles(structure, dual)))


def offering_two_way(error: Recip3DError, start: Dual, requirements: Requirements) -> Recip3DError:
    """`error` of the optimiser, with the offer of a two-way move if a short trial of one works."""
    # Other bad input, such as a zeta too many, is no better for it.
    is_about_constraints = isinstance(error, ConflictError) or error.message.kind == NO_SYMMETRY
    if len(start.points) > _TRIAL_NODES or not is_about_constraints:
        return error
    try:
        met_two_way(start, requirements, False, _TRIAL_STEPS)
    except Recip3DError:
        return error
    error.args = (Message(str(error), remedy=Remedy.TWO_WAY),)
    return error


@dataclass(frozen=True)
class _Nothing(Constraint):
    """Stands in for a constraint that is met later, so that the others keep their numbers."""

    def rows(self, context: Context) -> Rows:
        return joined([])

    def describe(self, skeleton: object) -> str:
        return ""


def _unless_curved(constraint: Constraint) -> Constraint:
    return constraint if constraint.is_linear else _Nothing()


def _with_asked_senses(start: Dual, requirements: Requirements) -> Dual:
    """No move changes a sense, so those that are asked for must be there at its start."""
    senses = [
        each if isinstance(each, MemberSense) else _Nothing() for each in requirements.constraints
    ]
    if not optimiser.unmet(start, senses, requirements.direction):
        return start
    return optimiser.constrain(start, senses, direction=requirements.direction).dual


def _placed(structure: Structure, requirements: Requirements) -> Pair:
    """The pair where it is, or evenly scaled and shifted if that halves what it misses."""
    usual = pair_of(structure)
    asked = ConstraintRows(usual, requirements)
    rows = asked(usual.points)
    here = _with_feet(usual, asked.context)
    rows = rows.take((rows.kinds == EQUAL) | (rows.violations(usual.points) > 0))
    if not len(rows):
        return here
    arms = usual.points - usual.points.mean(axis=0)
    size = float(norms(arms).max())
    slopes = np.column_stack([rows.values(arms) / size, rows.weights.sum(axis=1)])
    # The form keeps its size unless the constraints ask for another.
    slopes = np.vstack([slopes, [1e-4, 0, 0, 0]])
    change = np.linalg.lstsq(slopes, np.append(rows.bounds - rows.values(usual.points), 0), 1e-9)[0]
    if change[0] <= -size:
        return here
    points = usual.points + change[0] / size * arms + change[1:]
    there = _with_feet(replace(usual, points=points), asked.context)
    misses = [norms(asked(each.points).violations(each.points)) for each in (here, there)]
    return there if misses[1] < min(1 + change[0] / size, 1) * misses[0] / 2 else here


def _with_feet(pair: Pair, context: Context) -> Pair:
    """Each line as long as the constraints make it, unless that is backwards or far too long."""
    lengths, nodes = norms(pair.lines), pair.nodes[pair.skeleton.load_nodes]
    longest = 10 * norms(np.ptp(pair.points, axis=0))
    for line, (slope, offset) in context.lines.items():
        if 1e-3 * lengths[line] < (length := slope @ nodes[line] + offset) < longest:
            lengths[line] = length
    feet = nodes + lengths[:, None] * unit(pair.lines)
    return replace(pair, points=np.vstack([pair.nodes, feet]))
