"""One thing that is wrong with a mesh, and where."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from recip3d.errors import InputError, Recip3DError, counted


@dataclass(frozen=True)
class Finding:
    """`faces` and `vertices` index the input polygons; `cells` are cell numbers."""

    kind: str
    message: str
    faces: tuple[int, ...] = ()
    vertices: tuple[int, ...] = ()
    cells: tuple[int, ...] = ()


def finding(
    kind: str,
    message: str,
    faces: Iterable[Any] = (),
    vertices: Iterable[Any] = (),
    cells: Iterable[Any] = (),
) -> Finding:
    """A finding from arrays."""
    return Finding(kind, message, *(tuple(map(int, items)) for items in (faces, vertices, cells)))


def finding_from(kind: str, error: Recip3DError) -> Finding:
    return finding(kind, str(error), error.faces, error.vertices, error.cells)


def refusal(findings: Sequence[Finding]) -> InputError:
    """An error that tells of the first finding, and holds the places of all."""
    others = len(findings) - 1
    more = f" The mesh has {counted(others, 'more fault')}." if others else ""
    return InputError(
        findings[0].message + more,
        faces=sorted({face for each in findings for face in each.faces}),
        cells=sorted({cell for each in findings for cell in each.cells}),
        vertices=sorted({vertex for each in findings for vertex in each.vertices}),
    )
