"""The stages that take a site to its structure or its frame, in place of the paper's methods."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from recip3d import progress
from recip3d.arrays import Floats, norms, sum_by
from recip3d.cells.complex import CellComplex
from recip3d.errors import NoSolutionError, counted, listed
from recip3d.frames.frame import Frame
from recip3d.frames.thrust import with_thrust_tied
from recip3d.messages import FACT, Message
from recip3d.reciprocals.dual import Dual
from recip3d.reciprocals.skeleton import skeleton_of
from recip3d.reciprocals.space import ReciprocalSpace, reciprocal_space
from recip3d.sites import outline
from recip3d.sites.catalogue import kind_named
from recip3d.sites.errors import USE_NET
from recip3d.sites.layout import Balanced, Layout, Reciprocal
from recip3d.sites.site import Site
from recip3d.stages import Stage
from recip3d.structure.from_dual import structure_of_dual
from recip3d.structure.structure import DualChoice, Structure

_MOST_ROUNDS = 25
# The rise over the span below which a shell or a net is hardly a vault.
_FLATTEST = 0.025


def stages_of(site: Site) -> dict[str, Stage]:
    if site.entry.is_reciprocal:
        return {"layout": _layout, "complex": _complex, "space": _space, "structure": _structure}
    return {"layout": _layout, "bare_frame": _bare_frame}


def _layout(diagram: Site, previous: Layout | None = None) -> Layout:
    """With self-weight iterated into the loads. `previous` only saves steps."""
    site, kind = diagram, kind_named(str(diagram.kind))
    forces, change = site.forces, np.inf
    layout, areas = kind.layout(site, forces, previous), site.areas
    if areas is None and site.surface_weight:
        places = site.points if site.entry.has_columns else site.supports
        hull = shapely.multipoints(places[:, :2]).convex_hull
        areas = outline.tributary_areas(hull, site.points[:, :2])
    for done in range(_MOST_ROUNDS if site.surface_weight or site.member_weight else 0):
        loads = site.forces + site.member_weight * _carried_lengths(layout, len(forces))
        if areas is not None:
            loads += site.surface_weight * areas * np.hypot(1, layout.slopes)
        before, change = change, (np.abs(loads - forces) / np.where(forces, forces, 1)).max()
        # A member that comes or goes brings its whole weight, so there may be no exact answer.
        if change < 1e-9 or (change > 0.8 * before and done > 2):
            break
        with progress.within("Adding self-weight", done, 1, done + 3):
            forces, layout = loads, kind.layout(site, loads, layout)
    warnings = [*site.notes, *layout.warnings]
    if 1e-3 < change < np.inf:
        warnings.append(f"The self-weight at a node is right only to {change:.1%} of its load.")
    return replace(layout, warnings=(*warnings, *_warnings(site, layout)))


def _carried_lengths(layout: Layout, loaded: int) -> Floats:
    """Half of each member and the whole of each leg.

    A post's foot or a column's head passes its share up, to the nearest loaded node in plan.
    """
    bars, plan = layout.bars, layout.points[: layout.count, :2]
    lengths = norms(np.diff(layout.points[bars], axis=1)[:, 0])
    bearers = KDTree(plan[:loaded]).query(plan)[1][np.where(bars < len(plan), bars, bars[:, :1])]
    return sum_by(bearers.ravel(), np.repeat(lengths / 2, 2), loaded)


def _warnings(site: Site, layout: Layout) -> list[str]:
    bars, warnings = layout.bars, []
    idle = np.setdiff1d(np.arange(len(site.supports)), bars[:, 1] - layout.count)
    cause = (
        " A shell rests only on supports on the convex hull, in plan or in height. "
        f"{USE_NET} to stand on them all."
    ) * (site.kind == "shell")
    if len(points := idle[~site.on_wall[idle]]):
        warnings.append(f"No load on support {listed(points)}.{cause}")
    # A net's grid reaches every wall, but not the corners between them.
    if site.grid is None and (count := len(idle) - len(points)):
        warnings.append(f"No load on {count} of {site.on_wall.sum()} points of the walls.{cause}")
    if site.height is not None and not site.entry.is_drawn:
        rise, span = site.height - site.supports[:, 2].mean(), np.ptp(site.supports, axis=0).max()
        if rise < _FLATTEST * span:
            warnings.append(
                f"The {site.kind} rises by only {rise / span:.1%} of its span, so its thrust is "
                "very large. Raise the height."
            )
    if site.region is not None and site.areas is not None and not site.entry.has_columns:
        middles = layout.points[bars[bars[:, 1] < layout.count], :2].mean(axis=1)
        middles = middles[~shapely.contains_xy(site.region, middles)]
        slack = (0.1 if site.grid is None else 0.75) * np.sqrt(site.areas.mean())
        if count := int((outline.depths(site.region, middles) < -slack).sum()):
            warnings.append(
                f"{counted(count, 'member')} outside the outline, or across an opening. "
                "Only the plan is loaded: edit it to match."
            )
    return warnings


def _complex(layout: Reciprocal) -> CellComplex:
    return layout.complex


def _space(complex: CellComplex) -> ReciprocalSpace:
    return reciprocal_space(skeleton_of(complex, merge_loads=False))


def _structure(diagram: Site, layout: Reciprocal, space: ReciprocalSpace) -> Structure:
    structure = structure_of_dual(Dual(space, layout.points[: layout.count], layout.warnings))
    feet = layout.beyond[~layout.complex.piece_cells.all(axis=1)]
    reaches = norms(layout.points[feet] - structure.nodes[structure.load_nodes])
    choice = DualChoice(line_lengths=np.where(feet < 0, np.nan, reaches), plan=diagram.region)
    return replace(structure, choice=choice)


def _bare_frame(
    diagram: Site, layout: Balanced, units: Mapping[str, Any] | None, tie_thrust: bool
) -> Frame:
    frame = layout.frame((units or {}).get("length_scale", 1.0))
    if not frame.is_balanced:
        raise NoSolutionError(f"No {diagram.kind} in equilibrium was found. Change the spacing.")
    note = Message(
        f"A {diagram.kind} has no single force diagram, but a cell for each node.", kind=FACT
    )
    frame = replace(frame, warnings=(*frame.warnings, note))
    return with_thrust_tied(frame) if tie_thrust and not diagram.entry.has_columns else frame
