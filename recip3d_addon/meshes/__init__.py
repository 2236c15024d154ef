"""Between Blender's meshes and the core's arrays."""
