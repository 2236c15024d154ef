"""The stages of the paper's method: from a diagram to its structure."""

import logging
from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from recip3d import constraints as optimiser
from recip3d.arrays import Bools, Floats, Ints
from recip3d.constraints import ConflictError, ConstrainedDual, Constraint
from recip3d.constraints.members import KeptSenses
from recip3d.editing.moving.meeting import (
    is_met_one_way,
    met_two_way,
    offering_two_way,
    with_shares_checked,
)
from recip3d.editing.moving.requirements import Requirements
from recip3d.editing.prescribing import Prescribed, UnmetForcesError, unmet_forces, with_forces
from recip3d.errors import InputError, NoSolutionError
from recip3d.messages import Message, Remedy
from recip3d.pipeline.options import Drag
from recip3d.reciprocals import method as methods
from recip3d.reciprocals.build import complex_of, space_of
from recip3d.reciprocals.dual import Dual
from recip3d.reciprocals.rref import Independents, checked_independents
from recip3d.reciprocals.space import ReciprocalSpace
from recip3d.stages import Stage
from recip3d.structure.from_dual import structure_of_dual
from recip3d.structure.from_form import FormStructure, check_form, forces_on_form, structure_of_form
from recip3d.structure.structure import DualChoice, Structure
from recip3d.structure.targets import ForceTarget
from recip3d.validation import one_each

_log = logging.getLogger(__name__)


def _independents(
    space: ReciprocalSpace,
    closest: Dual | None,
    primal: str,
    used_method: str,
    shaping: bool,
    independent: ArrayLike,
    start_members: Ints | None,
    previous: Independents | None,
) -> Independents | None:
    """The independent members before any constraint, if they are named or needed."""
    if closest is not None:
        return None
    if primal == "form":
        check_form(space)
    methods.require_dual(space)
    if start_members is not None:
        return methods.preferring(space, start_members, previous)
    named = () if shaping else independent
    return checked_independents(space, named) if used_method == "rref" or np.size(named) else None


def _method_dual(
    space: ReciprocalSpace,
    closest: Dual | None,
    independents: Independents | None,
    used_method: str,
    xi: ArrayLike | None,
    weights: ArrayLike | None,
    method_zeta: ArrayLike | None,
    start_members: Ints | None,
    start_zeta: Floats | None,
) -> Dual:
    if closest is not None:
        return closest
    if used_method != "rref" or independents is None:
        return methods.by_method(space, used_method, xi, weights)
    if method_zeta is None:
        lengths = np.zeros(0) if start_zeta is None else start_zeta
        members = np.zeros(0, np.int64) if start_members is None else start_members[: len(lengths)]
        method_zeta = methods.completed_zeta(independents, members, lengths, xi)
    return independents.dual(method_zeta)


def _start(
    method_dual: Dual,
    closest: Dual | None,
    shaping: bool,
    forces: tuple[ForceTarget, ...],
    meet_forces: bool,
    method_zeta: ArrayLike | None,
    start_scale: float,
    start_shift: ArrayLike,
    drag: Drag | None,
) -> Dual:
    """The method's dual in its place, from which forces and constraints go on."""
    if closest is not None:
        if shaping or (forces and meet_forces) or method_zeta is not None:
            raise NoSolutionError(
                "The closest dual cannot take zeta, forces, constraints or an objective, and no "
                "exact one gives every member a length. Repair the diagram, or raise the angle "
                "tolerance."
            )
        return closest
    dual = replace(method_dual, points=start_scale * method_dual.points + np.asarray(start_shift))
    return dual if drag is None or shaping else optimiser.drag(dual, drag.nodes, drag.points)


def _requirements(
    constraints: tuple[Constraint, ...],
    forces: tuple[ForceTarget, ...],
    direction: str,
    force_scale: float | None,
    moving_roles: Mapping[int, str] | None,
) -> Requirements:
    return Requirements(constraints, forces, direction, force_scale or 1.0, moving_roles)


