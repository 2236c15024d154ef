"""The summary of the last solution. It is stored, so that the panel needs no solving."""

from bpy.props import (
    BoolProperty,
    CollectionProperty,
    FloatProperty,
    IntProperty,
    StringProperty,
)
from bpy.types import PropertyGroup


class Message(PropertyGroup):
    text: StringProperty()
    is_fact: BoolProperty(options={"HIDDEN"})  # nothing is wrong


class Finding(PropertyGroup):
    """One entry of Check Diagram. The indices are separated by spaces."""

    text: StringProperty()
    faces: StringProperty()
    vertices: StringProperty()


class Result(PropertyGroup):
    error: StringProperty(description="Why there is no current dual; empty if there is one")
    remedy: StringProperty(options={"HIDDEN"})
    out_of_date: BoolProperty(description="The dual is not that of the diagram as it is now")
    warnings: CollectionProperty(type=Message)
    # The summary of each step after solving, by name.
    reports: CollectionProperty(type=Message, options={"HIDDEN"})
    exact: BoolProperty()
    by_error: BoolProperty(options={"HIDDEN"})
    cells: IntProperty()
    nodes: IntProperty()
    members: IntProperty()
    loads: IntProperty(description="The outer forces: loads and reactions")
    reactions: IntProperty(description="How many of those are reactions")
    legs: IntProperty()
    supports: IntProperty()
    in_air: IntProperty(description="The supports that stand on nothing")
    span: FloatProperty(description="In metres")
    height: FloatProperty(description="In metres")
    total_load: FloatProperty()
    mass: FloatProperty(description="Of the sized members, in kilograms")
    sizes: StringProperty(description="The diameters, in words")
    passes: BoolProperty()
    verdict: StringProperty(description="Of the check; empty if there is none")
    by_use: BoolProperty(options={"HIDDEN"})
    struts: IntProperty()
    ties: IntProperty()
    freedom: IntProperty(description="The degrees of freedom that the constraints leave")
    stress_states: IntProperty()
    mechanisms: IntProperty()
    worst_angle: FloatProperty(description="In degrees")
    worst_imbalance: FloatProperty(description="As a share of the largest force")
    largest_force: FloatProperty()
    load_path: FloatProperty()
    force_scale: FloatProperty(description="kN per unit of area; 0 while forces are areas")
    volume: FloatProperty(description="Of the sized members, in cubic metres")
    weld: FloatProperty()
    tolerance: FloatProperty(description="In degrees")
    findings: CollectionProperty(type=Finding)
    checked: StringProperty(options={"HIDDEN"})  # the digest of the mesh that `findings` are of

    @property
    def stands(self) -> bool:
        """Whether it passes without supports in mid-air."""
        return bool(self.passes and not self.in_air)
