"""Starting from supports and a roof."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty
from bpy.types import Collection, Context, Event, Object, Operator
from mathutils import Matrix

from recip3d.errors import listed
from recip3d.sites.catalogue import KINDS

from ..core import live
from ..display.objects import new_primal
from ..meshes.edit import make_active, select_only
from ..meshes.read import selection_of, vertices_and_digest
from ..meshes.transform import set_world_matrix, world_matrix
from ..model import link
from ..model.anchor import write_anchors
from ..model.changes import quietly
from ..model.site import Site
from ..updating.refresh import current, refresh, settle
from ..updating.request import metres_per_unit, own_source, read_request
from ..updating.sessions import session_of
from ..updating.site import SHAPED, SUPPORTS, bearings_of, whole_roof, world_polygons
from .base import Command, OnDiagram, Work, active_primal
from .building import frame_pair
from .site_presets import PRESETS, Line, Preset

_SETTINGS = ("kind", "height", "pressure", "spacing", "pattern", "branch_height")
_LENGTHS = ("height", "spacing", "branch_height")
Roles = dict[Object, str]


class AddSite(Work, Operator):
    """Add a frame, with its force diagram, for the selected roof and supports, or else \
for a ready-made site"""

    bl_idname = "recip3d.add_site"
    bl_label = "From Site"

    preset: EnumProperty(
        name="Site",
        items=[(key, preset.label or preset.name, "") for key, preset in PRESETS.items()],
        options={"SKIP_SAVE"},
    )
    # Set from the interface, so that a script gets what it always got.
    by_hand: BoolProperty(options={"HIDDEN", "SKIP_SAVE"})

    def invoke(self, context: Context, event: Event) -> set[str]:
        self.by_hand = True
        return Work.invoke(self, context, event)

    def prepare(self, context: Context) -> Callable[[], Any]:
        context.evaluated_depsgraph_get()
        is_named = self.properties.is_property_set("preset")
        given = {
            name: getattr(self, name) for name in _SETTINGS if self.properties.is_property_set(name)
        }
        plan, roles = (None, {}) if is_named else _selected(context)
        if plan is None and not _encloses(roles):
            if roles:
                names = listed(obj.name for obj in roles)
                self.report({"INFO"}, f"{names}: no roof, and no supports round a plan. Not used.")
            preset = PRESETS["RIBBED_PAVILION" if self.by_hand and not is_named else self.preset]
            label, (plan, roles, values) = preset.name, _ready_made(context, preset, self.by_hand)
        else:
            if unused := [obj.name for obj, role in roles.items() if role == "IGNORED"]:
                self.report({"INFO"}, f"Taken for neither roof nor support: {listed(unused)}.")
            label = plan.name if plan else "Site" if self.by_hand else "Pavilion"
            plan, roles, values = _from_selection(context, plan, roles, self.by_hand, given)
        primal = new_primal(f"{label} Forces", live.Polygons([], [], [0]), (0, 0, 0))  # type: ignore[arg-type]
        primal.scale = (1 / metres_per_unit(None),) * 3  # A square metre of face is a kN.
        primal.lock_rotation = primal.lock_scale = (True,) * 3
        with quietly():
            site = primal.recip3d.site
            site.linked, site.plan, primal.recip3d.units.section = True, plan, "TUBE"
            for name, value in (values | given).items():
                setattr(site, name, value)
            site.is_above_ground = self.by_hand
            _adopt(primal, plan, roles)
        context.view_layer.update()
        request = read_request(primal, own_source(primal))
        return lambda: live.solve(request)

    def finish(self, context: Context, result: Any) -> None:
        primal = active_primal(context)
        primal.recip3d.site.written = vertices_and_digest(primal)[1]
        settle(primal, result)
        stored = primal.recip3d.result
        faults = [each.text for each in stored.warnings if not each.is_fact]
        self.warn(filter(None, [stored.error, *faults[:1]]))
        frame_pair(context, primal)

    def draw(self, _context: Context) -> None:
        self.layout.label(text="Its settings are in the sidebar, under Site")


def _as_argument(declared: Any) -> Any:
    keywords = {key: value for key, value in declared.keywords.items() if key != "update"}
    return declared.function(**keywords, options={"SKIP_SAVE"})


AddSite.__annotations__.update(
    {name: _as_argument(Site.__annotations__[name]) for name in _SETTINGS}
)


def _can_be_site(obj: Object) -> bool:
    """Not a camera or a light, nor anything that belongs to a diagram already."""
    if (
        obj.type not in (*SHAPED, "EMPTY")
        or link.is_made(obj)
        or link.primal_of(obj) not in (None, obj)
        or (obj.parent is not None and obj.parent.instance_type in ("VERTS", "FACES"))
    ):
        return False
    return obj.type != "MESH" or not (link.made_for(obj) or "cell_a" in obj.data.attributes)


def _selected(context: Context) -> tuple[Object | None, Roles]:
    """The plan, if there is one, and what each other object is taken for."""
    chosen = [obj for obj in context.selected_objects if _can_be_site(obj)]
    tools = _used_by_modifiers(chosen)
    # One that trims the columns may still be the roof, unless it is shown as a cutter is.
    seen = [obj for obj in chosen if obj not in tools or obj.display_type not in ("WIRE", "BOUNDS")]
    found = dict(zip(seen, live.roles_of([*map(world_polygons, seen)]), strict=True))
    found |= {obj: "ignored" for obj in tools if found.get(obj) not in ("plan", "roof")}
    plan = next((obj for obj, role in found.items() if role == "plan"), None)
    roles = {obj: _role(obj, role) for obj, role in found.items() if obj != plan}
    if plan is not None and len(under := live.under_roof(world_polygons(plan))):
        roles[plan] = live.role_of(under, under.size).upper()
    return plan, roles | dict.fromkeys(_marked_in_edit_mode(context, plan), "POINTS")


def _used_by_modifiers(objects: list[Object]) -> list[Object]:
    """Those of `objects` that only shape another, as a Boolean's cutter or a Mirror's empty."""
    used: set[Object] = set()
    # A plan may well be hooked to its supports, or mirrored about one of its walls.
    for modifier in (each for obj in objects for each in obj.modifiers if each.type != "HOOK"):
        for value in (getattr(modifier, each.identifier) for each in modifier.bl_rna.properties):
            named = value.all_objects if isinstance(value, Collection) else [value]
            is_cut = modifier.type == "BOOLEAN"
            used.update(o for o in named if isinstance(o, Object) and (is_cut or o.type != "MESH"))
    return [obj for obj in objects if obj in used]


def _role(obj: Object, by_shape: str) -> str:
    return "POINTS" if SUPPORTS in obj.vertex_groups else by_shape.upper()


def _bearings(roles: Roles, plan: Object | None = None) -> "live.Bearings":
    return live.Bearings.joined(bearings_of(obj, role, obj == plan) for obj, role in roles.items())


def _encloses(roles: Roles) -> bool:
    """Not so the default cube."""
    return len(_bearings(roles).tops) >= 3


def _marked_in_edit_mode(context: Context, plan: Object | None) -> list[Object]:
    """The plan, if some of its vertices are selected. They become its group of supports."""
    if plan is None or plan.type != "MESH" or plan.mode != "EDIT":
        return [plan] if plan is not None and SUPPORTS in plan.vertex_groups else []
    vertices = selection_of(plan).vertices.tolist()
    bpy.ops.object.mode_set(mode="OBJECT")
    if not 0 < len(vertices) < max(len(plan.data.vertices), 9):
        return []
    group = plan.vertex_groups.get(SUPPORTS) or plan.vertex_groups.new(name=SUPPORTS)
    group.add(vertices, 1.0, "REPLACE")
    return [plan]


def _from_selection(
    context: Context, plan: Object | None, roles: Roles, ribbed: bool, given: dict[str, Any]
) -> tuple[Object, Roles, dict[str, Any]]:
    """With a plan or supports if either is missing, and the settings that suit them."""
    metre, has_plan = 1 / metres_per_unit(None), plan is not None
    if plan is None:
        plan = _new_lines(
            context,
            "Site Plan" if ribbed else "Pavilion Plan",
            [live.outline_round(_bearings(roles))],
            True,
        )
        plan.recip3d.site.written = vertices_and_digest(plan)[1] if ribbed else ""
        context.view_layer.update()
    shape = live.plan_in(whole_roof(plan, roles))
    if not len(_bearings(roles, plan).levels):
        corners = live.plan_corners(shape)
        roles = roles | {_new_support(context, plan.name, each): "POINTS" for each in corners}
    bearings, kind = _bearings(roles, plan), given.get("kind", "").lower()
    kind = kind if kind and not KINDS[kind].is_reciprocal else None
    choice = live.choice_for(shape, bearings, ribbed, kind, max(plan.dimensions))
    if not has_plan and choice.kind == "shell" and not ribbed:
        height = 4 * metre + bearings.tops[:, 2].min()
        choice = replace(choice, pattern="square", height=height, spacing=1.5 * metre)
    words = {"kind": choice.kind.upper(), "pattern": choice.pattern.upper()}
    return plan, roles, vars(choice) | words


def _ready_made(
    context: Context, preset: Preset, by_hand: bool
) -> tuple[Object, Roles, dict[str, Any]]:
    """At the 3D cursor. For a script, its corners are no higher than Z = 0."""
    metre, cursor, name = 1 / metres_per_unit(None), context.scene.cursor.location, preset.name

    def placed(line: Line) -> Any:
        return metre * np.pad(line, ((0, 0), (0, 1)))

    plan = _new_lines(context, f"{name} Plan", [*map(placed, preset.loops)], True, cursor)
    roles = {
        _new_lines(context, f"{name} Wall", [placed(line)], False, cursor): "WALLS"
        for line in preset.walls
    }
    if not roles:
        context.view_layer.update()
        feet = live.plan_corners(live.plan_in(world_polygons(plan)))
        feet[:, 2] = cursor.z if by_hand else feet[:, 2]
        feet = placed(preset.columns) + cursor if preset.columns else feet
        roles = {_new_support(context, name, foot): "POINTS" for foot in feet}
    values: dict[str, Any] = {"spacing": 1.5, "height": 4.0} | preset.settings
    values |= {key: metre * values[key] for key in _LENGTHS if key in values}
    return plan, roles, values | {"height": values["height"] + min(o.location.z for o in roles)}


def _new_lines(
    context: Context, name: str, lines: list[Any], closed: bool, location: Any = (0, 0, 0)
) -> Object:
    mesh, edges, start = bpy.data.meshes.new(name), list[tuple[int, int]](), 0
    for line in lines:
        steps = range(len(line) - (not closed))
        edges += [(start + index, start + (index + 1) % len(line)) for index in steps]
        start += len(line)
    mesh.from_pydata(np.concatenate(lines).tolist(), edges, [])
    obj = bpy.data.objects.new(mesh.name, mesh)
    obj.location = location
    context.collection.objects.link(obj)
    return obj


def _new_support(context: Context, name: str, location: Any) -> Object:
    empty = bpy.data.objects.new(f"{name} Support", None)
    empty.location, empty.show_in_front = location, True
    empty.empty_display_size = 0.6 / metres_per_unit(None)
    context.collection.objects.link(empty)
    return empty


def _adopt(primal: Object, plan: Object | None, roles: Roles) -> None:
    """The panel stays on the diagram while one of these is active."""
    items = primal.recip3d.site.supports
    for obj, role in roles.items():
        if all(item.object != obj for item in items):
            item = items.add()
            item.object, item.role = obj, role
    for obj in filter(None, (plan, *roles)):
        if obj.library is None:
            obj.recip3d.state.source = primal


class OnSite(OnDiagram):
    @classmethod
    def poll(cls, context: Context) -> bool:
        primal = link.primal_of(context.active_object)
        cls.poll_message_set("Select a diagram that follows a site, as the active object")
        return primal is not None and link.follows_site(primal)


class AddSupports(OnSite, Command, Operator):
    """Make the other selected objects supports of this site. With none, add one at the 3D cursor"""

    bl_idname = "recip3d.add_supports"
    bl_label = "Add Supports"

    def run(self, context: Context) -> None:
        primal = active_primal(context)
        known = link.site_objects(primal)
        # A copy of a support still points at the diagram, though the site does not list it.
        chosen = [obj for obj in context.selected_objects if obj not in known and _can_be_site(obj)]
        if context.mode == "EDIT_MESH":
            chosen += _marked_in_edit_mode(context, primal.recip3d.site.plan)
        chosen = chosen or [_new_support(context, primal.name, context.scene.cursor.location)]
        plan = primal.recip3d.site.plan
        size = world_polygons(plan).size if link.exists(plan) else 0.0
        roles = {obj: _role(obj, live.role_of(world_polygons(obj), size)) for obj in chosen}
        with quietly():
            _adopt(primal, None, roles)
        refresh(primal, context.evaluated_depsgraph_get())


class DetachSite(OnSite, Command, Operator):
    """Leave the site behind, and go on with an ordinary force diagram. The frame stays as it is"""

    bl_idname = "recip3d.detach_site"
    bl_label = "Detach from Site"

    @classmethod
    def poll(cls, context: Context) -> bool:
        if not super().poll(context):
            return False
        cls.poll_message_set("A net or a canopy has no single force diagram to go on with")
        primal: Object = link.primal_of(context.active_object)
        return not primal.recip3d.site.has_node_cells

    def run(self, context: Context) -> None:
        primal = active_primal(context)
        settings, session = primal.recip3d, session_of(primal)
        linked = current(primal) if not settings.result.out_of_date else session.last_good
        set_world_matrix(primal, Matrix.Translation(world_matrix(primal).translation))
        request = replace(read_request(primal, own_source(primal), on_site=False), design=None)
        request = replace(request, choosing=replace(request.choosing, method="rref"))
        levels: list[Any] = []
        with quietly():
            if isinstance(linked, live.ShownStructure) and linked.request.site is not None:
                choosing, levels = live.detached(linked, live.solve(request))
                write_anchors(
                    settings.state.held, choosing.held.anchors, value=choosing.held.values
                )
                settings.state.origin, settings.method = choosing.origin, "RREF"
            settings.site.linked, primal.lock_rotation, primal.lock_scale = (
                False,
                *[(False,) * 3] * 2,
            )
            settings.units.mode, settings.units.value = "SCALE", 1.0
            if levels:
                settings.supports.on_ground = True
                settings.supports.ground = min(level for _, level in levels)
            for anchors, level in levels:
                if level > settings.supports.ground + 1e-4:
                    constraint = settings.constraints.add()
                    constraint.name, constraint.kind = f"Feet at {level:.3g}", "LOAD_PLANE"
                    constraint.point = 0, 0, level
                    write_anchors(constraint.anchors, anchors)
        if context.active_object not in (primal, settings.dual):
            make_active(primal)
        settle(primal, free := live.solve(read_request(primal, own_source(primal))))
        if isinstance(linked, live.Shown) and isinstance(free, live.Shown):
            self.warn(live.moved_feet(linked.frame, free.frame))


def select_site_fault(primal: Object, outcome: "live.Outcome") -> None:
    """The supports that the site's error is about, or else the nearest vertices of its plan."""
    (vertices, places), site = live.at_fault(outcome), primal.recip3d.site
    if len(vertices) and site.plan.type == "MESH":
        select_only(site.plan, (), vertices[vertices < len(site.plan.data.vertices)].tolist())
        return
    wanted = {tuple(place) for place in places[:, :2].tolist()}
    objects = [
        obj
        for obj, role in ((each.object, each.role) for each in site.supports)
        if link.exists(obj)
        and wanted & {*map(tuple, bearings_of(obj, role, obj == site.plan).feet[:, :2].tolist())}
    ] or [site.plan]
    make_active(objects[0])
    for obj in objects:
        obj.select_set(True)


CLASSES = (AddSite, AddSupports, DetachSite)
