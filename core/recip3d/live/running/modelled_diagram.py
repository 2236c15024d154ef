"""The steps for a diagram that the user models.

Anchors name faces and cells, so they become options only once the stages that find those have run.
The pipeline is therefore run a few times, each further than the last, and repeats no stage.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from recip3d import pipeline
from recip3d.constraints import ConflictError
from recip3d.live.naming.diagram import Diagram, mesh_options, with_found_tags, world_polygons
from recip3d.live.naming.resolved_constraints import dropped, force_targets, resolved_constraints
from recip3d.live.naming.resolved_rules import rule_options
from recip3d.live.running.choice import (
    UNSHAPED,
    going_on_from,
    keeping_shape,
    settings_of,
    shown_dual,
)
from recip3d.live.running.outcome import Outcome, ShownStructure
from recip3d.live.running.placement import refitted_start
from recip3d.live.running.presenting import with_dual_placed
from recip3d.live.running.request import Request, digest_of
from recip3d.pipeline import Options
from recip3d.structure.targets import Miss

_FORM_IS_GIVEN = "the form is the primal, and is given."
_NO_EXACT_DUAL = "this is only the closest form. Repair the diagram first."


def diagram_steps(outcome: Outcome, previous: Outcome) -> Iterator[Outcome]:
    request = outcome.request
    source, known = request.source, previous.diagram
    # Tags would make the faces of a wire frame count as cells.
    may_be_wires = source.is_form and source.polygons.cells is None and len(source.polygons.wires)
    if request.write_tags and not may_be_wires:
        source = with_found_tags(source)
        yield (outcome := replace(outcome, tags=source.polygons.cells))
    is_same = known is not None and known.source.digest == source.digest
    polygons = known.polygons if known is not None and is_same else world_polygons(source)
    options = Options(
        **mesh_options(source),
        tolerance=request.tolerance,
        merge_loads=request.merge_loads,
        direction=request.choosing.direction,
        approximate=request.choosing.approximate,
        **request.options,
    )
    run = pipeline.run(polygons, options, previous.run, until="complex")
    if request.may_retag and "complex" not in run.values:
        source = with_found_tags(source)
        yield (outcome := replace(outcome, tags=source.polygons.cells))
        polygons = world_polygons(source)
        run = pipeline.run(polygons, options, run, until="complex")
    diagram = known
    if diagram is None or diagram.complex is not run["complex"]:
        diagram = Diagram(source, polygons, run["complex"])
    yield (outcome := replace(outcome, diagram=diagram, warnings=diagram.complex.warnings))

    options = replace(options, gfp=diagram.global_cell(request.gfp, request.gfp_anchor))
    run = pipeline.run(polygons, options, run, until="closest")
    yield (outcome := replace(outcome, run=run))
    # An objective that is set back to nearest asks for the start again.
    if request.rewritten and (nodes := request.rewritten.nodes) is not None:
        if (space := run["space"]).dof or not len(space.skeleton.members):
            is_shaped = request.rewritten.is_shaped
            choosing = going_on_from(diagram, space, request.choosing, nodes, is_shaped)
            outcome = replace(outcome, request=replace(request, choosing=choosing))
    elif previous.request.choosing.objective == "nearest":
        outcome = replace(outcome, request=keeping_shape(diagram, run["space"], request))
    yield from _solved(outcome, diagram, previous)


def _solved(outcome: Outcome, diagram: Diagram, previous: Outcome) -> Iterator[Outcome]:
    """The stages from the method on, and how each stored constraint fared in them."""
    request, run = outcome.request, outcome.run
    space, options, choosing = run["space"], run.options, request.choosing
    is_form, is_closest, stored = (
        diagram.source.is_form,
        run["closest"] is not None,
        choosing.constraints,
    )
    resolved = resolved_constraints(diagram, space.skeleton, stored)
    states = dict.fromkeys(resolved.lost, "LOST")
    yield (outcome := replace(outcome, constraint_states=states))
    asked, warnings = _constraint_options(request, resolved.constraints, is_closest)
    warnings += resolved.warnings
    if is_closest:
        states |= dict.fromkeys(resolved.stored_at, "MISSED")
    stored_at: list[int] = []
    if any(entry.enabled and entry.kind == "FORCE" for entry in stored):
        named = pipeline.unsolved_structure(space, options.primal)
        asked["forces"], stored_at, lost = force_targets(diagram, named, stored)
        warnings += [dropped(stored[index], stored_at.count(index)) for index in lost]
        states |= dict.fromkeys(lost, "LOST")
    rules, dropped_rules = rule_options(diagram, space.skeleton.gfp, request.stack)
    if request.rewritten and request.rewritten.nodes is not None:
        asked["line_ratios"] = request.rewritten.lines
    elif request.feet and not is_form:
        asked["line_ratios"] = request.feet.of_lines(diagram.faces, space.skeleton.load_faces)
    options, warnings = replace(options, **asked, **rules), warnings + dropped_rules

    # Settings that are only the last result, rounded by storing it, need no solving.
    is_stored = previous.space is space and previous.settled == digest_of(choosing)
    before = previous.chosen if isinstance(previous, ShownStructure) else None
    last = before if is_stored and request.drag is None else None
    settings: dict[str, Any] = {}
    if last is not None:
        settings = dict(last.settings)
    elif is_closest:
        choosing = replace(choosing, start=UNSHAPED)
    else:
        choosing, settings = settings_of(diagram, space, request, options.shaping)
        if options.shaping:
            # The first constraint starts from the form as it stands in the world.
            placing, shift = request.placing, np.array(choosing.origin)
            start = (placing.scale, *placing.location)
            if choosing.start[0] and request.rewritten:
                start = choosing.start
            elif choosing.start[0]:
                free = replace(options, **settings)
                run = pipeline.run(diagram.polygons, free, run, until="method_dual")
                nodes = run["method_dual"].points + shift
                start = refitted_start(diagram, placing, choosing, nodes)
            choosing = replace(choosing, start=start)
            settings |= {"start_scale": start[0], "start_shift": start[0] * shift + start[1:]}
    run = pipeline.run(diagram.polygons, replace(options, **settings), run, until="structure")
    yield (outcome := replace(outcome, run=run))
    if isinstance(run.error, ConflictError):
        conflicting = (resolved.stored_at[index] for index in run.error.constraints)
        yield replace(outcome, constraint_states=states | dict.fromkeys(conflicting, "CONFLICT"))
    structure = run["structure"]
    if last is None:
        chosen = shown_dual(diagram, run, choosing, settings, before)
    else:
        chosen = replace(last, choosing=choosing)
    for miss in structure.misses:
        is_force = isinstance(miss, Miss)
        index = (
            stored_at[asked["forces"].index(miss.target)]
            if is_force
            else resolved.stored_at[miss.index]
        )
        states.setdefault(index, "MISSED")
        if is_force and not options.meet_forces:
            advice = f"It is not applied: {_NO_EXACT_DUAL}" if is_form else "Use Slide to Forces."
            advice = "" if request.moves_forces else advice
            warnings.append(f"“{stored[index].name}” is not met. {advice}".strip())
    if request.two_way and request.read_only and not is_form:
        warnings.append(request.read_only)
    elif not (request.two_way or choosing.best_fit) and (shaped := run["constrained"]):
        warnings += ["Move Forces Too may come nearer."] * bool(shaped.misses)
    outcome = replace(outcome, warnings=(*structure.warnings, *chosen.warnings, *warnings))
    yield outcome
    yield with_dual_placed(outcome, diagram, chosen)


def _constraint_options(
    request: Request, constraints: tuple[Any, ...], is_closest: bool
) -> tuple[dict[str, Any], list[str]]:
    """The options of the stored constraints, and a warning for each that a script would be refused.

    A scene keeps them through a change of primal or an edit that spoils the diagram, so those that
    cannot apply are set aside. Only Slide to Forces edits a force diagram, and a form has no switch
    for the best fit. Where the forces may move, the best fit shows whether they have to.
    """
    choosing, is_form = request.choosing, request.source.is_form
    options: dict[str, Any] = {
        "meet_forces": is_form and not is_closest,
        "best_fit": choosing.best_fit or is_form or request.moves_forces,
        "stays_in_conflict": choosing.best_fit and request.moves_forces,
    }
    if not (is_form or is_closest):
        return options | {"constraints": constraints, "objective": choosing.objective}, []
    subjects = ["Constraints are"] if constraints else []
    subjects += ["The objective is"] if choosing.objective != "nearest" else []
    cause = _FORM_IS_GIVEN if is_form else _NO_EXACT_DUAL
    return options, [f"{subject} not applied: {cause}" for subject in subjects]
