"""What the live link has to remember. None of it is public."""

from bpy.props import (
    CollectionProperty,
    FloatProperty,
    FloatVectorProperty,
    PointerProperty,
    StringProperty,
)
from bpy.types import Object, PropertyGroup

from .anchor import Anchor, HeldLength


class Part(PropertyGroup):
    object: PointerProperty(type=Object)


class State(PropertyGroup):
    # These are the fields of the same name in the core's `Request`.
    gfp_anchor: CollectionProperty(type=Anchor)
    held: CollectionProperty(type=HeldLength)
    origin: FloatVectorProperty()
    start: FloatVectorProperty(size=4)
    precision: FloatProperty()
    fitted_for: StringProperty()

    solved: StringProperty()  # the digest of the last request, whatever came of it
    drawn: StringProperty()  # the digest of the dual's vertices, to notice a drag
    home: FloatVectorProperty(size=16)  # the dual's matrix, to notice that the user moved it
    dual_at: FloatVectorProperty(size=16)  # the same, wherever it last stood
    primal_at: FloatVectorProperty()
    parts: CollectionProperty(type=Part)  # further objects that hold cells of the diagram
    unified: PointerProperty(type=Object)
    exploded: PointerProperty(type=Object)
    source: PointerProperty(type=Object)  # on a made object: its primal
    topology: StringProperty()  # on a made object: the digest of its edges and faces
