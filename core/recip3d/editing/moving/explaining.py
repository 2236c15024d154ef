"""What the user is told of a two-way move."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from recip3d.arrays import Ints
from recip3d.constraints import (
    ConflictError,
)
from recip3d.editing.moving.requirements import ConstraintRows, Requirements
from recip3d.editing.moving.tributary import TributaryShares
from recip3d.editing.moving.two_way import TALL, Move
from recip3d.errors import NoSolutionError, listed
from recip3d.messages import IN_THE_WAY, Message
from recip3d.reciprocals.dual import Dual
from recip3d.structure.structure import Structure


def stopped(move: Move, subject: str = "The move") -> Message:
    """Why a move is incomplete, with the face in the way as its place."""
    pair, obstacle = move.pair, move.obstacle
    skeleton, count = pair.skeleton, len(pair.skeleton.members)
    lead = f"{subject} stops at {100 * move.share:.0f}% of the way"
    if obstacle is None:
        text = f"{lead}: no exact pair was found beyond, with all that is held."
        return Message(text, kind=IN_THE_WAY)
    line = obstacle.force - count
    if line < 0:
        name = skeleton.named(np.array([obstacle.force]))
    else:
        kind = "load" if pair.is_load[line] else "reaction"
        name = f"{kind} {line}, at cell {skeleton.node_cells[skeleton.load_nodes[line]]},"
    cause = {
        "length": f"{name} would shrink to nothing",
        "area": f"{name} would lose its force and change sense",
        "edge": f"the face of {name} would lose an edge",
        "growth": f"the force in {name} would grow without limit",
        "height": f"{name} would stretch, and the frame become many times as tall",
    }[obstacle.kind]
    face = np.append(skeleton.member_faces, skeleton.load_faces)[[obstacle.force]]
    return Message(
        f"{lead}: {cause}.", kind=IN_THE_WAY, faces=skeleton.complex.source_polygons(face)
    )


def grown_tall(move: Move, advice: str) -> tuple[str, ...]:
    """A warning, if the move has been had only so."""
    text = f"To follow, the frame has become {move.tallness:.1f} times as tall. {advice}"
    return (text,) * (move.is_complete and move.tallness > TALL)


def conflict(move: Move, structure: Structure, requirements: Requirements) -> NoSolutionError:
    """The error for an incomplete move, which names the constraints that it missed most."""
    pair, cause = move.pair, stopped(move)
    rows = ConstraintRows(pair.renewed(), requirements)(pair.points)
    violations = rows.violations(pair.points)
    missed: Ints = np.unique(rows.owners[violations > max(0.1 * violations.max(initial=0), 1e-9)])
    if not len(missed):
        missed = np.flatnonzero([TributaryShares.is_asked([c]) for c in requirements.constraints])
    names = [*dict.fromkeys(requirements.label(index, pair) for index in missed)]
    names += ["the prescribed forces"] * bool(requirements.forces)
    message = Message(
        f"Not met, even with the forces moved: {listed(names)}. {cause} Ask for less, or use "
        "best fit.",
        kind=cause.kind,
        faces=cause.faces,
    )
    return ConflictError(message, constraints=missed)


def changed_roles(before: Structure, dual: Dual) -> tuple[str, ...]:
    """A warning for each reaction that has turned so far that it would be taken for a load."""
    changed = np.flatnonzero(replace(before, dual=dual).is_load != before.is_load)
    if not len(changed):
        return ()
    return (f"Line {listed(changed)} has turned, and now passes for a load. Set its role.",)
