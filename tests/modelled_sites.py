"""Seeded sites from Blender's primitives and modifiers, and a judge that uses only statics.

`python tests/modelled_sites.py 200` tries that many, and prints the share that works.
"""

import sys
from collections import Counter
from dataclasses import dataclass, field

import bpy  # As a module, it must come before bmesh.

# isort: split
import bmesh
import numpy as np
from mathutils import Matrix

import scenes
from statics import frame_imbalance

PRESSURE = 2.0
FORMS = ("outline", "plan", "flat", "sloped", "wave", "hypar", "bent", "sculpted", "slab")


@dataclass
class Model:
    """What was modelled, and what is known of it from the numbers that made it."""

    words: list = field(default_factory=list)
    area: float = 0.0
    points: list = field(default_factory=list)  # (x, y) of each point or column
    walls: list = field(default_factory=list)  # the two ends of each, in plan
    matrix: Matrix = field(default_factory=Matrix)

    def in_world(self, places):
        return np.array(
            [(self.matrix @ Matrix.Translation((*p, 0))).translation[:2] for p in places]
        )


def _active():
    return bpy.context.active_object


def _cells(shape):
    """Which of 6 x 6 cells the plan has."""
    column, row = np.indices((6, 6))
    cut = {"L": (column >= 3) & (row >= 3), "U": (abs(column - 2.5) < 1) & (row >= 3)}
    return ~cut.get(shape, (shape == "holed") & (abs(column - 2.5) < 1) & (abs(row - 2.5) < 1))


def _corners(shape, length, width):
    sixths = {
        "L": [(0, 0), (6, 0), (6, 3), (3, 3), (3, 6), (0, 6)],
        "U": [(0, 0), (6, 0), (6, 6), (4, 6), (4, 3), (2, 3), (2, 6), (0, 6)],
    }.get(shape, [(0, 0), (6, 0), (6, 6), (0, 6)])
    return (np.array(sixths) / 6 - 0.5) * [length, width]


def _roof(model, random, shape, form, length, width, level):
    if shape == "round":
        if form == "outline":
            bpy.ops.curve.primitive_bezier_circle_add(radius=length / 2)
        elif form == "slab":
            bpy.ops.mesh.primitive_cylinder_add(vertices=48, radius=length / 2, depth=0.3)
        else:
            bpy.ops.mesh.primitive_circle_add(vertices=48, radius=length / 2, fill_type="TRIFAN")
        model.area = np.pi * length**2 / 4 * (0.9987 if form == "outline" else np.sinc(2 / 48))
    elif form == "slab" and shape == "rectangle":
        bpy.ops.mesh.primitive_cube_add(size=1)
        _active().scale, model.area = (length, width, 0.3), length * width
    else:
        bpy.ops.mesh.primitive_grid_add(x_subdivisions=12, y_subdivisions=12, size=1)
        mesh, kept = bmesh.new(), _cells(shape)
        mesh.from_mesh(_active().data)
        places = [(6 * np.array(f.calc_center_median()[:2]) + 3).astype(int) for f in mesh.faces]
        gone = [face for face, at in zip(mesh.faces, places, strict=True) if not kept[tuple(at)]]
        bmesh.ops.delete(mesh, geom=gone, context="FACES")
        if form == "outline":
            inner = [edge for edge in mesh.edges if not edge.is_boundary]
            bmesh.ops.delete(mesh, geom=inner, context="EDGES_FACES")
            bmesh.ops.delete(
                mesh, geom=[v for v in mesh.verts if not v.link_edges], context="VERTS"
            )
        mesh.transform(Matrix.Diagonal((length, width, 1, 1)))
        mesh.to_mesh(_active().data)
        model.area = length * width * kept.mean()
    roof, amount = _active(), random.uniform(0.3, 1)
    roof.location.z = level
    if form == "sloped":
        roof.rotation_euler.y = 0.15 * amount
        roof.scale.x /= np.cos(0.15 * amount)
    elif form == "wave":
        wave = roof.modifiers.new("Wave", "WAVE")
        wave.height, wave.width, wave.narrowness, wave.use_y = 0.6 * amount, length / 4, 0.6, False
        wave.time_offset = -200
    elif form == "sculpted":
        displace = roof.modifiers.new("Displace", "DISPLACE")
        displace.texture = bpy.data.textures.new("Clouds", "CLOUDS")
        displace.direction, displace.strength = "Z", random.choice([0.02, 0.2, 0.6])
    elif form in ("hypar", "bent"):
        for vertex in roof.data.vertices:
            x, y = 2 * vertex.co.x / length, 2 * vertex.co.y / width
            vertex.co.z = amount * (x * y if form == "hypar" else 1.5 * (1 - y * y))
    is_solid = len(roof.data.polygons) > 6 and shape != "round" if form == "slab" else False
    if is_solid or (form not in ("outline", "plan", "slab") and random.random() < 0.5):
        roof.modifiers.new("Solidify", "SOLIDIFY").thickness = random.uniform(0.1, 0.3)
        model.words.append("thick")


