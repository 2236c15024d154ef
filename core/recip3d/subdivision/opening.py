"""The fine form: each coarse node opened into its cluster, with every member's sense kept."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from recip3d import progress
from recip3d.arrays import (
    Floats,
    Ints,
    dots,
    extent,
    first_of_each,
    ranges,
    rows_in,
    starts_of,
    unit,
)
from recip3d.constraints import Constraint, LoadOnPlane
from recip3d.errors import NoSolutionError, counted, listed
from recip3d.numerics.sparse_lu import factorised
from recip3d.reciprocals.dual import Dual
from recip3d.structure.from_dual import structure_of_dual, zero_lengths
from recip3d.structure.structure import Structure, approximation
from recip3d.subdivision.division import along
from recip3d.subdivision.stack import Subdivision

_MOST_STEPS = 150
# A line that rises less than this ends square to itself. A steeper one ends on level ground.
_STEEP = 0.2


@dataclass(frozen=True, eq=False)
class Opening:
    """The fine nodes are at `closed + detail * moves`, and the lines' ends move likewise."""

    subdivision: Subdivision
    coarse: Structure
    closed: Floats  # (n, 3) every node at its coarse node, or at the mirror image of that
    moves: Floats  # (n, 3)
    parent_lines: Ints  # (l,) the coarse load line that each is part of
    shortening: Floats  # (l,) of each line that ends somewhere, at a detail of 1
    is_held: bool  # by constraints or feet, so that it must not be scaled
    warnings: tuple[str, ...]

    def shrinking(self, points: Floats) -> tuple[float, Floats]:
        """The scale and shift that undo the growth from outer nodes that open outwards."""
        if self.is_held or not extent(self.closed):
            return 1.0, np.zeros(3)
        scale = extent(self.closed) / extent(points)
        return scale, _middle(self.closed) - scale * _middle(points)

    def by_fine_line(self, roles: Mapping[int, str]) -> dict[int, str]:
        """What is said of coarse load lines, for all their parts."""
        parents = enumerate(self.parent_lines.tolist())
        return {line: roles[parent] for line, parent in parents if parent in roles}


def opening_of(
    subdivision: Subdivision, coarse: Structure, constraints: Iterable[Constraint] = ()
) -> Opening:
    """Open the nodes until the members are as even as their senses allow."""
    skeleton, roots, dual = subdivision.skeleton, subdivision.roots, coarse.dual
    sizes = np.abs(dual.lengths[~dual.collapsed])
    typical = float(np.median(sizes)) if len(sizes) else 1.0
    # New members take the sense that does most of the work.
    sense = -1.0 if dual.lengths @ dual.skeleton.areas < 0 else 1.0
    closed = _closed(subdivision, dual.points, sense * typical)
    lengths = skeleton.lengths(closed)
    senses = np.where(lengths * sense < 0, -sense, sense)
    # What has no length to give up is pushed through itself.
    shut = rows_in(dual.skeleton.members[dual.collapsed], roots[skeleton.members]) >= 0
    senses[shut] = -sense

    parents = _parent_lines(subdivision, coarse)
    given = coarse.choice.line_lengths
    reaches = np.full(len(parents), np.nan) if given is None else given[parents]
    shortening = _shortening(subdivision, parents, constraints)
    legs = np.flatnonzero(reaches > 1e-3 * typical)
    rows = sparse.vstack([sparse.diags_array(senses) @ subdivision.stretches, -shortening[legs]])
    starts = np.append(np.where(shut, 0.0, senses * lengths), reaches[legs])
    amounts, stuck = _most_even(rows.tocsr(), starts / typical)
    if len(stuck):
        nodes = np.append(skeleton.members[:, 0], skeleton.load_nodes[legs])[stuck]
        cells = np.unique(dual.skeleton.node_cells[roots[nodes]])
        raise NoSolutionError(
            f"The rules cannot open the node of cell {listed(cells)}: its parts are too thin. "
            "Leave it out, or take fewer rules.",
            cells=cells,
        )
    warnings = list(subdivision.warnings)
    if shut.any() and rows.shape[1]:
        warnings.append(
            f"{counted(shut.sum(), 'member')} took the opposite sense, where the coarse form "
            "has no length to open its nodes into."
        )
    return Opening(
        subdivision,
        coarse,
        closed,
        (subdivision.modes @ (typical * amounts)).reshape(-1, 3),
        parents,
        shortening @ (typical * amounts),
        is_held=bool(constraints) or not np.isnan(reaches).all(),
        warnings=tuple(warnings),
    )


