"""Edits of a diagram: from a complex to new tagged polygons."""
