"""Struts and ties together: the paper's diagram with the exterior, then an inner cell, as GFP."""

import bpy
import studio


def build() -> list[bpy.types.Object]:
    diagrams = []
    for place, gfp in enumerate((0, 1)):
        bpy.context.scene.cursor.location = 6.5 * place, 1.86 * place, 0
        bpy.ops.recip3d.add_diagram(shape="TETRAHEDRON")
        diagram = bpy.context.active_object
        diagram.recip3d.gfp = gfp
        bpy.ops.recip3d.build_dual()
        studio.outline(diagram)
        diagrams.append(diagram)
    return diagrams


if __name__ == "__main__":
    studio.run(build, "inner_gfp")
