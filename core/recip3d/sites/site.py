"""What a designer knows first: the supports and the loads."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, KDTree

from recip3d import validation
from recip3d.arrays import Floats, Ints, dots, extent, unit
from recip3d.errors import InputError, counted, listed
from recip3d.sites import outline
from recip3d.sites.catalogue import KINDS, Entry
from recip3d.sites.errors import NO_OVERHANG, USE_CANOPY, SiteError, place_text

MAX_POINTS = 50_000
# The share of the site's size within which two points are one, or a point is on a line.
NEAR = 1e-6
# In radians: a polygon that turns less at a support has a straight side there.
_LEAST_TURN = 0.03


@dataclass(frozen=True, eq=False)
class Grid:
    """The members that a pattern lays out. The loaded points count first, then the supports."""

    bars: Ints  # (m, 2) the lower point first
    densities: Floats  # (m,) force per length in a net, to any scale; 0 for a spare diagonal


@dataclass(frozen=True, eq=False)
class Site:
    """s supports and n downward loads, in metres and kN. Lists will do for arrays.

    `site_from_outline` makes one from a plan, and `read_site` from a file.

    Attributes:
        supports: (s, 3) at least three, not in one line in plan. A canopy may have fewer.
        points: (n, 2) where the loads are in plan, or (n, 3) for a roof, a deck or a canopy.
        forces: (n,) the loads, above zero. One number stands for all.
        height: The Z of the highest node of a shell or a net, or of a flat canopy whose points are
            in plan. Under a deck, None leaves short posts.
        kind: "shell" or "net", whose heights are found; "roof", as given, on struts; "deck", on
            posts over a shell; or "canopy", as given, on columns. None is a shell for points in
            plan, and else a roof.
        surface_weight: Self-weight in kN per m² of the surface, added to the loads.
        member_weight: Self-weight in kN per metre of member, added to the loads.
        areas: (n,) the plan that each point carries, in m². None shares out the supports' hull.
        edges: (e, 2, 2) of the outline and its holes, to warn of members beyond them; or None.
        on_wall: (s,) the supports that are points of a wall. A shell may meet it higher up, and a
            canopy has no columns there.
        tidy: Whether a shell's nodes may move a little in plan, to rid it of idle members.
        branch_height: The Z of the heads of a canopy's columns: one number, or one for each
            support. None or NaN chooses it to suit the reach of the struts.
        grid: The members that `site_from_outline` has laid out, or None. Not for scripts.
        notes: What the reader of its file assumed. They become the result's warnings.

    Raises:
        InputError: A value is malformed or out of range, or does not go with the kind.
        SiteError: Points coincide, the supports are in one line, or a load is outside their hull.
    """

    supports: Any
    points: Any
    forces: Any
    height: float | None = None
    kind: str | None = None
    surface_weight: float = 0.0
    member_weight: float = 0.0
    areas: Floats | None = None
    edges: Floats | None = None
    on_wall: Any = False
    tidy: bool = False
    branch_height: Any = None
    grid: Grid | None = None
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        points = checked_points(self.points, "loaded points")
        kind = kind_for(self.kind, points)
        entry, supports = KINDS[kind], checked_supports(self.supports, KINDS[kind])
        forces = validation.one_each(self.forces, len(points), "forces", "loaded point")
        on_wall = validation.one_each(self.on_wall, len(supports), "on_wall", "support") > 0
        validation.number(self.surface_weight, "weight of the surface", 0)
        validation.number(self.member_weight, "weight of the members", 0)
        if self.height is not None:
            validation.number(self.height, "height")
        values = {"supports": supports, "points": points, "forces": forces, "kind": kind}
        if entry.has_columns and points.shape[1] == 2:
            if self.height is None:
                raise InputError("A canopy needs a height, or points with three coordinates.")
            values |= {"points": np.insert(points, 2, self.height, axis=1), "height": None}
        for name, value in (values | {"on_wall": on_wall}).items():
            object.__setattr__(self, name, value)
        self._check_heights()
        self._check_points()

    @property
    def entry(self) -> Entry:
        """Its kind's row of the catalogue."""
        return KINDS[str(self.kind)]

    @cached_property
    def region(self) -> outline.Region | None:
        """The plan within `edges`, as a shapely geometry."""
        return None if self.edges is None else outline.region_of(self.edges)

    @cached_property
    def heads(self) -> Floats:
        """(s,) `branch_height` for each support."""
        try:
            given = np.array(self.branch_height, float)
        except (TypeError, ValueError, OverflowError):
            raise InputError("branch_height must be numbers.") from None
        is_given, count = ~np.isnan(given), len(self.supports)
        heads = validation.one_each(np.where(is_given, given, 0), count, "branch_height", "support")
        return np.where(is_given, heads, np.nan)

    def fault(self, points: Any, cause: str, advice: str) -> SiteError:
        """The error that says `cause` of the loaded `points`, and names them."""
        first = place_text(self.points[points[0]], extent(self.supports))
        where = f"point {listed(points)}, {'the first ' * (len(points) > 1)}at {first}"
        return SiteError(f"{cause}: {where}. {advice}", points, places=self.points[points, :2])

    def _check_heights(self) -> None:
        if self.entry.is_drawn != (self.points.shape[1] == 3):
            raise InputError(
                "The points of a shell or a net have two coordinates, and a roof's or deck's three."
            )
        if self.entry.is_drawn and self.kind != "deck" and self.height is not None:
            raise InputError("Points with three coordinates are a given roof, and take no height.")
        if not self.entry.is_drawn and self.height is None:
            raise InputError(f"A {self.kind} needs a height: the Z of its highest node.")
        if not np.isnan(self.heads).all() and not self.entry.has_columns:
            raise InputError(f'A {self.kind} has no branch_height: that is for the kind "canopy".')

    def _check_points(self) -> None:
        plan, near = self.points[:, :2], NEAR * extent(self.supports)
        # A net's edge may leave the plan, and then carries none of it.
        if len(bad := np.flatnonzero(self.forces < 0 if self.grid else self.forces <= 0)):
            raise self.fault(bad, "A load is not above zero", "Forces are given downwards.")
        if len(bad := _coincident(plan, near)):
            raise self.fault(bad, "Loaded points coincide in plan", "Add their loads together.")
        if self.entry.has_columns or self.grid:
            return
        if len(bad := np.flatnonzero(hull_depths(self.supports, plan) <= near)):
            raise self.fault(bad, "A load is on or outside the supports' hull in plan", NO_OVERHANG)


