"""Step 2: the cell complex that polygons enclose."""
