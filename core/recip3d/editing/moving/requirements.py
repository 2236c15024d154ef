"""Constraints and prescribed forces as the goal of a two-way move."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from recip3d.arrays import Floats, unit
from recip3d.constraints import (
    Constraint,
    ConstraintMiss,
)
from recip3d.constraints.base import Context
from recip3d.constraints.rows import AT_LEAST, EQUAL, Rows, joined
from recip3d.editing.moving.pair import Goal, Pair, pair_of
from recip3d.editing.moving.tributary import TributaryShares
from recip3d.errors import InputError
from recip3d.reciprocals.dual import Dual
from recip3d.reciprocals.parameters import direction_sign
from recip3d.structure.from_dual import structure_of_dual
from recip3d.structure.roles import checked_roles
from recip3d.structure.structure import Structure
from recip3d.structure.targets import ForceTarget, target_rows


@dataclass(frozen=True, eq=False)
class Requirements:
    """All that is asked of a force diagram's frame."""

    constraints: Sequence[Constraint]
    forces: Sequence[ForceTarget]
    direction: str = "inward"
    force_scale: float = 1.0
    roles: Mapping[int, str] | None = None

    def __post_init__(self) -> None:
        for each in self.constraints:
            if not isinstance(each, Constraint):
                raise InputError(f"{each!r:.80} is not a constraint.")

    def structure_of(self, dual: Dual) -> Structure:
        roles = checked_roles(self.roles or {}, len(dual.skeleton.load_nodes))
        return replace(structure_of_dual(dual, self.direction), roles=roles)

    def label(self, index: int, pair: Pair) -> str:
        constraint = self.constraints[index]
        return f"“{constraint.name or constraint.describe(pair.skeleton)}”"

    def share_misses(self, dual: Dual) -> tuple[ConstraintMiss, ...]:
        """Of the constraints on loads' sizes, which the optimiser of forms cannot see."""
        if not TributaryShares.is_asked(self.constraints):
            return ()
        pair = pair_of(self.structure_of(dual))
        return tuple(
            ConstraintMiss(
                index,
                off,
                f"Not met: {self.label(index, pair)} is off by {100 * off:.{int(off < 0.1)}f}%.",
            )
            for index, off in TributaryShares(pair, self.constraints).misses().items()
        )


class ConstraintRows:
    """The rows of some constraints on a pair's points, for members and reactions that may turn."""

    def __init__(self, pair: Pair, requirements: Requirements) -> None:
        count, self._constraints = len(pair.nodes), requirements.constraints
        self._skeleton = skeleton = pair.skeleton
        self._senses = np.sign(skeleton.lengths(pair.nodes))
        self._strut = direction_sign(requirements.direction)
        self._feet = {line: count + line for line in np.flatnonzero(~pair.is_load).tolist()}
        every = range(len(self._constraints))
        self.context = self._context(pair.points, every)
        self._rows(self.context, every)  # It refuses a bad index by the constraint's name.
        self._turning = [i for i in every if self._constraints[i].turns(self.context)]
        self._fixed = self._rows(self.context, sorted({*every} - {*self._turning}))

    def __call__(self, points: Floats) -> Rows:
        if not self._turning:
            return self._fixed
        vectors = self._skeleton.incidence @ points[: len(self._skeleton.node_cells)]
        skeleton = replace(self._skeleton, normals=self._senses[:, None] * unit(vectors))
        context = replace(self.context, skeleton=skeleton, points=points)
        return self._fixed + self._rows(context, self._turning)

    def _context(self, points: Floats, indices: Sequence[int]) -> Context:
        senses = self._senses.copy()
        context = Context(self._skeleton, self._strut, senses, points, {}, True, self._feet)
        for index in indices:
            with self._constraints[index].named_in_errors(index):
                self._constraints[index].declare(context)
        return context

    def _rows(self, context: Context, indices: Sequence[int]) -> Rows:
        parts = []
        for index in indices:
            with self._constraints[index].named_in_errors(index):
                parts.append(self._constraints[index].rows(context).owned_by(index))
        rows = joined(parts)
        # No sense changes in a move, so those need no rows.
        return rows.take((rows.kinds == EQUAL) | (rows.kinds == AT_LEAST))


def goal_of(pair: Pair, structure: Structure, requirements: Requirements) -> Goal:
    """`structure` is that of `pair`, and names the prescribed forces."""
    sizes = np.full(len(pair.sizes), np.nan)
    rows = target_rows(structure, requirements.forces)
    wanted = np.abs([target.force for target in requirements.forces]) / requirements.force_scale
    if len(zero := np.flatnonzero(wanted == 0)):
        raise InputError(
            f"A two-way move keeps every force, so {requirements.forces[zero[0]].name} cannot be "
            "zero. Give it a small force."
        )
    sizes[rows] = wanted
    return Goal(
        sizes=sizes, rows=ConstraintRows(pair, requirements) if requirements.constraints else None
    )
