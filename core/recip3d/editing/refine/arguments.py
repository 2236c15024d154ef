"""Checks of what the refining operations are given."""

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from recip3d.arrays import Floats, Ints
from recip3d.cells.complex import CellComplex
from recip3d.errors import InputError, listed

Selection = ArrayLike | Iterable[int]


def chosen_cells(complex: CellComplex, cells: Selection | None, verb: str) -> Ints:
    """Distinct cell numbers in ascending order."""
    if cells is None:
        return complex.cell_numbers[1:]
    chosen = _whole_numbers(cells, "cell", verb)
    if 0 in chosen:
        raise InputError(f"Cell 0 is the exterior: choose other cells to {verb}.")
    unknown = np.setdiff1d(chosen, complex.cell_numbers)
    if len(unknown):
        raise InputError(f"There is no cell {listed(unknown)} to {verb}.")
    return chosen


def chosen_faces(complex: CellComplex, faces: Selection, verb: str) -> Ints:
    """Distinct faces in ascending order."""
    chosen = _whole_numbers(faces, "face", verb)
    unknown = chosen[(chosen < 0) | (chosen >= len(complex.areas))]
    if len(unknown):
        raise InputError(
            f"There is no face {listed(unknown)} to {verb}: "
            f"faces run from 0 to {len(complex.areas) - 1}."
        )
    return chosen


def _whole_numbers(items: Any, noun: str, verb: str) -> Ints:
    wanted = f"The {noun}s to {verb} must be a list of whole numbers."
    try:
        numbers = np.array(list(items) if np.iterable(items) else [items])
    except ValueError as error:
        raise InputError(wanted) from error
    if not numbers.size:
        raise InputError(f"Choose at least one {noun} to {verb}.")
    if numbers.dtype.kind not in "iu":
        raise InputError(wanted)
    return np.unique(numbers).astype(np.int64)


def number_between(value: Any, low: float, high: float, name: str) -> float:
    """`value`, if it is strictly between the two."""
    if isinstance(value, bool) or not isinstance(value, Real) or value <= low or not value < high:
        raise InputError(
            f"The {name} must be a number above {low:.3g} and below {high:.3g}, not {value!r}."
        )
    return float(value)


def vector(value: Any, name: str) -> Floats:
    wanted = f"The {name} must be three finite numbers."
    try:
        numbers = np.array(value, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(wanted) from error
    if numbers.shape != (3,) or not np.isfinite(numbers).all():
        raise InputError(wanted)
    return numbers


def face_refusal(complex: CellComplex, faces: Ints, fault: str, remedy: str) -> InputError:
    """An error that names `faces` as the user's own polygons."""
    polygons = complex.source_polygons(faces)
    return InputError(f"{fault}: {complex.source.named(polygons)}. {remedy}", faces=polygons)
