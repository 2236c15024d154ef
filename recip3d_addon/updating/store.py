"""Writes an outcome into the primal's settings and the objects made for it."""

import numpy as np
from bpy.types import Object
from mathutils import Matrix

from recip3d.messages import FACT, Message

from ..core import live
from ..display import objects
from ..display.nodes import show_fine_form
from ..meshes.edit import move_vertices, write_tags
from ..meshes.read import tagging
from ..model import link
from ..model.anchor import read_anchors, write_anchors
from ..model.animation import move_zeta_curves
from ..model.changes import quietly
from ..model.undo import keep_for_undo, note_late_write
from .dual_transform import place
from .pending import drawn_digest
from .site import store_site


def store(primal: Object, outcome: "live.Outcome", afresh: bool = False) -> None:
    """After an error, the last good dual and all that gave it stay as they are."""
    settings, warnings = primal.recip3d, list(outcome.warnings)
    linear = outcome.request.source.linear
    if settings.state.notes and np.allclose(linear / linear.max(), np.eye(3)):
        warnings += settings.state.notes.splitlines()  # Turning it has answered which way is up.
    warnings += settings.state.lasting_notes.splitlines()
    with quietly():
        link.claim(primal)
        if outcome.request.rewritten is not None and isinstance(outcome, live.Shown):
            move_vertices(primal, outcome.request.source.polygons.vertices)
            if settings.units.value != outcome.request.units.value:  # A known force follows.
                settings.units.value = outcome.request.units.value
        if outcome.tags is not None:
            write_tags(primal, outcome.tags)
        elif outcome.request.may_retag and outcome.diagram is not None:
            settings.state.tagged = tagging(primal)
        if outcome.space is not None:
            settings.dof = outcome.space.dof
        if outcome.request.site:
            store_site(primal, outcome)
        if not isinstance(outcome, live.Shown):
            _show(primal, "motion", outcome, afresh)
        else:
            if not isinstance(outcome, live.ShownStructure):
                settings.state.start = live.IN_PLACE
            else:
                warnings += _store_choice(primal, outcome)
                if not outcome.request.site:
                    _store_anchors(primal, outcome)
            _store_drawings(primal, outcome, afresh)
            for name, value in outcome.figures.items():
                setattr(settings.result, name, value)
            settings.result.reports.clear()
            for name, report in live.Result.of(outcome.run).reports.items():
                item = settings.result.reports.add()
                item.name, item.text = name, "\n".join(report.summary)
        for index, constraint in enumerate(settings.constraints):
            constraint.status = outcome.constraint_states.get(index, "MET")
    if outcome.request.drag is not None or outcome.request.rewritten is not None:
        keep_for_undo()
    store_problems(primal, str(outcome.error or ""), warnings, outcome.remedy)


def store_problems(primal: Object, error: str, warnings: list[str], remedy: str = "") -> None:
    note_late_write()
    result = primal.recip3d.result
    result.error, result.remedy = error, remedy
    result.warnings.clear()
    for text in dict.fromkeys(warnings):
        item = result.warnings.add()
        item.text, item.is_fact = text, Message.of(text).kind == FACT
    objects.mark_out_of_date(primal, bool(error))


def _store_choice(primal: Object, outcome: "live.ShownStructure") -> list[str]:
    settings, choosing = primal.recip3d, outcome.chosen.choosing
    state, warnings = settings.state, store_zeta(primal, outcome, outcome.zeta)
    write_anchors(state.held, choosing.held.anchors, value=choosing.held.values)
    state.origin, state.start = choosing.origin, choosing.start
    for name in ("method", "objective"):
        if getattr(settings, name) != (value := getattr(choosing, name).upper()):
            setattr(settings, name, value)
    return warnings


def store_zeta(primal: Object, outcome: "live.ShownStructure", zeta: "live.Lengths") -> list[str]:
    items, lost = primal.recip3d.zeta, False
    if primal.animation_data is not None:
        lost = move_zeta_curves(primal, outcome.places_among(zeta, read_anchors(items)).tolist())
    write_anchors(items, zeta.anchors, value=zeta.values, solved=zeta.values)
    return ["An animated ζ is dropped: its member is gone, or not independent."] if lost else []


def _store_anchors(primal: Object, outcome: "live.ShownStructure") -> None:
    settings = primal.recip3d
    if settings.gfp != outcome.space.skeleton.gfp:
        settings.gfp = outcome.space.skeleton.gfp
    write_anchors(settings.state.gfp_anchor, outcome.gfp_anchor)
    write_anchors(settings.member_settings, outcome.renewed_tuned)
    write_anchors(settings.units.known, outcome.renewed_known)
    request = outcome.request
    if request.feet is not None or request.rewritten is not None:
        feet = outcome.renewed_feet
        write_anchors(settings.state.feet, feet.anchors, ratio=feet.ratios)
        settings.state.feet.foreach_set("is_leg", feet.is_leg.tolist())
    for items, given in (
        (settings.supports.roles, request.roles),
        (settings.check.loads, request.case_loads),
    ):
        if given is not None:
            write_anchors(items, outcome.renewed_assigned(given))
    rules = request.stack.rules if request.stack else ()
    for rule, stored_rule in zip(settings.subdivision.enabled_rules(), rules, strict=True):
        write_anchors(rule.anchors, live.renewed_rule(outcome.diagram, stored_rule))
    for constraint, stored in zip(settings.constraints, request.choosing.constraints, strict=True):
        write_anchors(constraint.anchors, outcome.renewed_constraint(stored))
        # So that nothing jumps if the target is deleted.
        for name, value in stored.from_target.items():
            setattr(constraint, name, value)


def _show(primal: Object, role: str, outcome: "live.Outcome", afresh: bool) -> None:
    if (drawing := outcome.drawings.get(role)) is None:
        objects.remove_made(primal, role)
        return
    made = objects.ensure_made(primal, role, drawing)
    objects.show(made, drawing, afresh)
    if role in ("supports", "motion"):
        parent = link.made_for(primal, drawing.parent) if drawing.parent else None
        if made.parent != parent:
            made.parent = parent


def _store_drawings(primal: Object, outcome: "live.Shown", afresh: bool) -> None:
    for role in link.ROLES:
        _show(primal, role, outcome, afresh)
    show_fine_form(primal.recip3d.dual, link.made_for(primal, "fine"))
    state, dual, placement = primal.recip3d.state, primal.recip3d.dual, outcome.placement
    if "frame" in (state.fitted_for, placement.fitted_for):
        dual.hide_select = placement.fitted_for == "frame"  # It hides the edges that are edited.
    state.drawn, state.fitted_for = drawn_digest(primal), placement.fitted_for
    state.shrunk = placement.shrunk
    if placement.location is not None:
        matrix = Matrix.LocRotScale(placement.location, None, (placement.scale,) * 3)
        place(primal, dual, matrix, placement.at_home)
    if placement.fixed or outcome.request.choosing.start[0]:
        dual.lock_location = dual.lock_scale = (placement.fixed,) * 3
