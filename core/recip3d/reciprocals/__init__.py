"""Step 3: the space of all reciprocals of a complex. The costly step, built once."""
