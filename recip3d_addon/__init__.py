"""Recip3D for Blender: reads a mesh, calls `recip3d`, writes a mesh and draws the interface."""

import bpy

from . import model, operators, ui, updating

_PARTS = (model, operators, ui, updating)


def register() -> None:
    for part in _PARTS:
        for cls in part.CLASSES:
            bpy.utils.register_class(cls)
        part.attach()


def unregister() -> None:
    for part in reversed(_PARTS):
        part.detach()
        for cls in reversed(part.CLASSES):
            bpy.utils.unregister_class(cls)
