"""Algebraic 3D graphic statics."""
