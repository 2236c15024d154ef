"""Files to polygons."""
