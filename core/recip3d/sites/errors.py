"""A site's refusal, and the advice that names another kind."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from recip3d.arrays import Floats
from recip3d.errors import InputError

USE_CANOPY = 'Use the kind "canopy", whose columns branch'
USE_NET = 'Use the kind "net"'
NO_OVERHANG = f"Compression alone cannot overhang. {USE_CANOPY}, or move the supports out."


class SiteError(InputError):
    """A site that has no frame. `vertices` has the loaded points at fault, if any.

    Args:
        message: The cause, in words.
        points: Becomes `vertices`.
        supports: Becomes the attribute.
        places: Becomes the attribute.

    Attributes:
        supports: The indices of the supports at fault.
        places: (k, 2) where the loaded points at fault are, in plan.
    """

    def __init__(
        self,
        message: str,
        points: Iterable[Any] = (),
        supports: Iterable[Any] = (),
        places: Any = (),
    ) -> None:
        super().__init__(message, vertices=points)
        self.supports, self.places = tuple(map(int, supports)), np.reshape(places, (-1, 2))


def length_text(length: float) -> str:
    """To three digits, with no exponent, since a scene may be in millimetres."""
    return np.format_float_positional(length, 3, fractional=False, trim="-")


def place_text(place: Floats, size: float) -> str:
    """'(2.5, -4)', to a ten-thousandth of the site's `size`."""
    rounded = np.round(place, 4 - int(np.ceil(np.log10(size or 1.0)))) + 0.0
    return f"({', '.join(np.format_float_positional(each, trim='-') for each in rounded)})"
