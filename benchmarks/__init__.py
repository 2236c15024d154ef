"""Recip3D and its peers, measured on the same inputs: `python tools/run.py bench`."""