def kind_for(kind: str | None, points: Floats) -> str:
    return validation.one_of(kind or ("shell" if points.shape[1] == 2 else "roof"), KINDS, "kind")


def checked_points(values: Any, name: str) -> Floats:
    """(k, 2) or (k, 3) finite points."""
    try:
        width = len(values[0])
    except (TypeError, IndexError, KeyError):
        raise InputError(f"There are no {name}.") from None
    points = validation.rows(values, f"The {name}", float, 2 if width == 2 else 3)
    if len(bad := np.flatnonzero(~(np.abs(points) <= 1e12).all(axis=1))):
        raise InputError(f"Not a finite number below 1e12: the {name}, at {listed(bad)}.")
    if len(points) > MAX_POINTS:
        raise InputError(f"There are {len(points):,} {name}; the limit is {MAX_POINTS:,}.")
    return points


def checked_supports(values: Any, entry: Entry) -> Floats:
    supports = checked_points(values, "supports")
    supports = np.pad(supports, ((0, 0), (0, 3 - supports.shape[1])))
    if len(same := _coincident(supports[:, :2], NEAR * extent(supports))):
        raise SiteError(f"Supports {listed(same)} coincide in plan. Keep one.", supports=same)
    if not entry.has_columns and is_in_line(supports):
        few = (
            f"With only {counted(len(supports), 'support')}, all"
            if len(supports) < 3
            else "The supports"
        )
        raise SiteError(
            f"{few} are in one line in plan. It takes three or more, round the loads. "
            f"{USE_CANOPY}, or add a support.",
            supports=range(len(supports)),
        )
    return supports


def is_in_line(supports: Floats) -> bool:
    plan = supports[:, :2] - supports[:, :2].mean(axis=0)
    across = np.linalg.eigh(plan.T @ plan)[1][:, 0]
    return bool(len(plan) < 3 or np.ptp(plan @ across) <= NEAR * extent(supports))


def round_polygon(supports: Floats) -> tuple[Ints, Ints]:
    """Their order anticlockwise from the first, and those that are no corners of their hull."""
    plan = supports[:, :2] - supports[0, :2]
    order = ConvexHull(plan).vertices.astype(np.int64)
    order = np.roll(order, -order.argmin())
    sides = unit(np.roll(plan[order], -1, axis=0) - plan[order])
    before = np.roll(sides, 1, axis=0)
    turns = np.arctan2(outline.cross(before, sides), dots(before, sides))
    return order, np.setdiff1d(np.arange(len(plan)), order[turns > _LEAST_TURN])


def _coincident(plan: Floats, near: float) -> Any:
    return np.flatnonzero(KDTree(plan).query(plan, [2])[0][:, 0] <= near)


def hull_depths(supports: Floats, plan: Floats) -> Floats:
    """(n,) how far each point is inside the supports' convex hull in plan."""
    origin, depths = supports[0, :2], np.full(len(plan), np.inf)
    for *normal, offset in ConvexHull(supports[:, :2] - origin).equations:
        depths = np.minimum(depths, -((plan - origin) @ normal + offset))
    return depths