def _prescribed(
    start: Dual,
    requirements: Requirements,
    primal: str,
    force_scale: float | None,
    meet_forces: bool,
    shaping: bool,
    two_way: bool,
    best_fit: bool,
) -> Prescribed:
    """The diagram that the optimiser works on: as it is, slid to the forces, or moved two ways."""
    if not two_way:
        forces, direction = requirements.forces, requirements.direction
        return with_forces(start, forces, primal, direction, force_scale, meet_forces, shaping)
    if is_met_one_way(start, requirements):
        return Prescribed(start)
    dual = met_two_way(start, requirements, best_fit)
    return Prescribed(dual, is_turned=dual.space is not start.space)


def _constrained(
    prescribed: Prescribed,
    requirements: Requirements,
    shaping: bool,
    two_way: bool,
    objective: str,
    best_fit: bool,
    independent: ArrayLike,
    preferred: ArrayLike,
    zeta: ArrayLike | Mapping[int, float] | None,
    drag: Drag | None,
    stays_in_conflict: bool,
) -> ConstrainedDual | None:
    if not shaping:
        return None
    start, constraints = prescribed.dual, tuple(requirements.constraints)

    def as_it_is() -> ConstrainedDual:
        members = np.ravel(independent)
        shaped = optimiser.as_it_is(start, constraints, requirements.direction, members)
        return with_shares_checked(shaped, requirements, best_fit=True)

    if prescribed.is_turned and objective == "nearest" and zeta is None:
        return as_it_is()  # The optimiser could only lose some of the move's precision.
    asked = (*constraints, KeptSenses()) if two_way and zeta is None else constraints
    may_stay = stays_in_conflict and zeta is None
    choice = objective, best_fit and not may_stay, independent, preferred, zeta, drag
    try:
        shaped = _shaped(start, asked, requirements.direction, *choice)
        return with_shares_checked(shaped, requirements, best_fit or two_way)
    except (ConflictError, InputError) as error:
        if may_stay and isinstance(error, ConflictError):
            return as_it_is()
        if two_way:
            raise
        raise offering_two_way(error, start, requirements) from None


def _shaped(
    start: Dual,
    constraints: tuple[Constraint, ...],
    direction: str,
    objective: str,
    best_fit: bool,
    independent: ArrayLike,
    preferred: ArrayLike,
    zeta: ArrayLike | Mapping[int, float] | None,
    drag: Drag | None,
) -> ConstrainedDual:
    named = np.ravel(independent).tolist()
    constrain = partial(
        optimiser.constrain, constraints=constraints, direction=direction, best_fit=best_fit
    )
    members = named or np.ravel(preferred).tolist()
    if isinstance(zeta, Mapping):
        shaped = constrain(start, independent=members, zeta=zeta)
    else:
        shaped = constrain(start, independent=members, objective=objective)
        if named and len(fixed := np.setdiff1d(named, shaped.independent)):
            raise NoSolutionError(
                "Not independent: the constraints and the other chosen members already fix "
                f"{start.skeleton.named(fixed)}."
            )
        if zeta is not None:  # Which members it is for is known only now.
            lengths = one_each(zeta, shaped.dof, "zeta", "freedom that the constraints leave")
            wanted = dict(zip(shaped.independent.tolist(), lengths.tolist(), strict=True))
            shaped = constrain(start, zeta=wanted, objective=objective)
    if drag is None:
        return shaped
    # Under a best fit no form meets them all, so drag freely and then fit again.
    held = () if shaped.misses else constraints
    moved = optimiser.drag(shaped.dual, drag.nodes, drag.points, held, direction=direction)
    return constrain(moved, independent=members)


