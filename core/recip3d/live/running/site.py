"""A force diagram that follows a site, and detaching it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from recip3d import pipeline
from recip3d.arrays import Floats, Ints, extent
from recip3d.errors import InputError, NoSolutionError, counted
from recip3d.frames.design_settings import DesignSettings
from recip3d.frames.frame import Frame
from recip3d.live.naming.anchors import Anchors
from recip3d.live.naming.diagram import Diagram
from recip3d.live.naming.picking import Selection
from recip3d.live.running.choice import IN_PLACE, ShownDual, continuing
from recip3d.live.running.outcome import Outcome, Shown, ShownCells, ShownStructure
from recip3d.live.running.placement import Placement, beside
from recip3d.live.running.presenting import in_real_units, presented
from recip3d.live.running.request import DualSettings, SiteInput, Source, digest_of
from recip3d.live.running.site_objects import bearings_in, plan_in
from recip3d.mesh.polygons import Polygons
from recip3d.mesh.welding import point_clusters
from recip3d.pipeline import Options
from recip3d.reciprocals.dual import Dual
from recip3d.reciprocals.rref import independent_members
from recip3d.sites.errors import SiteError
from recip3d.sites.layout import Layout
from recip3d.sites.modelled.choosing import Choice, site_of
from recip3d.sites.node_cells import NodeCells, node_cells
from recip3d.sites.patterns import RIBS
from recip3d.sites.site import Site

_IN_THE_WORLD = Placement(1.0, np.zeros(3), "site", fixed=True)


def site_steps(outcome: Outcome, previous: Outcome) -> Iterator[Outcome]:
    """The site is solved in the scene's units, so that its frame needs no transform."""
    request, site = outcome.request, previous.run.values.get("diagram")
    given, metres = request.site, request.units.metres
    assert given is not None
    last = digest_of(previous.request.site, previous.request.units.metres)
    if not isinstance(site, Site) or last != digest_of(given, metres):
        site = _site_of(given, metres)
    loads, is_reciprocal = request.case_loads, site.entry.is_reciprocal
    if loads is not None and ((loads.anchors.sizes > 0) != is_reciprocal).any():
        raise InputError(
            f"The loads of your own cases are on nodes that a {site.kind} does not have. Remove "
            "them under Check and set them again, or go back to the kind that had them."
        )
    steps = _with_reciprocal if is_reciprocal else _with_node_cells
    yield from steps(site, outcome, previous)


def _with_reciprocal(site: Site, outcome: Outcome, previous: Outcome) -> Iterator[Outcome]:
    request = outcome.request
    run = pipeline.run(site, Options(), outcome.run, until="structure")
    structure, complex = run["structure"], run["complex"]
    diagram = previous.diagram
    if diagram is None or diagram.complex is not complex:
        source = Source(complex.source, np.eye(3), False, None, False, 0.0)
        diagram = Diagram(source, complex.source, complex)
    yield (outcome := replace(outcome, run=run, diagram=diagram, warnings=structure.warnings))
    chosen = ShownDual.without_zeta(structure.dual, replace(request.choosing, start=IN_PLACE))
    yield in_real_units(outcome, chosen, _IN_THE_WORLD)


def _with_node_cells(site: Site, outcome: Outcome, previous: Outcome) -> Iterator[Outcome]:
    request = outcome.request
    options = Options(
        units={"length_scale": request.units.metres},
        tie_thrust=bool(request.standing and request.standing.tie_thrust),
        design_settings=request.design or DesignSettings(),
        **request.options,
    )
    run = pipeline.run(site, options, outcome.run, until="layout")
    if (loads := request.case_loads) is not None and loads.vectors is not None:
        known = node_anchors(run["layout"])
        nearest = KDTree(known.centres).query(loads.anchors.centres)[1]
        nodes = np.where(loads.anchors.stamps == known.stamps[0], loads.anchors.indices, nearest)
        rows = zip(nodes.tolist(), map(tuple, loads.vectors.tolist()), loads.words, strict=True)
        options = replace(options, added_loads=tuple(rows))
    yield (outcome := replace(outcome, run=pipeline.run(site, options, run)))
    layout = outcome.run["layout"]
    if isinstance(previous, ShownCells) and previous.run["layout"] is layout:
        cells = previous.cells
    else:
        cells = _fitted(node_cells(layout.frame(1.0)), request.units.metres * extent(layout.points))
    warnings = cells.warnings
    if options.subdivide:
        warnings.append(f"A {site.kind} has no single force diagram, so it is not subdivided.")
    outcome = replace(outcome, warnings=tuple(warnings))
    yield presented(ShownCells(**vars(outcome), placement=_IN_THE_WORLD, cells=cells))


def _fitted(cells: NodeCells, size: float) -> NodeCells:
    """Cells that would dwarf their frame are all scaled down together."""
    if (ratio := extent(cells.polygons.vertices) / size) <= 3:
        return cells
    vertices = cells.polygons.vertices * 1.5 / ratio
    return replace(cells, polygons=replace(cells.polygons, vertices=vertices))


