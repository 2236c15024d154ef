"""The terms of a two-way move, in units of the median edge and the median member."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from recip3d.arrays import Floats, between, cross, dots, norms, sum_by, unit
from recip3d.constraints.rows import EQUAL, Rows, rows_of
from recip3d.editing.moving.layout import layout_of
from recip3d.editing.moving.pair import Goal, Pair
from recip3d.editing.moving.steps import Linearised

# A member below this share of the longest has no length, and is kept so.
_NO_LENGTH = 1e-6
# Smaller faces, as a share of the median, are measured as if they had this area.
_NO_AREA = 1e-9
_MOST_ROUNDING = 2e-6
# A weak spring on each point fixes the translation of either diagram, where that is free.
_SPRING = 1e-4
# A size below the first share of its median counts as shrunk, whatever it was at rest.
_SMALL, _MOST_STIFFENING = 0.1, 1e3


class Sizes(NamedTuple):
    """What must not vanish."""

    edges: Floats  # of the diagram
    axes: Floats  # of the forces: the lengths of members and legs
    areas: Floats


@dataclass(frozen=True, eq=False)
class Tangent:
    """A system linearised at one state."""

    system: System
    equations: Linearised
    factors: Floats  # from each term's slope to that of its residual
    lengths: Floats  # of the system's vectors
    areas: Floats

    def step(self, residuals: Floats, pull: Floats | float = 0.0) -> Floats:
        """`pull` is minus the gradient of a further cost."""
        return self.equations.step(self.factors * residuals, pull)

    def change(self, step: Floats) -> float:
        """The largest relative change that a step makes in an edge, an axis or an area."""
        first = len(self.system.layout.equations.faces)
        of_areas = self.equations.changes(step)[first : first + len(self.areas)] / self.areas
        of_vectors = norms(self.system.vectors(step)) / self.lengths
        return float(max(of_vectors.max(), np.abs(of_areas).max()))


class System:
    """The equations for `pair` and `goal`, on the states that `layout.py` describes."""

    def __init__(self, pair: Pair, goal: Goal) -> None:
        skeleton, complex = pair.skeleton, pair.skeleton.complex
        self.pair, self.goal, self.count = pair, goal, len(pair.vertices)
        edges = np.diff(pair.vertices[complex.piece_edges.vertices], axis=1)
        self._edge_unit = float(np.median(norms(edges)))
        # The error that a rounded diagram may leave, since its loads are kept as they are.
        self.rounding = min(8 * complex.pieces.rounding / self._edge_unit, _MOST_ROUNDING)
        lengths = norms(skeleton.incidence @ pair.nodes)
        closed = np.flatnonzero(lengths <= _NO_LENGTH * lengths.max(initial=0.0))
        lengths = np.delete(lengths, closed)
        self._length_unit = float(np.median(lengths if len(lengths) else norms(pair.lines)))
        self._centres = pair.vertices.mean(axis=0), pair.nodes.mean(axis=0)
        self._loads = len(pair.nodes) + np.flatnonzero(pair.is_load)

        self._closed, self.rest = closed, goal.rest or pair
        self.start = self._state_of(pair)
        to_aims = np.full(self.start.shape, np.nan)
        if goal.aims is not None:
            to_aims[self.count :][: len(goal.aims)] = (goal.aims - pair.points) / self._length_unit
            to_aims[self.count + self._loads] = np.nan
        self._is_aimed, self._to_aims = ~np.isnan(to_aims), np.nan_to_num(to_aims)

        together = np.tile(np.stack([-np.eye(3), np.eye(3)], axis=1), (len(closed), 1, 1))
        closing = rows_of(np.repeat(skeleton.members[closed], 3, axis=0), together, 0.0, EQUAL)
        self._fixed_rows = goal.place_rows(pair) + closing
        rows, points = self._rows(self.start)
        self._is_equality, self._named = rows.kinds == EQUAL, rows.nodes[rows.weights.any(axis=2)]
        gaps = (rows.values(points) - rows.bounds) / self._length_unit
        self._start_gaps = np.where(self._is_equality, gaps, np.minimum(gaps, 0.0))

        layout = self.layout = layout_of(pair, closed, rows)
        # Each face is wound so that its area starts positive. Its sign is then its force's sense.
        sides = dots(pair.area_vectors, layout.equations.axes @ self.start[self.count :])
        self._windings = np.where(sides < 0, -0.5, 0.5)[layout.owners] * layout.windings
        self._start_areas = pair.sizes / self._edge_unit**2
        self._least_area = _NO_AREA * float(np.median(self._start_areas))
        is_load = np.append(np.zeros(len(skeleton.members), bool), pair.is_load)
        given = np.nan if goal.sizes is None else goal.sizes / self._edge_unit**2
        self._asked_areas = np.where(np.isnan(given) & is_load, self._start_areas, given)
        edges, axes = np.split(norms(self.vectors(self._state_of(self.rest))), [len(layout.edges)])
        self.at_rest = Sizes(edges, axes, self.rest.sizes / self._edge_unit**2)
        self._usual_lengths = np.append(_usual(edges), _usual(axes))
        self._usual_areas = _usual(self.at_rest.areas)

    def points_at(self, state: Floats) -> Floats:
        pair = self.pair
        points = self._centres[1] + self._length_unit * state[self.count :][: len(pair.points)]
        loaded = pair.skeleton.load_nodes[pair.is_load]
        points[self._loads] = points[loaded] + pair.points[self._loads] - pair.points[loaded]
        return points

    def pair_at(self, state: Floats) -> Pair:
        vertices = self._centres[0] + self._edge_unit * state[: self.count]
        return replace(self.pair, vertices=vertices, points=self.points_at(state))

    def vectors(self, state: Floats) -> Floats:
        """The edges of the diagram, and then the axes of the forces."""
        return self.layout.vectors @ state

    def areas(self, state: Floats) -> Floats:
        """(m + l,) positive while each force has the sense that it began with."""
        return self._areas(state)[0]

    def sizes(self, state: Floats) -> Sizes:
        edges, axes = np.split(norms(self.vectors(state)), [len(self.layout.edges)])
        return Sizes(edges, axes, self.areas(state))

    def tallness(self, state: Floats) -> float:
        """How many times as tall for its span as at rest it is, or as its conditions ask."""
        points, rest = self.points_at(state), self.rest.points
        sides, before = (np.ptp(np.delete(each, self._loads, 0), axis=0) for each in (points, rest))
        # A flat frame counts as a tenth of its span high.
        usual = max(before[2] / max(norms(before[:2]), 1e-300), 0.1) * norms(sides[:2])
        asked = np.ptp(points[self._named, 2]) if len(self._named) else 0.0
        return float(sides[2] / (max(usual, asked, before[2]) or 1.0))

    def residuals(self, state: Floats, share: float) -> Floats:
        """Of each term, for this `share` of the way. An area that is free has none."""
        rows, points = self._rows(state)
        return np.concatenate(
            [
                self.layout.equations.heights(state[: self.count], state[self.count :]),
                np.nan_to_num(self.areas(state) / self._wanted_areas(share) - 1),
                self._row_residuals(rows, points, share),
            ]
        )

    def linearised(
        self, state: Floats, share: float, damping: float, aim_weight: float = 0.0
    ) -> Tangent:
        """`damping` weighs the squared relative change of every edge, axis and area.

        It weighs more by the factor by which each has shrunk, so that others take over.
        """
        layout, (rows, points), (areas, slopes) = self.layout, self._rows(state), self._areas(state)
        heights = layout.equations.slopes(state[: self.count], state[self.count :])
        areas, lengths = np.maximum(np.abs(areas), self._least_area), norms(self.vectors(state))
        is_active = self._is_equality | (self._row_residuals(rows, points, share) < 0)
        first, of_areas = len(layout.equations.faces), 1 / self._wanted_areas(share)
        factors = np.concatenate([np.ones(first), np.nan_to_num(of_areas), is_active])
        weights = factors**2
        weights[first : first + len(areas)] += damping * _stiffness(areas, self._usual_areas)
        equations = layout.steps.linearised(
            np.concatenate([heights, slopes, rows.weights[layout.used_ends]]),
            weights,
            damping * _stiffness(lengths, self._usual_lengths),
            _SPRING * damping + aim_weight * self._is_aimed,
        )
        return Tangent(self, equations, factors, lengths, areas)

    def aim_pull(self, state: Floats, share: float) -> Floats:
        """From each point that has an aim to this `share` of the way there."""
        return (self._is_aimed * (self.start + share * self._to_aims - state)).ravel()

    def _state_of(self, pair: Pair) -> Floats:
        ends = (pair.points - self._centres[1]) / self._length_unit
        ends[self._loads] = unit(pair.lines[pair.is_load])
        vertices = (pair.vertices - self._centres[0]) / self._edge_unit
        return np.concatenate([vertices, ends, unit(pair.area_vectors[self._closed])])

    def _areas(self, state: Floats) -> tuple[Floats, Floats]:
        """Each force's area along its axis, and the slope of that by each corner."""
        layout = self.layout
        normals = unit(layout.equations.axes @ state[self.count :]).take(layout.owners, axis=0)
        slopes = self._windings[:, None] * cross(between(state, layout.neighbours), normals)
        # An area is quadratic in its corners, so it is half their sum along its slopes.
        halves = dots(slopes, state.take(layout.corners, axis=0)) / 2
        return sum_by(layout.owners, halves, len(self._start_areas)), slopes

    def _wanted_areas(self, share: float) -> Floats:
        """NaN for those that are free."""
        areas = share * self._asked_areas + (1 - share) * self._start_areas
        return np.maximum(areas, self._least_area)

    def _rows(self, state: Floats) -> tuple[Rows, Floats]:
        """All conditions on the points, and the points, in the form's own units."""
        points, further = self.points_at(state), self.goal.rows
        return self._fixed_rows if further is None else self._fixed_rows + further(points), points

    def _row_residuals(self, rows: Rows, points: Floats, share: float) -> Floats:
        gaps = (rows.values(points) - rows.bounds) / self._length_unit
        gaps -= (1 - share) * self._start_gaps
        return np.where(self._is_equality, gaps, np.minimum(gaps, 0.0))


def _usual(at_rest: Floats) -> Floats:
    """What an earlier move has left small stays stiff, so that it does not jam the next."""
    return np.maximum(at_rest, _SMALL * np.median(at_rest))


def _stiffness(sizes: Floats, usual: Floats) -> Floats:
    return np.clip(usual / sizes, 1.0, _MOST_STIFFENING) / sizes**2