def _unchecked(
    prescribed: Prescribed,
    constrained: ConstrainedDual | None,
    independents: Independents | None,
    primal: str,
    direction: str,
    line_ratios: tuple[Floats, Bools] | None,
) -> Structure:
    dual = prescribed.dual
    choice = DualChoice(None if not independents or prescribed.is_turned else independents.members)
    if constrained is not None:
        dual = replace(constrained.dual, warnings=(*dual.warnings, *constrained.dual.warnings))
        choice = DualChoice(constrained.independent, constrained.misses, constrained.load_lengths)
    if line_ratios is not None:
        choice = _with_line_lengths(choice, line_ratios[0] * dual.mean_length, line_ratios[1])
    structure = (structure_of_form if primal == "form" else structure_of_dual)(dual, direction)
    notes = dual.skeleton.complex.source.notes
    return replace(structure, choice=choice, warnings=(*notes, *structure.warnings))


def _with_line_lengths(choice: DualChoice, lengths: Floats, is_leg: Bools) -> DualChoice:
    """A constraint on where a line ends comes first."""
    props, lengths = lengths < 0, np.where(lengths > 0, lengths, np.nan)
    legs, given = np.where(is_leg, lengths, np.nan), choice.line_lengths
    legs = legs if given is None else np.where(np.isnan(given), legs, given)
    return replace(choice, line_lengths=legs, arrow_lengths=lengths, props=props)


def _checked(
    unchecked: Structure,
    start: Dual,
    prescribed: Prescribed,
    forces: tuple[ForceTarget, ...],
    force_scale: float | None,
    meet_forces: bool,
    best_fit: bool,
    shaping: bool,
    zeta: object,
) -> Structure:
    """Measure on the final result what a later stage may have undone: the forces, and zeta.

    Constraints come last, and the optimiser measures them on the nodes that it returns.
    """
    if (
        isinstance(unchecked, FormStructure)
        and len(forces) < (states := unchecked.stress_states) > 1
    ):
        note = Message(
            f"These forces, the loads included, are one choice among several: the form has "
            f"{states} states of stress. Prescribe the loads.",
            remedy=Remedy.ANALYSE_AS_FRAME,
        )
        unchecked = replace(unchecked, warnings=(*unchecked.warnings, note))
    if not forces:
        return unchecked
    targets = [target for target in forces if target not in prescribed.slivers]
    misses = unmet_forces(unchecked, targets, force_scale or 1.0, as_drawn=not meet_forces)
    warnings = [str(miss) for miss in misses] if meet_forces else []
    if shaping and meet_forces and any(miss.reached * miss.target.force < 0 for miss in misses):
        warnings.append("The shaped form has the other sense there: a MemberSense can hold it.")
    if misses and meet_forces:
        if not best_fit:
            reasons = " ".join([*warnings, *prescribed.dual.warnings])
            is_form = isinstance(unchecked, FormStructure)
            message = Message(
                f"The prescribed forces were not found. {reasons} "
                "Change them, or ask for the best fit.",
                remedy=Remedy.ANALYSE_AS_FRAME if is_form else Remedy.BEST_FIT,
            )
            raise UnmetForcesError(message, misses)
        _log.info("The prescribed forces cannot all be met, so this is their best fit.")
    if zeta is not None and not shaping:
        asked = start.lengths[unchecked.independent]
        if np.abs(unchecked.zeta - asked).max(initial=0) > 1e-6 * np.abs(asked).max(initial=0):
            warnings.append("ζ gives way to the prescribed forces.")
    choice = replace(unchecked.choice, misses=(*misses, *unchecked.misses))
    return replace(unchecked, warnings=(*warnings, *unchecked.warnings), choice=choice)


def unsolved_structure(space: ReciprocalSpace, primal: str) -> Structure:
    """Nodes, members and loads to refer to before solving. They are the same for any lengths."""
    point = Dual(space, np.zeros((len(space.skeleton.node_cells), 3)))
    return (forces_on_form if primal == "form" else structure_of_dual)(point, "inward")


STAGES: dict[str, Stage] = {
    "complex": complex_of,
    "space": space_of,
    "closest": methods.closest_if_needed,
    "independents": _independents,
    "method_dual": _method_dual,
    "start": _start,
    "requirements": _requirements,
    "prescribed": _prescribed,
    "constrained": _constrained,
    "unchecked": _unchecked,
    "structure": _checked,
}
