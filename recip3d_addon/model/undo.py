"""Undo for settings that change in Edit Mode."""

import bpy


def keep_for_undo() -> None:
    """In Edit Mode an undo step holds only meshes, unless a data-block has come or gone."""
    if bpy.context.mode == "EDIT_MESH":
        bpy.data.texts.remove(bpy.data.texts.new("Recip3D"))
