"""From a solved structure to a frame: loads, legs and supports."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from recip3d import validation
from recip3d.arrays import Floats, Ints, components, dots, extent, first_of_each, mean_by, sum_by
from recip3d.errors import InputError, counted
from recip3d.frames.frame import Frame
from recip3d.frames.spans import SAME_PLACE
from recip3d.frames.thrust import with_thrust_tied
from recip3d.mesh.welding import point_clusters
from recip3d.messages import listing
from recip3d.structure.from_form import FormStructure
from recip3d.structure.roles import GUESSED, PLUMB, checked_roles, load_mask
from recip3d.structure.structure import Structure
from recip3d.structure.units import units_of

# No leg is longer than this many times the frame's size.
_LONGEST_LEG = 5.0


def frame_of(
    structure: Structure | Frame,
    *,
    ground: float | str | None = None,
    tie_thrust: bool = False,
    roles: Mapping[int, str] | None = None,
) -> Frame:
    """The frame of a structure, with its loads told from its reactions.

    A reaction that ends on a plane or a point becomes a leg, with a pinned support at its foot.
    Any other is a pinned support at its node. Supports in one line are clamped, since the frame
    would topple on pins.

    Args:
        structure: A result of `solve`, or of `in_units` if the frame is to be checked.
            The frame that `solve_site` gives for a net or a canopy is given back.
        ground: The height Z of a plane that every reaction is taken to, if its line reaches it.
            "auto" puts it a little below the lowest node. None makes no such legs.
        tie_thrust: Replace sideways reactions that balance among themselves with ties.
        roles: "load" or "reaction" for any load lines, by index, in place of their default.

    Returns:
        A `Frame` in the structure's units. It has the structure's nodes and members in their
        order, then the feet, the legs and the ties. Read its `warnings`.

    Raises:
        InputError: `structure` is no structure, or `ground` or `roles` is malformed.
    """
    if isinstance(structure, Frame) and structure.is_balanced and ground is None and not roles:
        return with_thrust_tied(structure) if tie_thrust else structure
    if not isinstance(structure, Structure):
        raise InputError(f"A frame is made of a result of solve, not a {type(structure).__name__}.")
    nodes, vectors, sides = structure.nodes, structure.load_vectors, structure.load_sides
    roles = {**structure.roles, **checked_roles(roles or {}, len(vectors))}
    is_load, is_guess = load_mask(sides, vectors, roles)
    if ground is not None:
        is_auto = isinstance(ground, str) and ground == "auto"
        ground = ground_below(structure) if is_auto else validation.number(ground, "ground level")
    reaches = _leg_lengths(structure, ground)
    ends = nodes[structure.load_nodes] + np.nan_to_num(reaches)[:, None] * sides
    size = extent(np.concatenate([nodes, ends[~is_load]]))
    near = SAME_PLACE * size
    lines = np.flatnonzero(~is_load & (reaches > near))
    foot_of = point_clusters(ends[lines], near) if len(lines) else lines
    feet = mean_by(foot_of, ends[lines], foot_of.max(initial=-1) + 1)
    held = structure.load_nodes.copy()
    held[lines] = len(nodes) + foot_of
    support_nodes, support_of = np.unique(held[~is_load], return_inverse=True)

    line_legs = np.full(len(vectors), -1)
    line_legs[lines] = len(structure.members) + np.arange(len(lines))
    leg_forces = dots(vectors[lines], sides[lines])
    carrying = np.abs(leg_forces) > 1e-9 * structure.largest_force
    all_nodes = np.concatenate([nodes, feet])
    lowest = all_nodes[:, 2].min() if ground is None else ground
    floating = all_nodes[support_nodes, 2] > lowest + near
    floating[support_of[~np.isnan(reaches[~is_load])]] = False
    frame = Frame(
        all_nodes,
        np.concatenate([structure.members, np.stack([structure.load_nodes, held], axis=1)[lines]]),
        support_nodes,
        load_nodes=structure.load_nodes[is_load],
        load_vectors=vectors[is_load],
        forces=np.concatenate([structure.forces, leg_forces]),
        senses=np.concatenate([structure.senses, np.sign(leg_forces) * carrying]),
        reactions=sum_by(support_of, vectors[~is_load], len(support_nodes)),
        legs=line_legs[lines],
        in_air=np.flatnonzero(floating),
        line_legs=line_legs,
        units=units_of(structure),
        exact=structure.exact,
        warnings=(GUESSED,) if is_guess else (),
    )
    frame = with_thrust_tied(frame) if tie_thrust else frame
    is_whole = (
        not isinstance(structure, FormStructure) and not structure.dual.skeleton.part_of.any()
    )
    frame = _steadied(frame, near, is_whole)
    # No one else has seen this frame yet, and `replace` would check all its arrays again.
    warnings = (*frame.warnings, *_footing_warnings(frame, lowest - near))
    object.__setattr__(frame, "warnings", warnings)
    return frame


def ground_below(structure: Structure) -> float:
    """A level for the ground that gives the lowest legs about the length of a member."""
    drop = 0.6 * np.median(structure.lengths) if len(structure.members) else 0.0
    drop = max(drop, 0.08 * extent(structure.nodes)) or 1.0
    return float(structure.nodes[:, 2].min() - drop)


def _leg_lengths(structure: Structure, ground: float | None) -> Floats:
    """(l,) how far each line runs to where it ends, or NaN."""
    given, sides = structure.choice.line_lengths, structure.load_sides
    reaches = np.full(len(sides), np.nan)
    if ground is not None:
        heights = structure.nodes[structure.load_nodes, 2] - ground
        size = extent(structure.nodes) + np.abs(heights).max(initial=0.0)
        down = (sides[:, 2] < -PLUMB) & (heights >= -SAME_PLACE * size)
        if structure.choice.props is not None:
            down &= ~structure.choice.props
        reaches[down] = np.maximum(heights[down], 0) / -sides[down, 2]
        reaches[reaches > _LONGEST_LEG * size] = np.nan
    if given is None:
        return reaches
    return np.where(np.isnan(given), reaches, given * getattr(structure, "length_scale", 1.0))


def _steadied(frame: Frame, near: float, is_whole: bool) -> Frame:
    """Clamp the supports of each part that has them all in one line."""
    part: Ints = np.zeros(len(frame.support_nodes), np.int64)
    if not is_whole:
        part = components(len(frame.nodes), *frame.members.T)[frame.support_nodes]
    points, fixed = frame.nodes[frame.support_nodes], frame.fixed.copy()
    for first in first_of_each(part):
        own = part == part[first]
        spread = np.linalg.svd(points[own] - points[first], compute_uv=False)
        fixed[own, 3:] = len(spread) < 2 or spread[1] <= near
    if not fixed[:, 3].any() or not len(frame.members):
        return frame
    start = "The frame would topple on pins, so the support at node "
    note = listing(start, frame.support_nodes[fixed[:, 3]], " is clamped.")
    return replace(frame, fixed=fixed, warnings=(*frame.warnings, note))


def _footing_warnings(frame: Frame, lowest: float) -> list[str]:
    warnings: list[str] = []
    if count := len(frame.in_air):
        start = f"{counted(count, 'support')} in mid-air, at node{'s' * (count > 1)} "
        advice = "tie the thrust" if len(frame.legs) else "stand it on the ground or tie the thrust"
        end = f". Something else must hold the frame there, unless you {advice}."
        warnings.append(listing(start, frame.support_nodes[frame.in_air], end))
    is_low = frame.nodes[:, 2] < lowest
    is_low[frame.members[frame.legs, 1]] = False
    if len(sunk := np.flatnonzero(is_low)):
        warnings.append(listing(f"{counted(len(sunk), 'node')} below the ground: ", sunk))
    return warnings
