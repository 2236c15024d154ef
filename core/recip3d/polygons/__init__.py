"""Step 1: polygons, as a reader, a generator or Blender gives them."""
