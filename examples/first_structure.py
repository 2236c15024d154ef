"""The main job: a force diagram, and the frame that it balances."""

import bpy
import studio


def build() -> bpy.types.Object:
    bpy.ops.recip3d.add_diagram(shape="VAULT")
    bpy.ops.recip3d.build_dual()
    vault = bpy.context.active_object
    result = vault.recip3d.result
    print(f"{result.struts} struts, {result.ties} ties, {vault.recip3d.dof} degrees of freedom.")
    print(f"Nodes balance to {result.worst_imbalance:.0e} of the largest force.")
    studio.outline(vault)
    return vault


if __name__ == "__main__":
    studio.run(build, "first_structure")
