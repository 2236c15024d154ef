"""What the add-on calls: solving again after each edit, and all the arithmetic round that.

It serves the add-on of the same version, and is not public.
"""

from recip3d.editing.switch import form_as_primal
from recip3d.io.export import write
from recip3d.io.files import all_or_none
from recip3d.io.record import Result
from recip3d.io.stl_writer import write_stl
from recip3d.live.commands.edits import Edit, missing_dual, refined, repaired, slid_to_forces
from recip3d.live.commands.examples import example_diagram, example_places, example_settings
from recip3d.live.commands.fabrication import (
    flaw_of,
    hub_plates,
    joint_findings,
    model_of,
    panels_on,
    vertices_at,
)
from recip3d.live.commands.new_objects import (
    Imported,
    cell_from_forces,
    edge_vectors,
    imported,
    joined,
    reciprocal_form,
    solids,
    switched_location,
    switched_start,
)
from recip3d.live.commands.subdividing import (
    applied_choice,
    applied_rules,
    has_same_form,
    skin_on,
)
from recip3d.live.drawing.cell_highlights import cell_marks
from recip3d.live.drawing.drawing import ERROR_STEPS, SHADES, USE_STEPS, Drawing
from recip3d.live.drawing.handles import Slider, View, member_at, zeta_knobs, zeta_slider
from recip3d.live.drawing.highlights import (
    cell_labels,
    diameter_labels,
    force_labels,
    global_cell_marks,
    inner_marks,
    obstacle_marks,
    selection_marks,
    zeta_marks,
)
from recip3d.live.drawing.preview import preview
from recip3d.live.naming.anchors import Anchors, Lengths
from recip3d.live.naming.diagram import diagram_of, findings_in, with_found_tags
from recip3d.live.naming.frame_marks import MarkedMesh, with_carried_marks
from recip3d.live.naming.new_settings import (
    as_independent,
    known_force,
    member_anchors,
    new_constraints,
)
from recip3d.live.naming.picking import (
    Picked,
    Selection,
    global_cell_meant,
    picked_in_dual,
    picked_in_primal,
    polygons_of_cells,
)
from recip3d.live.naming.resolved_rules import renewed_rule, rule_anchors
from recip3d.live.naming.stored_feet import StoredFeet
from recip3d.live.naming.stored_rules import StoredRule, StoredStack
from recip3d.live.naming.tagging import tagged_as_cell
from recip3d.live.running.choice import IN_PLACE
from recip3d.live.running.outcome import Outcome, Shown, ShownCells, ShownStructure, with_structure
from recip3d.live.running.plain_frame import as_marked_mesh, drawn_frame, frame_of_edges
from recip3d.live.running.presenting import in_world
from recip3d.live.running.request import (
    Assigned,
    DualSettings,
    FrameMarks,
    Look,
    Placing,
    Request,
    SiteInput,
    Source,
    Standing,
    StoredConstraint,
    Units,
)
from recip3d.live.running.site import (
    at_fault,
    detached,
    diagram_location,
    moved_feet,
    picked_site_nodes,
    site_diagram,
)
from recip3d.live.running.site_objects import bearings_as, bearings_in, plan_in, top_of_site
from recip3d.live.running.solving import solve
from recip3d.live.running.standing import picked_lines, picked_nodes, resizing, suggested_ground
from recip3d.live.running.two_way.gestures import Gesture, restored, stop_among
from recip3d.live.running.two_way.supports import fitted_to_supports
from recip3d.mesh.polygons import Polygons
from recip3d.shapes.minkowski import parse_forces
from recip3d.sites.modelled.choosing import choice_for, outline_round, plan_corners, roles_of
from recip3d.sites.modelled.roofs import under_roof
from recip3d.sites.modelled.supports import Bearings, role_of
