"""Frames in compression only: each ready-made diagram, above its dual."""

import bpy
import studio

SHAPES = ("VAULT", "DOME", "COLUMN", "BRIDGE", "TETRAHEDRON", "BOX_GRID", "VORONOI", "DELAUNAY")


def build() -> list[bpy.types.Object]:
    diagrams = []
    for index, shape in enumerate(SHAPES):
        row, column = divmod(index, 4)
        bpy.ops.recip3d.add_diagram(shape=shape, size=3.0)
        bpy.ops.recip3d.build_dual()
        diagram = bpy.context.active_object
        dual = diagram.recip3d.dual
        dual.scale *= 4.0 / max(dual.dimensions)
        dual.location = 5.0 * column, 1.43 * column, -8.0 * row
        diagram.location = dual.location.x, dual.location.y, dual.location.z + 3.9
        diagram.scale = 0.6, 0.6, 0.6
        bpy.context.view_layer.update()
        studio.outline(diagram)
        diagrams.append(diagram)
    return diagrams


if __name__ == "__main__":
    studio.run(build, "compression_only")
