"""Step 5: the frame, with its forces and loads."""