def fine_structure(opening: Opening, detail: float, direction: str, keep_size: bool) -> Structure:
    """The form at one `detail`. Every share of an opening is exact, and keeps the senses."""
    coarse, parents = opening.coarse, opening.parent_lines
    points = opening.closed + detail * opening.moves
    if keep_size:
        scale, shift = opening.shrinking(points)
        points = scale * points + shift
    fine = structure_of_dual(Dual(opening.subdivision.space, points), direction)
    choice = replace(coarse.choice, arrow_lengths=None)
    if choice.props is not None:
        choice = replace(choice, props=choice.props[parents])
    if choice.line_lengths is not None:
        reaches = np.maximum(choice.line_lengths[parents] - detail * opening.shortening, 0)
        choice = replace(choice, line_lengths=reaches)
    # The fine form has measured its own lengths and accuracy.
    measured = (*zero_lengths(coarse.dual), *(() if fine.exact else approximation(coarse)))
    inherited = [each for each in coarse.warnings if each not in measured]
    warnings = (*fine.warnings, *opening.warnings, *inherited)
    sides = opening.subdivision.surface_sides
    return replace(fine, choice=choice, warnings=warnings, coarse=coarse, surface_sides=sides)


def _middle(points: Floats) -> Floats:
    return (points.min(axis=0) + points.max(axis=0)) / 2


def _closed(subdivision: Subdivision, nodes: Floats, member: float) -> Floats:
    """`member` is the signed length of a typical one, by which a mirror's gap is measured."""
    coarse = subdivision.coarse
    points = np.zeros((len(nodes) + 1, 3))
    points[coarse.complex.cell_numbers != coarse.gfp] = nodes
    for level in subdivision.levels:
        count, points = len(points), points[level.parents]
        if level.mirror is not None:
            heights = points[count:] @ level.mirror
            plane = (heights.max() if member > 0 else heights.min()) + level.gap * member / 2
            points[count:] += 2 * (plane - heights)[:, None] * level.mirror
    return points[subdivision.skeleton.complex.cell_numbers != coarse.gfp]


def _parent_lines(subdivision: Subdivision, coarse: Structure) -> Ints:
    """Of the lines at its coarse node, each fine line is part of the one that is parallel."""
    fine, lines = subdivision.skeleton, coarse.dual.skeleton
    roots, turns = subdivision.roots[fine.load_nodes], subdivision.turns[fine.load_nodes]
    counts, order = np.bincount(lines.load_nodes), np.argsort(lines.load_nodes, kind="stable")
    line = np.repeat(np.arange(len(roots)), counts[roots])
    parent = order[ranges(starts_of(counts)[roots], counts[roots])]
    unturned = np.einsum("lji,lj->li", turns, fine.load_vectors)
    return parent[first_of_each(line, -dots(unturned[line], unit(lines.load_vectors)[parent]))]


def _shortening(
    subdivision: Subdivision, parents: Ints, constraints: Iterable[Constraint]
) -> sparse.csr_array:
    """(l, k) how far each mode takes each line's node towards the plane that the line ends on."""
    fine, sides = subdivision.skeleton, -unit(subdivision.coarse.load_vectors)
    planes = np.where(np.abs(sides[:, 2:]) > _STEEP, [0.0, 0.0, 1.0], sides)
    for each in constraints:
        if (
            isinstance(each, LoadOnPlane)
            and abs(unit(np.array(each.normal)) @ sides[each.load]) > 0.01
        ):
            planes[each.load] = each.normal
    planes /= dots(planes, sides)[:, None]
    turned = np.einsum("lij,lj->li", subdivision.turns[fine.load_nodes], planes[parents])
    return along(turned) @ subdivision.modes[(3 * fine.load_nodes[:, None] + np.arange(3)).ravel()]


def _most_even(rows: sparse.csr_array, starts: Floats) -> tuple[Floats, Ints]:
    """The `a` that minimises the sum of `q - log q`, where `q = starts + rows @ a`.

    The logarithm keeps every length above zero, and weighs a short member as much as a long one.
    This is Newton's method on lengths and their inverses, which needs no positive start.
    If there is no such `a`, the rows that are in the way come with it.
    """
    amounts, lengths, inverses = np.zeros(rows.shape[1]), np.ones(len(starts)), np.ones(len(starts))
    if not len(amounts):
        return amounts, np.zeros(0, np.int64)
    columns = rows.T.tocsr()
    for step in range(_MOST_STEPS):
        progress.report("Opening the nodes", step / (step + 10))
        gaps, weights = starts + rows @ amounts - lengths, inverses / lengths
        matrix = columns @ (sparse.diags_array(weights) @ rows)
        matrix += sparse.diags_array(1e-13 * matrix.diagonal() + 1e-100)
        move = factorised(matrix).solve(columns @ (1 / lengths - 1 - weights * gaps))
        growth = rows @ move + gaps
        change = 1 / lengths - inverses - weights * growth
        share, other = (
            1 / max(1.0, (-rate / value).max() / 0.95)
            for rate, value in ((growth, lengths), (change, inverses))
        )
        amounts += share * move
        lengths, inverses = lengths + share * growth, inverses + other * change
        if np.abs(growth / lengths).max() < 1e-3 or lengths.min() < 1e-14:
            break
    return amounts, np.flatnonzero(starts + rows @ amounts < 1e-13)
