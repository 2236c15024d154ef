"""Dragging a node in Blender with Move Forces Too: from the edit until both are redrawn."""

from collections.abc import Iterator
from typing import Any

import bpy
import numpy as np

import recip3d_addon
from benchmarks.measure import Row, Stages


def _drags(stages: Stages, work: str, node: int, shares: list[float], **shape: Any) -> float:
    """The median time to move a node by each of `shares` of the span in turn."""
    bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.recip3d.add_diagram(**shape)
    primal: Any = bpy.context.active_object
    bpy.ops.recip3d.build_dual()
    bpy.ops.recip3d.stand_on_ground()
    primal.recip3d.two_way = True
    mesh = primal.recip3d.dual.data
    span = np.ptp([vertex.co.x for vertex in mesh.vertices])
    for share in shares:
        goal = np.add(mesh.vertices[node].co, share * span * np.array([0.6, 0.48, 0.64]))
        with stages.timed(work) as figures:
            mesh.vertices[node].co = goal
            mesh.update()
            bpy.context.view_layer.update()
        if np.abs(np.subtract(mesh.vertices[node].co, goal)).max() > 1e-4 * span:
            raise RuntimeError(f"The node did not go where it was put: {work}.")
    return float(figures["seconds"])


def _on_vault(stages: Stages, work: str, side: int, shares: list[float]) -> float:
    near_crown = side * (side // 2) + side // 3
    return _drags(stages, work, near_crown, shares, shape="VAULT", loads_x=side, loads_y=side)


def rows(stages: Stages) -> Iterator[Row]:
    bpy.ops.wm.read_factory_settings(use_empty=True)
    recip3d_addon.register()
    work, steps = "Two-way drag, vault of 196 nodes, a hundredth of the span each frame", [0.01] * 9
    yield Row.of_frame_rate(work, _on_vault(stages, work, 14, steps), 15)
    for work, shape in {
        "The same, dome of 201 nodes": {"shape": "DOME", "sides": 20, "rings": 10},
        "The same, Voronoi, 200 cells": {"shape": "VORONOI", "cells": 200},
    }.items():
        yield Row.of_frame_rate(work, _drags(stages, work, 47, steps, **shape), 15)
    work = "Two-way drag, vault of 1,024 nodes, a hundredth of the span"
    yield Row.of_seconds(work, _on_vault(stages, work, 32, [0.01] * 5), 0.5)
    work = "The same, a tenth of the span at once"
    for _ in range(3):
        seconds = _on_vault(stages, work, 32, [0.1])
    yield Row.of_seconds(work, seconds, 0.5)
