"""Force diagrams to start a design from."""