def _column(random, place, height):
    if random.random() < 0.5:
        bpy.ops.mesh.primitive_cylinder_add(vertices=16, radius=0.15, depth=height)
    else:
        bpy.ops.mesh.primitive_cube_add(size=1)
        _active().data.transform(Matrix.Diagonal((0.3, 0.3, height, 1)))
    _active().location = *place, height / 2
    return _active()


def _object(name, vertices, edges=(), faces=()):
    mesh = bpy.data.meshes.new(name)
    mesh.from_pydata(vertices, edges, faces)
    bpy.context.collection.objects.link(obj := bpy.data.objects.new(name, mesh))
    return obj


def _points(model, random, how, places, height):
    model.points += [tuple(place) for place in places]
    if how == "empties":
        for place in places:
            bpy.ops.object.empty_add(location=(*place, random.choice([0, 0, 0.3])))
    elif how == "vertices":
        _object("Points", [(*place, 0) for place in places])
    elif how == "instances":
        column = _column(random, (0, 0), height)
        column.parent = _object("Places", [(*place, 0) for place in places])
        column.parent.instance_type = "VERTS"
    else:
        for place in places:
            _column(random, place, height)


def _arrayed(model, random, length, width, inset, height):
    counts, first = random.integers(2, 5, 2), np.array([-length, -width]) / 2 + inset
    column, steps = _column(random, first, height), -2 * first / (counts - 1)
    for axis in range(2):
        array = column.modifiers.new("Array", "ARRAY")
        array.count, array.use_relative_offset, array.use_constant_offset = (
            counts[axis],
            False,
            True,
        )
        array.constant_offset_displace = np.eye(3)[axis] * steps[axis]
    model.points += [tuple(first + steps * each) for each in np.ndindex(*counts)]


def _walls(model, random, how, lines, height):
    model.walls += lines
    for tail, head in lines:
        if how == "boxes":
            bpy.ops.mesh.primitive_cube_add(size=1, location=(*(tail + head) / 2, height / 2))
            _active().scale = np.linalg.norm(head - tail), random.uniform(0.2, 0.4), height
            _active().rotation_euler.z = np.arctan2(*(head - tail)[::-1])
        elif how == "sheets":
            corners = [(*tail, 0), (*head, 0), (*head, height), (*tail, height)]
            _object("Wall", corners, faces=[range(4)])
        else:
            _object("Wall", [(*tail, 0), (*head, 0)], [(0, 1)])


def _detail(model, random, roof, length):
    """Modifiers that modellers add, which leave the plan's area and the supports as they are."""
    has_faces = roof.type == "MESH" and len(roof.data.polygons)
    for kind in ("SUBSURF", "TRIANGULATE") if has_faces else ():
        if random.random() < 0.25:
            modifier = roof.modifiers.new(kind, kind)
            if kind == "SUBSURF":
                modifier.subdivision_type = "SIMPLE"
            model.words.append(kind.lower())
    solids = [
        obj
        for obj in bpy.context.scene.objects
        if obj != roof and obj.type == "MESH" and len(obj.data.polygons) > 5
    ]
    if solids and random.random() < 0.4:
        for obj in solids:
            obj.data.transform(Matrix.Diagonal((*obj.scale, 1)))
            obj.scale, bevel = (1, 1, 1), obj.modifiers.new("Bevel", "BEVEL")
            bevel.width, bevel.segments = 0.001 * length, 2
        model.words.append("bevelled")


