"""Structures and diagrams as files."""
