"""Tells the live link that a setting has changed."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import bpy
from bpy.types import Context, Object, PropertyGroup

listeners: list[Callable[[Object], None]] = []
_writers: list[None] = []


def changed(group: PropertyGroup, _context: Context) -> None:
    if not is_quiet():
        for listener in listeners:
            listener(group.id_data)


def is_quiet() -> bool:
    return bool(_writers)


@contextmanager
def quietly() -> Iterator[None]:
    """Change settings without solving after each."""
    _writers.append(None)
    try:
        yield
    finally:
        _writers.pop()


def keep_for_undo() -> None:
    """In Edit Mode an undo step holds only meshes, unless a data-block has come or gone."""
    if bpy.context.mode == "EDIT_MESH":
        bpy.data.texts.remove(bpy.data.texts.new("Recip3D"))
