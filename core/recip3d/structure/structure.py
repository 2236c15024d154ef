"""The result: a frame with its forces."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from recip3d.arrays import Bools, Floats, Ints, between, norms, sum_by, unit
from recip3d.reciprocals.dual import Dual
from recip3d.reciprocals.rref import independent_members
from recip3d.reciprocals.space import ReciprocalSpace
from recip3d.structure.roles import load_mask

# Beyond either, a result is called approximate. Rounding to float32 stays well within both.
EXACT_IMBALANCE = 1e-4
EXACT_DEGREES = 0.05


@dataclass(frozen=True, eq=False)
class DualChoice:
    """What is known of how a dual was picked from its space."""

    independent: Ints | None = None  # members of the dual; None leaves them to be found if asked
    misses: tuple[object, ...] = ()
    line_lengths: Floats | None = None  # of the load lines that end somewhere; else NaN
    plan: object = None  # what is roofed, as a shapely geometry, if it comes from a site's outline
    arrow_lengths: Floats | None = None  # at which others are drawn, if a move has set that
    props: Bools | None = None  # lines that are not taken to the ground, though a move tilts them


@dataclass(frozen=True, eq=False)
class Structure:
    """A frame of n nodes, m members and l loads, whichever diagram the primal was.

    Lengths are in the diagram's units and forces are areas, until `in_units` scales them.

    Attributes:
        nodes: (n, 3) positions.
        members: (m, 2) the nodes of each member.
        forces: (m,) axial forces, positive in tension.
        senses: (m,) +1 for tension, -1 for compression, 0 for no length or no force.
        axes: (m, 3) unit vectors from a member's first node to its second.
        load_nodes: (l,) the node of each load or reaction.
        load_vectors: (l, 3) loads and reactions, as they act on their nodes.
        angle_errors: (m,) degrees between a member and the normal of its face.
        dual: The reciprocal of the primal: this frame, or a form's force diagram.
        warnings: All that is approximate, unmet or ignored, as sentences.
        choice: How the dual was picked. Read it through `independent`, `freedom` and `misses`.
        roles: "load" or "reaction" for the load lines whose role the user has set.
        coarse: The form before its subdivision rules, as solved, or None without rules. `dof`,
            `freedom`, `independent` and `zeta` are that form's.
        surface_sides: Of a shellular form, the side of its surface that each vertex of the diagram
            belongs to. Otherwise None.
    """

    nodes: Floats
    members: Ints
    forces: Floats
    senses: Ints
    axes: Floats
    load_nodes: Ints
    load_vectors: Floats
    angle_errors: Floats
    dual: Dual
    warnings: tuple[str, ...] = ()
    choice: DualChoice = field(default_factory=DualChoice)
    roles: Mapping[int, str] = field(default_factory=dict)
    coarse: Structure | None = None
    surface_sides: Bools | None = None

    @cached_property
    def load_sides(self) -> Floats:
        """(l, 3) unit vectors from each node along its load line."""
        return -unit(self.dual.skeleton.load_vectors)

    @cached_property
    def is_load(self) -> Bools:
        """(l,) True for a load and False for a reaction.

        Unless `roles` says otherwise, a load is a vertical line on the upper side of its node.
        """
        return load_mask(self.load_sides, self.load_vectors, self.roles)[0]

    @property
    def space(self) -> ReciprocalSpace:
        """All duals of the same diagram. Solving from it skips the costly step."""
        return self.dual.space

    @property
    def dof(self) -> int:
        """The degrees of freedom of the dual."""
        return (self.coarse or self).space.dof

    @cached_property
    def independent(self) -> Ints:
        """(freedom,) the members of the dual whose signed lengths fix all the others."""
        chosen = self.choice.independent
        return independent_members((self.coarse or self).space) if chosen is None else chosen

    @property
    def zeta(self) -> Floats:
        """(freedom,) the signed lengths of `independent`, in the diagram's own units."""
        return (self.coarse or self).dual.lengths[self.independent]

    @property
    def freedom(self) -> int:
        """The degrees of freedom that the constraints, if any, leave."""
        return self.dof if self.choice.independent is None else len(self.independent)

    @property
    def misses(self) -> tuple[object, ...]:
        """The constraints and forces that a best fit did not meet. Each is a warning too."""
        return self.choice.misses

    @cached_property
    def lengths(self) -> Floats:
        """(m,) the distance between each member's nodes."""
        return norms(between(self.nodes, self.members))

    @property
    def load_path(self) -> float:
        """The sum of |force| x length."""
        return float(np.abs(self.forces) @ self.lengths)

    @property
    def worst_angle(self) -> float:
        """The largest of `angle_errors`, in degrees."""
        return float(self.angle_errors.max(initial=0.0))

    @cached_property
    def largest_force(self) -> float:
        """The size of the largest force in a member or load."""
        return float(np.concatenate([np.abs(self.forces), norms(self.load_vectors)]).max(initial=0))

    @cached_property
    def worst_imbalance(self) -> float:
        """The largest out-of-balance force at a node, as a share of the largest force."""
        pulls = self.forces[:, None] * self.axes
        nodes = np.concatenate([self.members[:, 0], self.members[:, 1], self.load_nodes])
        totals = sum_by(nodes, np.concatenate([pulls, -pulls, self.load_vectors]), len(self.nodes))
        return float(norms(totals).max(initial=0.0)) / (self.largest_force or 1.0)

    @cached_property
    def exact(self) -> bool:
        """Whether the frame is in equilibrium to within the rounding of its input."""
        # The normal of a sliver is noise, and the force in its member is next to nothing.
        carrying = np.abs(self.forces) > EXACT_IMBALANCE * self.largest_force
        skew = self.angle_errors[carrying].max(initial=0.0)
        return bool(self.worst_imbalance <= EXACT_IMBALANCE and skew <= EXACT_DEGREES)


def approximation(structure: Structure) -> list[str]:
    """The warning that an inexact structure must carry."""
    if structure.exact:
        return []
    message = (
        f"Approximate: members are up to {structure.worst_angle:.2g}° off their faces' normals, "
        f"and nodes are out of balance by up to {100 * structure.worst_imbalance:.2g}% of the "
        "largest force."
    )
    tolerance = np.degrees(structure.space.tolerance)
    if structure.dof and tolerance > EXACT_DEGREES:
        message += (
            f" The degrees of freedom count every dual within the angle tolerance, "
            f"{tolerance:.2g}°. If the coordinates are exact, lower it."
        )
    return [message]


def member_axes(nodes: Floats, members: Ints) -> Floats:
    """(m, 3) unit vectors from each member's first node to its second."""
    return unit(between(nodes, members))
