"""One entry of a diagram's list of constraints."""

from bpy.props import (
    BoolProperty,
    CollectionProperty,
    EnumProperty,
    FloatProperty,
    FloatVectorProperty,
    PointerProperty,
)
from bpy.types import Object, PropertyGroup

from .anchor import Anchor
from .changes import can_be_target, changed

# Saved files hold the numbers, here and in every other enum.
KINDS = (
    ("POINT", "Node at Point", "Hold each selected node at a point", "PIVOT_CURSOR", 0),
    ("LINE", "Node on Line", "Keep each selected node on a line", "IPO_LINEAR", 1),
    ("PLANE", "Nodes on Plane", "Keep the selected nodes on one plane", "MESH_PLANE", 2),
    ("LOAD_PLANE", "Loads to Plane", "End the selected load lines on a plane", "IMPORT", 3),
    ("LENGTH", "Length", "Give the selected members one length", "DRIVER_DISTANCE", 4),
    (
        "LENGTH_RANGE",
        "Length Range",
        "Bound the lengths of the selected members, or of all",
        "ARROW_LEFTRIGHT",
        5,
    ),
    ("EQUAL", "Equal Lengths", "Make the selected members equally long", "ALIGN_JUSTIFY", 6),
    (
        "SENSE",
        "Strut or Tie",
        "Set the sense of the selected members, or of all",
        "FORCE_CHARGE",
        7,
    ),
    ("BOX", "Inside Box", "Keep all nodes inside a box", "CUBE", 8),
    ("FORCE", "Force", "Prescribe the force in the selected members or loads", "FORCE_FORCE", 9),
)


def _length(name: str, description: str) -> object:
    return FloatProperty(
        name=name, description=description, min=0.0, subtype="DISTANCE", update=changed
    )


def _place(name: str, description: str) -> object:
    return FloatVectorProperty(
        name=name, description=description, subtype="TRANSLATION", update=changed
    )


class Constraint(PropertyGroup):
    kind: EnumProperty(name="Kind", items=KINDS, options=set())
    enabled: BoolProperty(
        name="Enabled", description="Apply this constraint", default=True, update=changed
    )
    target: PointerProperty(
        name="Target",
        description="Take the point from this object's origin, the direction from its Z axis, "
        "or the box from its bounds",
        type=Object,
        poll=can_be_target,
        update=changed,
    )
    point: _place("Point", "The point, or one on the line or plane, in the world")
    direction: FloatVectorProperty(
        name="Direction",
        description="Along the line, or normal to the plane",
        default=(0, 0, 1),
        subtype="XYZ",
        update=changed,
    )
    low: _place("From", "The box's lowest corner")
    high: _place("To", "The box's highest corner")
    length: _length("Length", "Of each member or load line. At 0, a load line just meets the plane")
    at_least: _length("At Least", "The shortest length allowed. 0 sets no bound")
    at_most: _length("At Most", "The longest length allowed. 0 sets no bound")
    sense: EnumProperty(
        name="Sense",
        items=(("STRUT", "Strut", "In compression", 0), ("TIE", "Tie", "In tension", 1)),
        update=changed,
    )
    force: FloatProperty(
        name="Force",
        description="As an area, positive in tension. Of a force diagram's load, the size counts",
        precision=3,
        update=changed,
    )
    status: EnumProperty(
        name="Status",
        items=(
            ("MET", "Met", "", 0),
            ("CONFLICT", "In conflict", "", 1),
            ("MISSED", "Missed", "", 2),
            ("LOST", "Dropped", "", 3),
        ),
        options=set(),
    )
    anchors: CollectionProperty(type=Anchor, options={"HIDDEN"})
    on_edges: BoolProperty(options={"HIDDEN"})
