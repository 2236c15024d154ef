"""The callbacks of all properties, which tell the live link that a setting has changed.

Blender 4.2 never frees a callback, and so keeps its module's names. If those lead to `bpy`, Blender
as a Python module crashes on exit. So this module imports nothing of Blender's.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

listeners: list[Callable[[Any], None]] = []
_writers: list[None] = []


def changed(group: Any, _context: Any) -> None:
    if not _writers:
        for listener in listeners:
            listener(group.id_data)


def gfp_changed(settings: Any, context: Any) -> None:
    """A number that the user gives means the cell that has it now."""
    if not _writers:
        settings.state.gfp_anchor.clear()
        changed(settings, context)


def can_be_target(constraint: Any, other: Any) -> bool:
    primal = constraint.id_data
    return other not in (primal, primal.recip3d.dual)


@contextmanager
def quietly() -> Iterator[None]:
    """Change settings without solving after each."""
    _writers.append(None)
    try:
        yield
    finally:
        _writers.pop()
