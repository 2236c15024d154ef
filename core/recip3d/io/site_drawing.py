"""A site from a plan that is drawn in a DXF, OBJ or Rhino file."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from recip3d import validation
from recip3d.arrays import extent
from recip3d.errors import InputError, counted, listed
from recip3d.io.dxf_reader import read_dxf
from recip3d.io.entries import at
from recip3d.io.files import FilePath
from recip3d.io.obj_reader import read_obj
from recip3d.io.rhino_reader import contents_of
from recip3d.io.up_axis import upright
from recip3d.mesh.polygons import Polygons
from recip3d.sites import outline
from recip3d.sites.catalogue import KINDS
from recip3d.sites.modelled.choosing import PLAN, ROOF, choice_for, plan_corners, roles_of, site_of
from recip3d.sites.modelled.parts import is_loop, loose_parts
from recip3d.sites.modelled.roofs import enclosed_by_wires, plan_of
from recip3d.sites.modelled.supports import (
    COLUMNS,
    IGNORED,
    POINTS,
    WALLS,
    Bearings,
    bearings_of,
    is_wall_section,
)
from recip3d.sites.patterns import PATTERNS, RIBS
from recip3d.sites.site import Site

SUFFIXES = (".dxf", ".obj", ".3dm")
_HOLE = "hole"
# What a layer holds, by the first of these words in its name.
_WORDS = {
    _HOLE: "holes?|openings?|voids?|skylights?",
    WALLS: "walls?",
    COLUMNS: "columns?|cols?|supports?|posts?|piers?",
    PLAN: "plan|roofs?|outline|slabs?|decks?",
}
# A drawing that names no unit and is wider than this is in millimetres.
_WIDEST = 500.0
Part = tuple[str, Polygons]


def drawn_site(
    path: FilePath,
    layers: Sequence[str],
    up: str | None,
    pressure: float | None = None,
    branch_height: float | None = None,
    **chosen: Any,
) -> Site:
    """`chosen` may overrule the kind, pattern, height and spacing that suit the drawing."""
    parts, notes = _parts(path, list(layers), up)
    with at(Path(path).name):
        if pressure is None:
            raise InputError("A drawing has no load. Give its pressure, in kN/m².")
        if up is None and Path(path).suffix.lower() == ".obj":
            _refuse_y_up(parts)
        found = _by_role(parts)
        if not found[PLAN]:
            raise InputError("It has no roof, and no closed outline.")
        plan = plan_of(Polygons.joined(found[PLAN]), validation.positive(pressure, "pressure"))
        holes = map(enclosed_by_wires, found[_HOLE])
        plan = replace(plan, region=outline.with_holes(plan.region, holes))
        bearings = Bearings.joined(
            bearings_of(part, role) for role in (POINTS, COLUMNS, WALLS) for part in found[role]
        )
        if not len(bearings.levels):
            corners = plan_corners(plan)
            bearings = Bearings(corners, corners[:, 2])
            notes.append("No supports are drawn, so it stands on the corners of its plan.")
        for name, words in (("kind", KINDS), ("pattern", (*PATTERNS, RIBS))):
            if name in chosen:
                validation.one_of(chosen[name], words, name)
        kind = chosen.get("kind", "shell" if chosen.get("pattern") == RIBS else None)
        choice = replace(choice_for(plan, bearings, "pattern" not in chosen, kind), **chosen)
        counts = len(found[_HOLE]), len(bearings.feet), len(found[WALLS])
        taken = listed(map(counted, counts, ("hole", "support", "wall")))
        notes.append(
            f"Read as a plan of {plan.region.area:.4g} m² with {taken}, for a {choice.kind} at a "
            f"spacing of {choice.spacing:g} m."
        )
        notes += [f"Ignored: {counted(len(found[IGNORED]), 'further part')}."] * bool(
            found[IGNORED]
        )
        site = site_of(plan, bearings, choice, branch_height, notes=tuple(notes))
        is_fixed = site.height is None and not np.allclose(site.points[:, 2], choice.height)
        if "height" in chosen and is_fixed:
            raise InputError("The roof is drawn at its own heights, and takes no other.")
        return site


def _refuse_y_up(parts: list[Part]) -> None:
    """Read on its side, a wall may well pass for the roof."""
    turned = [(layer, upright(mesh, "y")) for layer, mesh in parts]
    if _plan_area(turned) > 2 * _plan_area(parts):
        raise InputError(
            'It seems to have Y up, as Blender exports it. Give the up axis: "y" (--up y), or "z".'
        )


def _plan_area(parts: list[Part]) -> float:
    try:
        return float(plan_of(Polygons.joined(_by_role(parts)[PLAN])).region.area)
    except InputError:
        return 0.0


def _parts(path: FilePath, layers: list[str], up: str | None) -> tuple[list[Part], list[str]]:
    """In metres."""
    suffix, name = Path(path).suffix.lower(), Path(path).name
    metres: float | None
    if suffix == ".3dm":
        contents = contents_of(path, layers)
        if refusal := next(filter(None, (part.refusal for part in contents.parts)), ""):
            raise InputError(f"{name}: {refusal}")
        parts = [
            (part.layer, mesh)
            for part in contents.parts
            if (mesh := part.curve if part.polygons is None else part.polygons) is not None
        ]
        metres, notes = contents.metres, contents.notes
    elif suffix == ".dxf":
        drawing = read_dxf(path)
        parts, metres, notes = drawing.parts, drawing.metres, drawing.notes
        if missing := sorted(set(layers) - {layer for layer, _ in parts}):
            raise InputError(f"{name} has nothing visible on layer {listed(missing)}.")
        parts = [part for part in parts if not layers or part[0] in layers]
    else:
        if layers:
            raise InputError(f"{name} has no layers.")
        mesh = read_obj(path, up=up)
        parts, metres, notes = [("", mesh)], None, list(mesh.notes)
    if not parts:
        raise InputError(f"{name} has no lines, points or faces.")
    if metres is None:
        is_wide = extent(np.concatenate([mesh.vertices for _, mesh in parts])) > _WIDEST
        metres = 0.001 if is_wide else 1.0
        notes.append(f"The file names no unit. It is read in {'milli' * is_wide}metres.")
    return [(layer, mesh.transformed(np.diag([metres] * 3 + [1]))) for layer, mesh in parts], notes


def _pieces(parts: list[Part]) -> list[Part]:
    """A closed line and a point stay apart. Other lines join on their layer, and so do faces."""
    pieces, to_join = [], defaultdict(list)
    for layer, mesh in parts:
        for part in loose_parts(mesh, weld=False):
            if len(part.vertices) == 1 or is_loop(part):
                pieces.append((layer, part))
            else:
                to_join[layer, bool(len(part))].append(part)
    for (layer, _), meshes in to_join.items():
        pieces += [(layer, part) for part in loose_parts(Polygons.joined(meshes))]
    return pieces


def _named_role(layer: str) -> str | None:
    words = re.findall("[a-z]+", layer.lower())
    return next(
        (role for role, names in _WORDS.items() if any(re.fullmatch(names, w) for w in words)), None
    )


def _by_role(parts: list[Part]) -> dict[str, list[Polygons]]:
    """By the names of their layers, and else by their shapes."""
    found, unnamed = defaultdict(list), []
    for layer, piece in _pieces(parts):
        role = _named_role(layer)
        if role is None or (role == PLAN and not len(piece) and not is_loop(piece)):
            unnamed.append(piece)
        else:
            found[role].append(piece)
    if found[PLAN] and (found[COLUMNS] or found[WALLS]):
        found[IGNORED] = unnamed
        return found
    known = [Polygons.joined(found[PLAN])] if found[PLAN] else []
    roles = roles_of([*known, *unnamed])[len(known) :]
    for piece, role in zip(unnamed, roles, strict=True):
        found[role if role not in (PLAN, ROOF) else IGNORED if known else PLAN].append(piece)
    if found[PLAN]:
        within = plan_of(Polygons.joined(found[PLAN])).region
        for piece in [each for each in found[WALLS] if each in unnamed and is_loop(each)]:
            inside = enclosed_by_wires(piece)
            if not is_wall_section(inside) and inside.area < 0.8 * within.area:
                found[WALLS].remove(piece)
                found[_HOLE if inside.intersects(within) else IGNORED].append(piece)
    return found