def build(seed, detailed=False):
    """Into an empty scene, all selected."""
    random, model = np.random.default_rng(seed), Model()
    shape = random.choice(
        ["rectangle", "L", "U", "round", "holed"], p=[0.4, 0.17, 0.17, 0.18, 0.08]
    )
    form, length = random.choice(FORMS), random.uniform(8, 24)
    width = length if shape == "round" else length * random.uniform(0.5, 1)
    level = 0.0 if form in ("outline", "plan") else random.uniform(4.5, 6.5)
    _roof(model, random, shape, form, length, width, level)
    roof = _active()
    ways = ["empties", "vertices", "columns", "instances", "none"]
    ways += ["boxes", "sheets", "lines"] * (shape != "round") + ["arrayed"] * 2 * (
        shape == "rectangle"
    )
    how, inset = random.choice(ways), random.choice([0, 0, 0.2, 1.0])
    height = level - 0.15 if form in ("flat", "slab") and random.random() < 0.5 else 2.8
    corners = _corners(shape, length, width)
    if shape == "round":
        angles = 2 * np.pi * np.linspace(0, 1, random.choice([5, 6, 8, 12]), endpoint=False)
        corners = (length / 2 - inset) * np.column_stack([np.cos(angles), np.sin(angles)])
    else:  # Each corner moves in along both its sides.
        sides = np.sign(np.roll(corners, -1, axis=0) - corners)
        corners = corners + inset * (sides + np.roll(sides, 1, axis=0))[:, ::-1] * [-1, 1]
    if how == "arrayed":
        _arrayed(model, random, length, width, inset, height)
    elif how in ("boxes", "sheets", "lines"):
        lines = list(zip(corners, np.roll(corners, -1, axis=0), strict=True))
        _walls(model, random, how, lines[:: random.choice([1, 2])], height)
    elif how != "none":
        _points(model, random, how, corners, height)
    if detailed:
        _detail(model, np.random.default_rng([seed, 1]), roof, length)
    scale, turn = (
        random.choice([1, random.uniform(0.5, 2)]),
        random.choice([0, random.uniform(0, 7)]),
    )
    shift = *random.uniform(-60, 60, 2), random.choice([0, 0, 10]) * (how != "none")
    model.matrix = (
        Matrix.Translation(shift) @ Matrix.Rotation(turn, 4, "Z") @ Matrix.Scale(scale, 4)
    )
    model.area *= scale**2
    scenes.update()
    for obj in bpy.context.scene.objects:
        obj.select_set(obj.parent is None)
        if obj.parent is None:
            obj.matrix_world = model.matrix @ obj.matrix_world
    model.words += [str(each) for each in (shape, form, how, f"inset {inset}")]
    return model


def fault_of(model):
    """Use From Site on the scene. Gives what is wrong with the result, or an empty string."""
    try:
        bpy.ops.recip3d.add_site("INVOKE_DEFAULT", by_hand=True)
    except RuntimeError as error:
        return f"refused: {error}"
    primal = _active()
    model.words.append(f"-> {primal.recip3d.site.kind} {primal.recip3d.site.pattern}".lower())
    return _fault_in(primal, model)


def faults_of_other_kinds(model):
    """Choose each other kind in the panel. Gives its name, and what is wrong or why it refuses."""
    primal = _active()
    for kind in sorted({"SHELL", "NET", "ROOF", "CANOPY"} - {primal.recip3d.site.kind}):
        primal.recip3d.site.kind = kind
        scenes.update()
        yield kind.lower(), _fault_in(primal, model), scenes.warnings(primal)


def _fault_in(primal, model):
    if error := primal.recip3d.result.error:
        return f"refused: {error}"
    frame = scenes.addon().updating.refresh.current(primal).frame
    if not frame.exact or frame_imbalance(frame) > 1e-6:
        return f"out of balance by {frame_imbalance(frame):.2g}"
    if abs(frame.total_load / (PRESSURE * model.area) - 1) > 2e-3:
        return f"carries {frame.total_load:.5g} kN for {PRESSURE * model.area:.5g}"
    bears = np.abs(frame.reactions[:, 2]) > 1e-4 * frame.total_load
    feet, near = frame.nodes[frame.support_nodes[bears], :2], 0.02 * model.matrix.median_scale
    for place in model.in_world(model.points):
        if np.linalg.norm(feet - place, axis=1).min() > near:
            return f"no load on the support at {place.round(2)}"
    on_any = np.zeros(len(feet), bool)
    for tail, head in map(model.in_world, model.walls):
        along = np.clip((feet - tail) @ (head - tail) / ((head - tail) @ (head - tail)), 0, 1)
        on_wall = np.linalg.norm(tail + along[:, None] * (head - tail) - feet, axis=1) < near
        on_any |= on_wall
        if on_wall.sum() < 2:
            return f"no load on the wall from {tail.round(2)}"
    if on_any.any() and not on_any.all():
        return "it stands beside its walls"
    return f"{len(feet)} feet" if model.points and len(feet) != len(model.points) else ""


def main(seeds):
    scenes.addon().register()
    kinds, others, failed = Counter(), Counter(), 0
    for seed in seeds:
        bpy.ops.wm.read_homefile(use_empty=True)
        fault = fault_of(model := build(seed, detailed=True))
        kinds[model.words[-1]] += 1
        if fault:
            failed += 1
            print(seed, ", ".join(model.words), ":", fault, flush=True)
            continue
        for kind, fault, warnings in faults_of_other_kinds(model):
            is_said = "Use the kind" in fault or "No load on" in warnings
            others[
                kind, "says why not" if fault and is_said else "wrong" if fault else "right"
            ] += 1
            if fault and not is_said:
                print(seed, ", ".join(model.words), "as", kind, ":", fault, flush=True)
    print(f"{len(seeds) - failed} of {len(seeds)} are right.", dict(kinds))
    print("Switched to the other kinds:", dict(sorted(others.items())))
    scenes.addon().unregister()


if __name__ == "__main__":
    main(range(*map(int, sys.argv[1:])))
