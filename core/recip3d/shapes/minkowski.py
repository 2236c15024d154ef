"""The global force polyhedron of given loads and reactions."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq
from scipy.spatial import KDTree

from recip3d.arrays import Floats, Ints, components, norms, sum_by, unit
from recip3d.errors import InputError, NoSolutionError, counted, listed
from recip3d.polygons.polygons import Polygons
from recip3d.shapes.draft import Draft, Plane
from recip3d.shapes.solids import welded
from recip3d.shapes.support import polyhedron_with

MAX_FORCES = 20_000
# Each face matches its force to this share of that force.
_ACCURACY = 1e-8
# An imbalance below this share of the forces' total is rounding, and so is an angle below it.
_ROUNDING = 1e-6
_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_EXAMPLE = "0,0,-3; 1,0,1.5; -1,0,1.5"


class ForcesError(NoSolutionError):
    """No polyhedron has these forces. `missing` would balance them: zero if they balance."""

    def __init__(self, message: str, missing: ArrayLike = (0, 0, 0)) -> None:
        super().__init__(message)
        self.missing = tuple(np.asarray(missing, float).tolist())


def parse_forces(text: str) -> Floats:
    """(k, 3) from typed vectors such as "0,0,-3; 1,0,1". Semicolons or new lines part them."""
    if not isinstance(text, str):
        raise InputError(f"The forces must be text such as {_EXAMPLE}.")
    entries = [entry.strip() for entry in re.split(r"[;\r\n]|(?<=[)\]])\s*,?\s*(?=[(\[])", text)]
    forces = []
    for place, entry in enumerate(filter(None, entries), 1):
        bare = entry.replace("\N{MINUS SIGN}", "-").strip("()[], \t")
        words = re.split(r"\s*,\s*" if "," in bare else r"\s+", bare)
        named = f"Force {place}, {entry[:40]!r},"
        for word in words:
            if not _NUMBER.fullmatch(word) or not np.isfinite(float(word)):
                raise InputError(
                    f"{named} has {word[:20]!r} where a number should be. "
                    f"Write forces as {_EXAMPLE}."
                )
        if len(words) != 3:
            raise InputError(
                f"{named} has {counted(len(words), 'number')}, not 3. Write forces as {_EXAMPLE}."
            )
        forces.append([float(word) for word in words])
    if not forces:
        raise InputError(f"There are no forces. Write them as {_EXAMPLE}.")
    return np.array(forces)


def polyhedron_from_forces(forces: ArrayLike) -> Polygons:
    """The convex cell whose polygon `i` is the load `forces[i]` under an inward GFP.

    Each matches to 1e-8 of its size. Forces with the same direction are coplanar pieces of one
    face. An imbalance within a millionth of the total is rounding, and is shared out first.
    """
    given = _checked(forces)
    total = norms(given).sum()
    _refuse_impossible(given)
    vectors = -given / total
    imbalance = vectors.sum(axis=0)
    vectors -= norms(vectors)[:, None] * imbalance
    # Rounding also tilts parallel forces, and splits a vertex of many faces into several.
    noise = float(norms(imbalance))
    single = bool((given.astype(np.float32) == given).all())
    for angle in (_ROUNDING,) if single else (_ACCURACY / 4, _ROUNDING):
        groups, areas = _parallel(vectors, angle), norms(vectors)
        sums = sum_by(groups, vectors, int(groups.max()) + 1)
        shares = areas / np.bincount(groups, areas)[groups]
        targets = sums[groups] * shares[:, None]
        solid = polyhedron_with(sums) if len(sums) > 3 else None
        if solid is None:
            continue
        for weld in 10.0 ** np.arange(-5, -15, -1):
            cell = welded(solid, weld * solid.size)
            allowed = max(_ACCURACY / 2, 4 * noise)
            if len(cell) == len(sums) and _misfit(cell, sums) <= allowed:
                cell = _in_strips(cell, groups, shares)
                if _misfit(cell, targets) <= allowed:
                    vertices = cell.vertices * np.sqrt(total)
                    precision = max(noise, 2.0**-50) * float(np.abs(vertices).max())
                    tags = np.tile([1, 0], (len(cell), 1))
                    return replace(cell, vertices=vertices, cells=tags, precision=precision)
    sizes = norms(given)
    raise ForcesError(
        "No polyhedron was found that matches every force to 1e-8. The largest force is "
        f"{sizes.max() / sizes.min():.3g} times the smallest: leave out negligible forces, "
        "and add up those that are almost parallel."
    )


def _checked(forces: ArrayLike) -> Floats:
    try:
        vectors = np.array(forces, float)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError("The forces must be rows of 3 numbers.") from error
    if not vectors.size:
        raise InputError("There are no forces. A polyhedron takes at least four.")
    if vectors.ndim != 2 or vectors.shape[1] != 3:
        raise InputError("The forces must be rows of 3 numbers.")
    if len(vectors) > MAX_FORCES:
        raise InputError(f"There are {len(vectors):,} forces; the limit is {MAX_FORCES:,}.")
    largest = np.abs(vectors).max(axis=1)
    for wrong, fault in (
        (~(largest <= 1e30), "is not made of finite numbers below 1e30"),
        (largest < 1e-30, "is zero, so it has no face: leave it out"),
    ):
        if wrong.any():
            raise InputError(f"Force {listed(np.flatnonzero(wrong))} (from 0) {fault}.")
    return vectors


def _refuse_impossible(forces: Floats) -> None:
    missing, faults = -forces.sum(axis=0), []
    if norms(missing) > _ROUNDING * norms(forces).sum():
        faults.append(f"The forces do not balance: the missing force is {_written(missing)}.")
    else:
        missing = np.zeros(3)
    directions = unit(forces)
    normal = np.linalg.eigh(directions.T @ directions)[1][:, 0]
    if np.abs(directions @ normal).max() <= _ROUNDING:
        normal *= np.sign(normal[np.abs(normal).argmax()])
        faults.append(
            "The forces lie in one plane, so they enclose no volume: add forces across it, "
            f"such as an opposite pair along {_written(normal)}."
        )
    if faults:
        raise ForcesError(" ".join(faults), missing + 0.0)


def _written(vector: Floats) -> str:
    """With enough digits that typing it in balances the forces."""
    shown = np.where(np.abs(vector) > 1e-9 * np.abs(vector).max(), vector, 0.0)
    return f"({', '.join(f'{value:.7g}' for value in shown)})"


def _parallel(vectors: Floats, angle: float) -> Ints:
    """(n,) the same number for vectors that point the same way."""
    # Exact repeats go first, or thousands of equal loads would pair off one by one.
    directions, repeat = np.unique(unit(vectors).round(14), axis=0, return_inverse=True)
    pairs = KDTree(directions).query_pairs(angle, output_type="ndarray")
    return components(len(directions), pairs[:, 0], pairs[:, 1])[repeat.ravel()]


def _misfit(cell: Polygons, area_vectors: Floats) -> float:
    return float((norms(cell.area_vectors - area_vectors) / norms(area_vectors)).max())


def _in_strips(cell: Polygons, groups: Ints, shares: Floats) -> Polygons:
    """Polygon `i` is a strip with `shares[i]` of the area of face `groups[i]`."""
    draft, pieces = Draft(cell), groups.copy()
    for face in np.flatnonzero(np.bincount(groups) > 1).tolist():
        outline = cell.vertices[cell.corners[cell.starts[face] : cell.starts[face + 1]]]
        along = unit(max(outline - np.roll(outline, 1, axis=0), key=np.linalg.norm))
        across = np.cross(unit(cell.area_vectors[face]), along)
        flat = (outline - outline[0]) @ np.stack([along, across], axis=1)
        forces, rest = np.flatnonzero(groups == face), face
        levels = _levels(flat, np.cumsum(shares[forces[:-1]]))
        for force, level in zip(forces, levels, strict=False):
            plane = Plane(outline[0] + level * along, along, 1e-13 * cell.size)
            parts = {side: piece for piece, side in draft.split(rest, plane)}
            pieces[force], rest = parts.get(-1, rest), parts.get(1, rest)
        pieces[forces[-1]] = rest
    return draft.polygons().take(pieces)


def _levels(outline: Floats, shares: Floats) -> list[float]:
    """The X up to which a convex, anticlockwise 2D `outline` has each share of its area."""
    (x, y), (next_x, next_y) = outline.T, np.roll(outline, -1, axis=0).T
    slopes = (next_y - y) / np.where(next_x == x, 1.0, next_x - x)

    def area(level: float, less: float = 0.0) -> float:
        start, end = np.minimum(x, level), np.minimum(next_x, level)
        return float((start - end) @ (y + slopes * ((start + end) / 2 - x))) - less

    whole, width = area(x.max()), np.ptp(x)
    return [
        brentq(area, x.min(), x.max(), (min(share, 1.0) * whole,), xtol=1e-16 * width, disp=False)
        for share in shares
    ]
