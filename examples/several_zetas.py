"""One force diagram under three sets of ζ: the forces keep their sizes, and the form changes."""

import bpy
import studio

# The ζ of the bays along each side, the same both ways.
BAYS = ((1, 1, 1, 1, 1), (2.0, 0.5, 0.3, 0.5, 2.0), (-0.8, 1.2, 2.0, 1.2, -0.8))


def build() -> list[bpy.types.Object]:
    diagrams = []
    for place, bays in enumerate(BAYS):
        bpy.ops.recip3d.add_diagram(shape="VAULT")
        bpy.ops.recip3d.build_dual()
        diagram = bpy.context.active_object
        for zeta in diagram.recip3d.zeta:
            # Cells are numbered row by row, six to a row.
            first, second = sorted(zeta.cells)
            row, column = divmod(first - 1, 6)
            zeta.value = bays[column if second == first + 1 else row]
        dual = diagram.recip3d.dual
        bpy.context.view_layer.update()
        dual.scale *= 3.0 / dual.dimensions.x
        dual.location, diagram.hide_render = (4.0 * place, 1.15 * place, 0), True
        diagrams.append(diagram)
    return diagrams


if __name__ == "__main__":
    studio.run(build, "several_zetas")
