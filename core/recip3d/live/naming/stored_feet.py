"""Where two-way moves have left the ends of a frame's reactions."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from recip3d.arrays import Bools, Floats
from recip3d.live.naming.anchors import Anchors, places_in

# For each outer line, its length over the mean member's, and whether that makes it a leg. The ratio
# is 0 for a reaction whose end is free, -1 if it is also to stay off the ground, and NaN where
# nothing is known.
LineRatios = tuple[Floats, Bools]


@dataclass(frozen=True, eq=False)
class StoredFeet:
    """The `LineRatios` of some faces. As ratios, they outlast any change of the dual's scale."""

    anchors: Anchors
    ratios: Floats
    is_leg: Bools

    def of_lines(self, faces: Anchors, load_faces: np.ndarray) -> LineRatios:
        """For lines on `load_faces`, among all the `faces` of a diagram."""
        at = places_in(faces.find(self.anchors), load_faces)
        return np.where(at < 0, np.nan, self.ratios[at]), (at >= 0) & self.is_leg[at]


def stored_feet(faces: Anchors, load_faces: np.ndarray, lines: LineRatios | None) -> StoredFeet:
    ratios, is_leg = lines or (np.full(len(load_faces), np.nan), np.zeros(len(load_faces), bool))
    known = ~np.isnan(ratios)
    return StoredFeet(faces.take(load_faces[known]), ratios[known], is_leg[known])
