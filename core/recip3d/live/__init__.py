"""What the add-on calls: solving again after each edit, and all the arithmetic round that.

It serves the add-on of the same version, and is not public.
"""

from recip3d.checks import check_diagram
from recip3d.choice.parameters import NoFreedomError
from recip3d.editing.switch import form_as_primal
from recip3d.live.anchors import Anchors, Lengths
from recip3d.live.diagram import diagram_of, is_wire_frame, with_found_tags, world_polygons
from recip3d.live.drawing import ERROR_STEPS, SHADES, Drawing
from recip3d.live.edits import Edit, refined, repaired, slid_to_forces
from recip3d.live.making import (
    edge_vectors,
    imported,
    joined,
    solids_drawing,
    switched_location,
    switched_start,
)
from recip3d.live.marks import (
    cell_labels,
    face_marks,
    force_labels,
    global_cell_marks,
    picked_marks,
)
from recip3d.live.new_rules import as_independent, member_anchors, new_rules, picked_forces
from recip3d.live.outcome import Outcome
from recip3d.live.picking import Selection, global_cell_meant, picked_in_dual, picked_in_primal
from recip3d.live.presenting import in_world
from recip3d.live.request import Choosing, Look, Placing, Request, Rule, Source, Units
from recip3d.live.solving import solve
from recip3d.live.tagging import tagged_as_cell
from recip3d.polygons.polygons import Polygons
from recip3d.shapes.minkowski import parse_forces, polyhedron_from_forces
from recip3d.writers.export import export

__all__ = [
    "ERROR_STEPS",
    "SHADES",
    "Anchors",
    "Choosing",
    "Drawing",
    "Edit",
    "Lengths",
    "Look",
    "NoFreedomError",
    "Outcome",
    "Placing",
    "Polygons",
    "Request",
    "Rule",
    "Selection",
    "Source",
    "Units",
    "as_independent",
    "cell_labels",
    "check_diagram",
    "diagram_of",
    "edge_vectors",
    "export",
    "face_marks",
    "force_labels",
    "form_as_primal",
    "global_cell_marks",
    "global_cell_meant",
    "imported",
    "in_world",
    "is_wire_frame",
    "joined",
    "member_anchors",
    "new_rules",
    "parse_forces",
    "picked_forces",
    "picked_in_dual",
    "picked_in_primal",
    "picked_marks",
    "polyhedron_from_forces",
    "refined",
    "repaired",
    "slid_to_forces",
    "solids_drawing",
    "solve",
    "switched_location",
    "switched_start",
    "tagged_as_cell",
    "with_found_tags",
    "world_polygons",
]