def node_anchors(layout: Layout) -> Anchors:
    """Of a frame without a diagram. A node keeps its number, or else its place among the others."""
    nodes, count = layout.points[: layout.count], layout.count
    stamps, labels = np.full(count, count), np.zeros((count, 2), np.int64)
    return Anchors(np.arange(count), stamps, labels, nodes - nodes.mean(axis=0), np.zeros(count))


def picked_site_nodes(outcome: ShownCells, selection: Selection, in_dual: bool) -> Anchors:
    layout = outcome.run["layout"]
    nodes = selection.vertices if in_dual else outcome.cells.nodes[selection.polygons]
    if not len(nodes := np.unique(nodes[nodes < layout.count])):
        raise InputError("Select nodes of the frame, or faces of their cells, in Edit Mode.")
    return node_anchors(layout).take(nodes)


def _site_of(given: SiteInput, metres: float) -> Site:
    if not len(given.supports) and not len(given.walls):
        raise InputError("The site has no supports. Select some, and use Add Supports.")
    # The pattern stays chosen while the user tries another kind.
    pattern = "square" if given.pattern == RIBS and given.kind != "shell" else given.pattern
    return site_of(
        plan_in(given.plan, given.pressures * metres**2),
        bearings_in(given),
        Choice(given.kind, pattern, given.height, given.spacing),
        given.branch_height,
        surface_weight=given.surface_weight * metres**2,
        member_weight=given.member_weight * metres,
    )


def at_fault(outcome: Outcome) -> tuple[Ints, Floats]:
    """For a site's error: the plan's vertices that it is about, and the places of its supports."""
    error, given = outcome.error, outcome.request.site
    if not isinstance(error, SiteError) or given is None:
        return np.zeros(0, np.int64), np.zeros((0, 3))
    vertices = KDTree(given.plan.vertices[:, :2]).query(error.places)[1]
    return np.unique(vertices), given.supports[
        [i for i in error.supports if i < len(given.supports)]
    ]


def site_diagram(outcome: Shown) -> Polygons:
    """The primal's mesh: the force diagram, or a cell for each node."""
    if isinstance(outcome, ShownCells):
        return outcome.cells.polygons
    assert outcome.diagram is not None
    return outcome.diagram.polygons


def diagram_location(outcome: Shown) -> Floats:
    """Beside the frame, for a site's force diagram."""
    vertices = site_diagram(outcome).vertices @ outcome.request.source.linear.T
    return beside(outcome.drawings["dual"].vertices, vertices, -1)


def moved_feet(linked: Frame, free: Frame) -> list[str]:
    """A leg that carries next to nothing has a sliver for a face, which single precision turns."""
    feet = [frame.nodes[frame.members[frame.legs, 1]] for frame in (linked, free)]
    gaps = KDTree(feet[0]).query(feet[1])[0] if len(feet[0]) else np.zeros(0)
    if not (off := gaps > 1e-3 * linked.span).any():
        return []
    force = np.abs(free.forces[free.legs[off]]).max()
    return [
        f"{counted(int(off.sum()), 'leg')}, with up to {force:.2g} kN, now land up to "
        f"{gaps.max():.2g} m from their supports: Blender's mesh cannot hold their thin faces."
    ]


def detached(
    linked: ShownStructure, free: Outcome
) -> tuple[DualSettings, list[tuple[Anchors, float]]]:
    """The settings with which the diagram of `free` gives the frame of `linked`.

    Also each level of the supports, with the reactions that end on it.
    """
    space, nodes, frame = free.space, linked.structure.nodes, linked.frame
    if space is None or free.diagram is None:
        raise free.error or AssertionError
    skeleton = space.skeleton
    same = len(skeleton.node_cells) == len(nodes)
    if not same or np.abs(
        np.ptp(nodes - space.project(skeleton.lengths(nodes)), axis=0)
    ).max() > 1e-3 * extent(nodes):
        raise NoSolutionError(
            "This diagram has faces too thin for Blender's single precision, so its frame would "
            "jump. Change the spacing or the pattern a little, and detach it then."
        )
    members = np.asarray(independent_members(space))
    choosing = continuing(free.diagram, Dual(space, nodes), members, free.request.choosing)
    legs = np.flatnonzero(frame.line_legs >= 0)
    levels = frame.nodes[frame.members[frame.line_legs[legs], 1], 2] / linked.request.units.metres
    faces = free.diagram.faces.find(
        linked.diagram.faces.take(linked.space.skeleton.load_faces[legs])
    )
    group = point_clusters(levels[:, None], 1e-5 * extent(nodes))
    return replace(choosing, start=IN_PLACE), [
        (
            free.diagram.faces.take(faces[(group == each) & (faces >= 0)]),
            levels[group == each].mean(),
        )
        for each in range(group.max() + 1)
    ]
