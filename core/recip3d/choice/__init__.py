"""Step 4: one reciprocal out of the space, that is, one choice of the lengths q."""
