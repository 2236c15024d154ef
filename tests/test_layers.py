"""Imports go one way, along the data flow, and Blender and SciPy each stay on their own side."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).resolve().parents[1]
CORE, ADDON = CHECKOUT / "core" / "recip3d", CHECKOUT / "recip3d_addon"

# A part may import from its own layer and from those listed before it.
LAYERS = (
    "arrays errors messages progress validation version",
    "numerics stages",
    "mesh",
    "cells wireframe",
    "shapes",
    "reciprocals",
    "constraints",
    "structure",
    "frames",
    "editing sites subdivision making",
    "pipeline diagram_check frame_reciprocal",
    "io",
    "live",
    "cli __init__ __main__",
)
LAYER_OF = {part: rank for rank, parts in enumerate(LAYERS) for part in parts.split()}
LIGHT = (
    "recip3d.errors",
    "recip3d.progress",
    "recip3d.shapes.catalogue",
    "recip3d.constraints.catalogue",
    "recip3d.sites.catalogue",
    "recip3d.subdivision.catalogue",
    "recip3d.subdivision.examples",
    "recip3d.sites.catalogue",
    "recip3d.io.formats",
    "recip3d.messages",
    "recip3d.frames.materials",
    "recip3d.frames.design_settings",
    "recip3d.frames.sections",
    "recip3d.frames.stock",
    "recip3d.io.stock_file",
)
BLENDER = {"bpy", "bpy_extras", "bmesh", "mathutils", "gpu", "gpu_extras", "blf", "bl_ui"}


def imports(source, package):
    """(dotted name, whether it is relative) of all that `source` imports, in functions too."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from ((alias.name, False) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            module = [*base, *filter(None, [node.module])]
            yield from ((".".join([*module, each.name]), node.level > 0) for each in node.names)


def imports_under(folder):
    found = [
        (path.relative_to(folder), *each)
        for path in sorted(folder.rglob("*.py"))
        for each in imports(path.read_text("utf-8"), path.relative_to(folder.parent).parts[:-1])
    ]
    assert found, f"nothing was read in {folder}"
    return found


def part_of(path):
    return path.parts[0].removesuffix(".py")


def goes_backwards(part, name):
    package, target, *_ = [*name.split("."), "__init__"]
    return package == "recip3d" and LAYER_OF.get(target, LAYER_OF["__init__"]) > LAYER_OF[part]


@pytest.mark.parametrize(
    ("source", "backwards"),
    [
        ("from recip3d import progress", False),
        ("from .edges import Edges", False),
        ("from recip3d import solve", True),
        ("import recip3d", True),
        ("from ..reciprocals import lp", True),
        ("def late():\n    import recip3d.structure.units", True),
    ],
)
def test_every_form_of_import_is_seen(source, backwards):
    ((name, _),) = imports(source, ("recip3d", "cells"))
    assert goes_backwards("cells", name) == backwards


def test_every_part_of_the_core_has_a_layer():
    assert {part_of(path.relative_to(CORE)) for path in CORE.rglob("*.py")} <= set(LAYER_OF)


def test_the_cores_imports_go_one_way():
    found = imports_under(CORE)
    assert not [f"{path}: {name}" for path, name, _ in found if goes_backwards(part_of(path), name)]


def test_the_core_needs_only_what_the_zip_carries():
    used = {name.split(".")[0] for _, name, _ in imports_under(CORE)}
    carried = {"recip3d", "numpy", "scipy", "threadpoolctl", "shapely", "manifold3d", "highspy"}
    assert used - sys.stdlib_module_names <= carried


def test_the_addon_leaves_scipy_to_the_core_and_imports_itself_relatively():
    # Installed, the add-on's package has another name.
    used = {name.split(".")[0] for _, name, relative in imports_under(ADDON) if not relative}
    assert used - sys.stdlib_module_names - BLENDER <= {"recip3d", "numpy"}


def test_the_addon_enters_the_core_by_its_doors():
    doors = tuple(f"{door}." for door in (*LIGHT, "recip3d.live"))
    used = [
        (path, name) for path, name, _ in imports_under(ADDON) if name.split(".")[0] == "recip3d"
    ]
    assert used
    assert not [f"{path}: {name}" for path, name in used if not f"{name}.".startswith(doors)]


def test_what_the_addon_imports_at_start_does_not_load_scipy():
    probe = f"import sys, {', '.join(LIGHT)}; sys.exit('scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", probe], cwd=CORE.parent).returncode == 0
