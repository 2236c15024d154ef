"""Walls that are drawn more than once, in the same pieces or in different ones."""

import numpy as np

from recip3d.arrays import Bools, Ints, components, ranges
from recip3d.cells.edges import Edges, edges_of
from recip3d.cells.soup import Soup

# Radians. Triangles that fold less than this may be one warped wall.
_SHARPEST_FOLD = 1.4


def without_copies(soup: Soup, solids: Ints) -> Soup:
    """One of each set of walls with the same outline. `solids` labels the source polygons."""
    each = np.arange(len(soup.mesh))
    soup = _first_of_each(soup, each, _outlines(soup, edges_of(soup.mesh), each))
    fans = soup.fans
    if fans.shut.any():
        patches = _patches(soup, fans.straight)
        soup = _first_of_each(soup, patches, _outlines(soup, fans.edges, patches))
    return _without_warped_copies(soup, solids)


def _without_warped_copies(soup: Soup, solids: Ints) -> Soup:
    """Two solids that triangulate a warped wall differently enclose a sliver, which is no cell."""
    fans, sources = soup.fans, soup.sources
    solid = solids[sources.indices[sources.indptr[:-1]]]
    single = soup.layers == 1
    if single.all() and not solid.any():
        return soup
    one, other = fans.polygons.T
    gentle = np.abs(fans.angles - np.pi) < _SHARPEST_FOLD
    joins = gentle & (solid[one] == solid[other]) & single[one] & single[other]
    patches = _patches(soup, joins)
    outlines, sizes = _outlines(soup, fans.edges, patches), np.bincount(patches)
    first = np.unique(patches, return_index=True)[1]
    # A triangulation has no vertex inside, so its outline has two edges more than it has seams.
    seams = np.bincount(patches[one], joins & (fans.degrees[fans.edge] == 2)) / 2
    walls = single[first] & (seams == sizes - 1) & (np.bincount(solids)[solid[first]] > sizes + 1)
    outlines[~walls] = -1
    order = np.argsort(outlines, kind="stable")
    twins = np.flatnonzero((np.diff(outlines[order]) == 0) & walls[order[1:]])
    twins = twins[np.bincount(outlines + 1)[outlines[order[twins]] + 1] == 2]
    twins = twins[solid[first[order[twins]]] != solid[first[order[twins + 1]]]]
    labels = np.arange(len(sizes))
    labels[order[twins + 1]] = order[twins]
    return _first_of_each(soup, patches, labels)


def _patches(soup: Soup, wedges: Bools) -> Ints:
    """Polygons joined across those of `wedges` whose edge has no third polygon."""
    fans = soup.fans
    return components(len(soup.mesh), *fans.polygons[wedges & (fans.degrees[fans.edge] == 2)].T)


def _outlines(soup: Soup, edges: Edges, patches: Ints) -> Ints:
    """A label per patch, the same for the same outline."""
    # Each edge has 64 random bits. In their exclusive or, seams cancel and order is no matter.
    codes = np.random.default_rng(0).integers(2**64, size=len(edges.vertices), dtype=np.uint64)
    polygons = np.bitwise_xor.reduceat(codes[edges.of_corner], soup.mesh.starts[:-1])
    outlines = np.zeros(int(patches.max()) + 1, np.uint64)
    np.bitwise_xor.at(outlines, patches, polygons)
    closed = np.flatnonzero(outlines == 0)
    outlines[closed] = closed
    return np.unique(outlines, return_inverse=True)[1]


def _first_of_each(soup: Soup, patches: Ints, labels: Ints) -> Soup:
    """Of the patches with one label, keep that with the fewest polygons."""
    sizes = np.bincount(patches)
    order = np.lexsort((sizes, labels))
    keeper = order[np.searchsorted(labels[order], labels)]
    dropped = np.flatnonzero(keeper != np.arange(len(sizes)))
    if not len(dropped):
        return soup
    members, starts = np.argsort(patches, kind="stable"), np.cumsum(sizes) - sizes
    keep = keeper[patches] == patches
    kept, lost, new_index = np.flatnonzero(keep), np.flatnonzero(~keep), np.cumsum(keep) - 1
    # A copy's first polygon stands for it on every piece, and its others go to the first piece.
    counts = sizes[keeper[dropped]]
    covered = members[ranges(starts[keeper[dropped]], counts)]
    new = np.concatenate([kept, covered, members[starts[keeper[patches[lost]]]]])
    old = np.concatenate([kept, np.repeat(members[starts[dropped]], counts), lost])
    covers = np.arange(len(new)) < len(kept) + len(covered)
    return soup.remade(soup.mesh.take(kept), new_index[new], old, covers)
