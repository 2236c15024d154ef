"""Seeded scenes in which nodes and feet are dragged one after another, as with the mouse.

`python tests/modelled_drags.py 100` tries that many scenes, and prints how their drags ended.
"""

import importlib
import sys
from collections import Counter
from unittest import mock

import bpy
import numpy as np

import scenes

_DRAGS, _FRAMES = 4, 3
_SHAPES = {
    "TETRAHEDRON": {"splits": (1, 3)},
    "BOX_GRID": {"count_x": (1, 4), "count_y": (2, 4), "count_z": (1, 4)},
    "VAULT": {"loads_x": (2, 9), "loads_y": (2, 9), "rise": (0.5, 2.0)},
    "DOME": {"sides": (4, 13), "rings": (1, 5), "rise": (1.5, 5.0)},
    "COLUMN": {"branches": (3, 7), "forks": (1, 3)},
    "BRIDGE": {"posts": (3, 11), "rise": (0.5, 1.5)},
    "VORONOI": {"cells": (8, 30), "seed": (0, 999)},
    "DELAUNAY": {"points": (2, 6), "seed": (0, 999)},
}


def _primal(random, words):
    if random.random() < 0.15:  # Cubes in a row, and in a second row beside it.
        bpy.ops.mesh.primitive_cube_add()
        for axis in range(2):
            array = bpy.context.object.modifiers.new("Array", "ARRAY")
            array.count, array.relative_offset_displace = random.integers(2, 5), np.eye(3)[axis]
            bpy.ops.object.modifier_apply(modifier=array.name)
        words.append("arrayed cubes")
        return bpy.context.object
    shape = random.choice(list(_SHAPES))
    parameters = {
        name: int(random.integers(*span)) if isinstance(span[0], int) else random.uniform(*span)
        for name, span in _SHAPES[shape].items()
    }
    words += [str(shape), *(f"{name} {value:.3g}" for name, value in parameters.items())]
    return scenes.added(shape, **parameters)


def build(random):
    """A diagram that is moved, turned and scaled, with some other features on."""
    words = []
    primal = _primal(random, words)
    if random.random() < 0.6:
        primal.location = random.uniform(-20, 20, 3)
        primal.rotation_euler.z = random.uniform(0, 7)
        primal.scale = random.uniform(0.5, 3) * random.uniform(0.8, 1.2, 3)
        words.append("placed")
    scenes.built(primal)
    settings = primal.recip3d
    if random.random() < 0.3:
        settings.dual.scale *= random.uniform(0.5, 5)
        words.append("frame scaled")
    if random.random() < 0.7:
        bpy.ops.recip3d.stand_on_ground()
        words.append("ground")
    if random.random() < 0.2:
        bpy.ops.recip3d.add_rule()
        words.append("rule")
    if random.random() < 0.2:
        settings.zeta[0].value *= 1.1
        words.append("zeta")
    scenes.update()
    settings.two_way = True
    return primal, words


def _drag(primal, vertex, goal):
    """In a few frames of one use of a tool. No tool runs without a window."""
    dual = primal.recip3d.dual
    scenes.select(dual, vertices=[vertex])
    start = scenes.vertices(dual)[vertex]
    goal = np.linalg.solve(dual.matrix_world, [*goal, 1])[:3]
    following = importlib.import_module(f"{scenes.addon().__name__}.updating.two_way")
    with mock.patch.object(following, "is_transforming", lambda: True):
        for share in np.linspace(0, 1, _FRAMES + 1)[1:]:
            place = start + share * (goal - start)
            scenes.move_vertex(dual, vertex, place - scenes.vertices(dual)[vertex])
    while following.end_gestures():  # Nor does a timer.
        pass
    bpy.app.timers.unregister(following.end_gestures)
    scenes.activate(primal)


def _roles(primal):
    """Of each outer line: 1 for a load, 2 for a reaction and 3 for a leg."""
    roles = np.array([each.value for each in primal.recip3d.dual.data.attributes["role"].data])
    return roles[roles > 0]


def outcome_of(primal, random):
    """Of one drag by up to a tenth of the span: "met", "stopped", or what is wrong."""
    before, roles = scenes.frame(primal, 1e-3), _roles(primal)
    count, legs = len(before.nodes), before.loads[roles == 3, 1]
    span = np.ptp(before.points[np.append(np.arange(count), legs), :2], axis=0).max()
    vertex = random.choice(legs) if len(legs) and random.random() < 0.25 else random.integers(count)
    direction = random.normal(size=3)
    shift = 0.1 * span * random.uniform(0.1, 1) * direction / np.linalg.norm(direction)
    _drag(primal, int(vertex), before.points[vertex] + shift)
    result, said = primal.recip3d.result, scenes.warnings(primal)
    if result.error or not result.exact:
        return f"failed: {result.error} {said}"
    after, largest = scenes.Frame(primal.recip3d.dual), np.abs(before.force).max()
    moves = np.linalg.norm(after.points - before.points, axis=1) / span
    is_bundle = (
        vertex >= count and (before.loads[:, 0] == before.loads[vertex - count, 0]).sum() > 3
    )
    faults = {
        "out of balance": after.imbalance > 1e-3,
        "a sense changed": (np.sign(after.force) != np.sign(before.force)).any(),
        "a load changed": np.abs(after.load_vectors - before.load_vectors)[roles == 1].max(
            initial=0
        )
        > 1e-4 * largest,
        "a foot moved": not is_bundle and moves[legs[legs != vertex]].max(initial=0) > 1e-4,
    }
    if fault := next((name for name, is_there in faults.items() if is_there), ""):
        return f"{fault}. {said}"
    if np.linalg.norm(after.points[vertex] - before.points[vertex] - shift) < 1e-4 * span:
        return "met"
    return "stopped" if "stops at" in said else f"elsewhere: {said}"


def outcomes_of(seed):
    """In an empty scene. Also gives the words for that scene."""
    random = np.random.default_rng(seed)
    primal, words = build(random)
    return [outcome_of(primal, random) for _ in range(_DRAGS)], words


def main(seeds):
    scenes.addon().register()
    counts = Counter()
    for seed in seeds:
        bpy.ops.wm.read_homefile(use_empty=True)
        outcomes, words = outcomes_of(seed)
        counts.update(each if each in ("met", "stopped") else "wrong" for each in outcomes)
        if set(outcomes) != {"met"}:
            print(seed, ", ".join(words), outcomes, flush=True)
    print(dict(counts))
    scenes.addon().unregister()


if __name__ == "__main__":
    main(range(*map(int, sys.argv[1:])))
