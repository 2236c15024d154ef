"""The other direction: a given frame, its forces, and the force diagram that draws them."""

import bpy
import studio

# A tripod whose head is off centre, on a triangle of tie rods.
NODES = [(0.2, 0.1, 1.8), (1.5, 0, 0), (-1, 1.3, 0), (-1, -1.3, 0)]
MEMBERS = [(0, 1), (0, 2), (0, 3), (1, 2), (2, 3), (3, 1)]


def build() -> bpy.types.Object:
    # A line with a free end is a load or a support: one above the head, and one under each foot.
    ends = [(x, y, z + (0.9 if z else -0.9)) for x, y, z in NODES]
    mesh = bpy.data.meshes.new("Tripod")
    mesh.from_pydata(NODES + ends, MEMBERS + [(node, node + 4) for node in range(4)], [])
    form = bpy.data.objects.new("Tripod", mesh)
    bpy.context.collection.objects.link(form)
    bpy.context.view_layer.objects.active = form
    form.recip3d.primal = "FORM"
    bpy.ops.recip3d.build_dual()
    return form


if __name__ == "__main__":
    studio.run(build, "analysed_form")
