"""Analysis: the forces in a frame that is drawn as lines, sized and handed over.

A tripod carries 90 kN at its apex and stands on rollers, so that a ring
of ties must hold its feet together. Run with a folder to write to:

    python examples/analysis.py FOLDER
"""

import sys
from pathlib import Path

import numpy as np

import recip3d

LOAD, RADIUS, HEIGHT = 90.0, 2.0, 3.0  # kN, m, m


def tripod() -> recip3d.Polygons:
    """Members are lines between nodes. A line with a free end is a load or a support."""
    angles = np.radians([0, 120, 240])
    feet = RADIUS * np.stack([np.cos(angles), np.sin(angles), np.zeros(3)], axis=1)
    apex, up = np.array([[0, 0, HEIGHT]]), np.array([0, 0, 1])
    vertices = np.concatenate([apex, feet, apex + up, feet - up])
    legs, ring = [(0, 1), (0, 2), (0, 3)], [(1, 2), (2, 3), (3, 1)]
    load, supports = [(0, 4)], [(1, 5), (2, 6), (3, 7)]
    return recip3d.wire_frame(vertices, legs + ring + load + supports)


def main(folder: Path) -> recip3d.Structure:
    structure = recip3d.solve(tripod(), primal="form")
    frame = recip3d.in_units(structure, total_load=LOAD)
    sizing = recip3d.size_members(frame, stress=160, modulus=210, section="tube", buckling_safety=3)

    folder.mkdir(parents=True, exist_ok=True)
    for suffix in ("json", "csv", "obj"):
        recip3d.export(frame, folder / f"tripod.{suffix}", sizing=sizing, name="Tripod")
    recip3d.export(frame, folder / "tripod_solids.obj", sizing=sizing, solids=True)

    for nodes, force, diameter in zip(frame.members, frame.forces, sizing.diameters, strict=True):
        print(f"{nodes[0]}-{nodes[1]}: {force:7.2f} kN, tube of {1000 * diameter:.0f} mm")
    return frame


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "."))
