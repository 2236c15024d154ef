"""Dragging nodes and feet, while the other feet stay and the forces follow."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from recip3d.arrays import Bools, Floats, Ints, norms, unit
from recip3d.constraints import LoadAtPoint
from recip3d.editing.moving.explaining import grown_tall, stopped
from recip3d.editing.moving.pair import Goal, Pair
from recip3d.editing.moving.requirements import Requirements, goal_of
from recip3d.editing.moving.tributary import with_shared_loads
from recip3d.editing.moving.two_way import MOST_STEPS, Move, kept_low, moved
from recip3d.structure.structure import Structure

# A reaction that dips by less than this share of the steepest one's dip props the frame sideways.
_LEAST_DIP = 0.2
# The cosine of the widest angle within a bundle of legs.
_BUNDLE = 0.7
# Factorisations for one drag, and for a first try at points that may not all be able to follow.
_DRAG_STEPS, _FIRST_TRY = 60, 8
# A frame of fewer nodes can afford all the steps of any other move.
_FEW_NODES = 50
# How many times as tall a frame may become to follow a drag.
_TALLEST = 6.0
_TO_STAY_LOW = "To keep its shape, undo, and move its neighbours or its feet with it."


@dataclass(frozen=True, eq=False)
class Pull:
    """Where the user has put a pair's points."""

    points: Floats  # (n + l, 3)
    dragged: Ints  # those that are to be exactly there
    has_falloff: bool = False  # whether the others are to come as near as they can
    rest: Pair | None = None  # where the drag began, if it has come some way already


def standing_lines(pair: Pair) -> Bools:
    """(l,) the reactions that have feet: those that go down, or up if the frame hangs.

    A level or nearly level one has no ground to stand on. If the ends of all those were held too,
    a frame that is pressed from every side could not move at all.
    """
    dips = np.where(pair.is_load, 0.0, -unit(pair.lines)[:, 2])
    dips = dips if dips.max() > 1e-3 else -dips
    return ~pair.is_load & (dips >= _LEAST_DIP * dips.max() if dips.max() > 1e-3 else True)


def with_whole_feet(pair: Pair, pull: Pull, held: Bools) -> Pull:
    """Four or more legs that leave one node in a tight bundle have one foot, and move as one.

    Their faces meet at a vertex of the diagram, which leaves no single one of them any freedom.
    """
    count, nodes = len(pair.nodes), pair.skeleton.load_nodes
    points, moving = pull.points.copy(), [pull.dragged]
    lines = pull.dragged[pull.dragged >= count] - count
    for line in lines[held[lines]][np.unique(nodes[lines[held[lines]]], return_index=True)[1]]:
        legs = np.flatnonzero(held & (nodes == nodes[line]))
        if len(legs) >= 4 and (unit(pair.lines[legs]) @ unit(pair.lines[line]) > _BUNDLE).all():
            others = count + np.setdiff1d(legs, lines)
            points[others] = pair.points[others] + (pull.points - pair.points)[count + line]
            moving.append(others)
    return replace(pull, points=points, dragged=np.concatenate(moving))


def dragged(
    pair: Pair,
    structure: Structure,
    requirements: Requirements,
    pull: Pull,
    held: Bools,
    tolerance: float = Goal.tolerance,
) -> tuple[Move, tuple[str, ...]]:
    """The move, and what the user should know of it. The feet of the lines `held` stay."""
    count = len(pair.nodes)
    goal = replace(goal_of(pair, structure, requirements), tolerance=tolerance)
    is_free = len(pull.dragged) == 1 and not requirements.constraints
    pull = with_whole_feet(pair, pull, held)
    stays = np.append(np.zeros(count, bool), held)
    stays[
        [count + each.load for each in requirements.constraints if isinstance(each, LoadAtPoint)]
    ] = 0
    stays[pull.dragged] = False
    aims = np.where(stays[:, None] | pull.has_falloff, pull.points, np.nan)
    if pull.has_falloff:
        stays &= norms(pull.points - pair.points) <= 100 * tolerance * norms(pair.lines).mean()
    aims[pull.dragged] = pull.points[pull.dragged]
    is_whole = not stays.any() and not requirements.constraints and not pull.has_falloff
    if not is_whole:
        goal = replace(goal, rest=pull.rest, tallest=_TALLEST)
    places = np.where(stays[:, None], pair.points, np.nan)
    if requirements.constraints:  # A foot that cannot follow must not slide down its leg instead.
        feet = pull.dragged[pull.dragged >= count]
        places[feet, 2] = pull.points[feet, 2]
    loose = replace(goal, places=places.copy(), aims=aims)
    places[pull.dragged] = pull.points[pull.dragged]
    exact = replace(goal, places=places, aims=aims if pull.has_falloff else None)

    # Faces stay flat, so several points cannot go just anywhere. Nor can one under constraints.
    steps = MOST_STEPS if count < _FEW_NODES else _DRAG_STEPS
    move = moved(pair, exact, affine=is_whole, most_steps=steps if is_free else _FIRST_TRY)
    if not move.is_complete and not is_free:
        exact = loose
        move = moved(pair, loose, most_steps=steps)
    move = kept_low(move, pair, exact, affine=is_whole)
    if not move.is_complete:
        return move, (stopped(replace(move, share=_share_of_drag(move.pair, pull, pair))),)
    # Loads that cannot follow their areas do not stop the drag. They show as a missed constraint.
    shared = with_shared_loads(move, exact, requirements.constraints, _FIRST_TRY)
    move = replace(move, pair=shared.pair)
    miss = norms(move.pair.points - pull.points)[pull.dragged].max(initial=0.0)
    way = norms(pair.points - pull.points)[pull.dragged].max(initial=0.0)
    if exact is not loose or miss <= 1e-4 * way:
        return move, grown_tall(move, _TO_STAY_LOW)
    cause = "the constraints" if requirements.constraints else "flat faces and the held feet"
    return move, (f"The selection is not where it was put, but as near as {cause} allow.",)


def _share_of_drag(reached: Pair, pull: Pull, start: Pair) -> float:
    """From where the tool began, and not from its last frame."""
    left, whole = (
        norms(each.points - pull.points)[pull.dragged].max()
        for each in (reached, pull.rest or start)
    )
    return float(np.clip(1 - left / (whole or 1.0), 0.0, 0.99))
