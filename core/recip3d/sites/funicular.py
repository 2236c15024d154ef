"""What the kinds that are power diagrams share: their units, and the funicular surface."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.spatial import ConvexHull

from recip3d.arrays import Floats, Ints, extent, norms
from recip3d.cells.complex import CellComplex
from recip3d.errors import NoSolutionError
from recip3d.mesh.measures import onto_segments
from recip3d.sites.errors import USE_CANOPY, USE_NET, length_text
from recip3d.sites.layout import Layout, Reciprocal
from recip3d.sites.outline import edges_along
from recip3d.sites.site import NEAR, Site
from recip3d.sites.tidying import WEAK, tidied
from recip3d.sites.tiles import Tiles, envelope, first_tiles, with_areas

# The rise of a shell's edge on a straight wall as long as the site, as a share of the shell's own.
_WALL_RISE = 0.4
_MOST_ROUNDS = 25


@dataclass(frozen=True, eq=False)
class Problem:
    """A site round the origin, about 1 across, under a total load of 1."""

    site: Site
    origin: Floats
    unit: float
    plan: Floats  # the loaded points, then the supports
    levels: Floats  # of the supports
    forces: Floats
    guess: tuple[Floats, float] | None

    @classmethod
    def of(cls, site: Site, supports: Floats, forces: Floats, earlier: Layout | None) -> Problem:
        origin = np.append(supports[:, :2].mean(axis=0), supports[:, 2].min())
        unit = extent(supports[:, :2])
        plan = (np.concatenate([site.points[:, :2], supports[:, :2]]) - origin[:2]) / unit
        guess = earlier.guess if isinstance(earlier, Reciprocal) else None
        return cls(site, origin, unit, plan, (supports[:, 2] - origin[2]) / unit, forces, guess)

    def layout(
        self,
        points: Floats,
        cells: tuple[CellComplex, Ints],
        slopes: Floats,
        guess: tuple[Floats, float] | None = None,
    ) -> Reciprocal:
        """Back in the site's place and units."""
        complex, beyond = cells
        source = complex.source.transformed(np.diag([np.sqrt(self.forces.sum())] * 3 + [1.0]))
        complex = replace(complex, pieces=replace(source, cells=complex.piece_cells), source=source)
        return Reciprocal.of(self.origin + self.unit * points, slopes, complex, beyond, guess)

    @cached_property
    def shares(self) -> Floats:
        return self.forces / self.forces.sum()

    def local(self, heights: Floats | float) -> Floats:
        return (np.broadcast_to(heights, self.shares.shape) - self.origin[2]) / self.unit

    @cached_property
    def floor(self) -> Floats:
        """The lowest that a shell can be: stretched over its supports."""
        count = len(self.shares)
        return -envelope(self.plan[count:], -self.levels, self.plan[:count])

    def given_heights(self) -> Floats:
        count, heights = len(self.shares), self.local(self.site.points[:, 2])
        floor = envelope(self.plan[count:], self.levels, self.plan[:count])
        if len(low := np.flatnonzero(heights <= floor + NEAR)):
            cause = f"The {self.site.kind} is not above its supports"
            raise self.site.fault(
                low, cause, f"Raise it. {USE_CANOPY}, for a roof that rests on columns."
            )
        return heights


def funicular(problem: Problem, ceiling: Floats) -> tuple[Tiles, float, tuple[Floats, float]]:
    """The tiles of the surface `z = -rise * weight` that just touches the `ceiling`, and `rise`.

    It is found with minus the heights as weights, where the tiles are the loads times `rise`².
    The last value is a guess for a site that differs little.
    """
    site, shares, count = problem.site, problem.shares, len(problem.shares)
    if len(low := np.flatnonzero(ceiling <= problem.floor + 100 * NEAR)):
        least = problem.origin[2] + problem.unit * problem.floor.max()
        advice = f"Between these supports it must be above {least:.6g}."
        raise site.fault(low, "The height is too low", advice)
    (tiles, rise), accuracy, guess = _start(problem, ceiling), 0.1, None
    retries = iter([True] * 6)
    for _ in range(2 * _MOST_ROUNDS):
        tiles = with_areas(tiles, rise**2 * shares, accuracy)
        gaps = ceiling + tiles.weights[:count]
        if accuracy < 1e-9 and abs(gaps.min()) < 1e-11:
            # Between uneven supports, finding the height again brings back slivers of members.
            if guess is not None and problem.levels.any() and next(retries, False):
                before, tiles = tiles, tidied(tiles, 0.05 * WEAK) if site.tidy else tiles
                if tiles is not before:
                    continue
            if guess is not None:
                scaled = replace(tiles, weights=tiles.weights / rise, corners=tiles.corners / rise)
                return scaled, rise, guess
            guess, tiles = (
                (tiles.weights[:count], rise),
                tidied(tiles, WEAK) if site.tidy else tiles,
            )
            continue
        if not problem.levels.any():  # Between level supports, the heights only need scaling.
            factor = float((ceiling / -tiles.weights[:count]).min())
            tiles = tiles.moved(0.0, (factor - 1) * tiles.weights, factor * tiles.corners)
            rise, accuracy = factor * rise, 1e-12
            continue
        rates = tiles.laplacian.solve(2 * tiles.areas / rise)  # for Newton's method on the rise
        step = float(np.clip((gaps / rates).min(), -0.9 * rise, 10 * rise))
        weights = tiles.weights - step * np.pad(rates, (0, len(problem.levels)))
        moved = Tiles.of(tiles.plan, weights, count)
        tiles, rise = moved if moved.areas.min() > 0 else tiles, rise + step
        accuracy = 1e-12 if abs(step) < 0.02 * rise or accuracy < 0.1 else 0.01
    raise NoSolutionError("No shell was found that has this height. Try another.")


def _start(problem: Problem, ceiling: Floats) -> tuple[Tiles, float]:
    count = len(problem.shares)
    if problem.guess is not None and len(problem.guess[0]) == count:
        weights, rise = problem.guess
        tiles = Tiles.of(problem.plan, np.append(weights, -problem.levels), count)
        if (tiles.areas > 0.1 * rise**2 * problem.shares).all():
            return tiles, rise
    span = np.sqrt(ConvexHull(problem.plan[count:]).volume)
    rise = 2.5 * float((ceiling - problem.floor).min()) / span
    return first_tiles(problem.plan, -problem.levels, rise**2), rise


def raised_on_walls(site: Site) -> tuple[Floats, list[str]]:
    """Legs that are in one plane with a straight wall all go to its ends, so it gets an arch."""
    supports = site.supports.copy()
    if not site.on_wall.any():
        return supports, []
    plan = supports[:, :2] - supports[0, :2]
    top = site.points[:, 2].min() if site.height is None else site.height
    size, rises = np.ptp(plan, axis=0).max(), np.zeros(len(plan))
    corners = plan[ConvexHull(plan, qhull_options=f"C-{10 * NEAR * size}").vertices]
    for tail, head in edges_along(np.vstack([corners, corners[:1]])):
        along, off = onto_segments(plan, tail[None], head[None])
        share = _WALL_RISE * min(1.0, norms(head - tail) / size) ** 2 * 4 * along * (1 - along)
        rises += share * (off <= 100 * NEAR * size) * site.on_wall
    rises *= max(top - supports[:, 2].max(), 0.0)
    supports[:, 2] += np.where(rises > NEAR * size, rises, 0.0)
    note = (
        f"The shell meets its straight walls in arches, up to {length_text(rises.max())} above "
        f"their line. {USE_NET} for a vault that stands on them."
    )
    return supports, [note] * bool(rises.max() > NEAR * size)
