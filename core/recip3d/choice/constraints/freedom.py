"""The result of shaping, and the freedom that it has left."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from recip3d.arrays import Floats, Ints
from recip3d.choice.constraints.finishing import ConstraintMiss
from recip3d.choice.constraints.nearest import Settled
from recip3d.choice.dual import Dual
from recip3d.choice.ranges import steps_within
from recip3d.choice.rref import freest_rows
from recip3d.errors import InputError, counted

# Share of its length at which zeta stops a member whose sense was asked for.
ZETA_MARGIN = 1e-2


@dataclass(frozen=True, eq=False)
class Shaped:
    """A form that meets its constraints, in world coordinates."""

    dual: Dual
    misses: tuple[ConstraintMiss, ...]  # empty, unless it is a best fit
    load_lengths: Floats  # (l,) of the lines that end on a plane; NaN for the others
    _settled: Settled = field(repr=False)  # in the region of the constraints alone, without zeta
    _preferred: Ints = field(repr=False)

    @property
    def dof(self) -> int:
        """The freedom of lengths that the equalities leave."""
        return self._settled.region.dof

    @cached_property
    def independent(self) -> Ints:
        """(dof,) members whose lengths, with the constraints, fix all others."""
        region = self._settled.region
        return freest_rows(region.length_map[1], self._preferred, 10 * region.coordinates.noise)

    def influence(self, which: ArrayLike) -> Floats:
        """(m, k) how every length changes with the zetas of `independent[which]`."""
        return self._settled.region.length_map[1] @ self._steps(which)

    def limits(self, which: ArrayLike) -> Floats:
        """(k, 2) how far the inequalities let each of those zetas go, while the others stay."""
        region, steps = self._settled.margined(ZETA_MARGIN), self._steps(which)
        asked = np.isfinite(region.bounds)
        room = np.maximum(
            region.matrix @ self._settled.position + region.offsets - region.bounds, 0
        )
        slopes, shifts = (
            region.matrix[asked, : region.dof] @ steps,
            region.matrix[asked, region.dof :],
        )
        slopes[np.abs(slopes) <= region.coordinates.noise * np.linalg.norm(steps, axis=0)] = 0.0
        ranges = steps_within(room[asked], slopes)
        return self.dual.lengths[self.independent[self._places(which)], None] + ranges

    def _places(self, which: ArrayLike) -> Ints:
        places = np.asarray(which).ravel()
        if not np.isin(places, np.arange(self.dof)).all():
            raise InputError(f"The form has {counted(self.dof, 'ζ value')}, counted from 0.")
        return places.astype(np.int64)

    def _steps(self, which: ArrayLike) -> Floats:
        """(dof, k) the change of position per unit of each zeta."""
        units = np.eye(self.dof)[:, self._places(which)]
        return np.linalg.solve(self._settled.region.length_map[1][self.independent], units)
