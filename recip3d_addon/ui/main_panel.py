"""The top of the sidebar: the main job, and whether its result can be trusted."""

from typing import Any

from bpy.types import Context, Object, Panel, UILayout

from recip3d.errors import counted

from ..display.products import warnings_of
from ..model import link
from ..updating.jobs import is_locked_by_render
from ..updating.sessions import sessions
from .widgets import Sidebar, figure, has_cells, paragraph


class MainPanel(Sidebar, Panel):
    bl_idname = "RECIP3D_PT_main"
    bl_label = "Recip3D"

    def draw(self, context: Context) -> None:
        layout, active = self.layout, context.active_object
        primal = link.primal_of(active)
        if is_locked_by_render():
            layout.label(text="Rendering…", icon="RENDER_ANIMATION")
        elif primal is None:
            _no_diagram(context, layout, active)
        elif reason := link.refusal(primal):
            paragraph(context, layout.box(), reason, "ERROR")
        else:
            _diagram(context, layout, primal)


def _no_diagram(context: Context, layout: UILayout, active: Object | None) -> None:
    if active is not None and link.is_made(active):
        paragraph(context, layout, "This is a copy, or its diagram is gone. It no longer updates.")
    else:
        paragraph(context, layout, "Select a mesh of cells, or start with one of these.")
    column = layout.column()
    column.operator("recip3d.add_site", icon="HOME")
    column.menu("RECIP3D_MT_add", text="Add Force Diagram", icon="MESH_ICOSPHERE")
    column.operator("recip3d.import_obj", icon="IMPORT")


def _diagram(context: Context, layout: UILayout, primal: Object) -> None:
    settings, has_dual = primal.recip3d, link.made_for(primal) is not None
    if primal != context.active_object:
        layout.label(text=primal.name, icon="LINKED", translate=False)
        for warning in warnings_of(context.active_object):
            paragraph(context, layout.box(), warning, "ERROR")
    row = layout.row(align=True)
    row.scale_y = 1.4
    row.operator("recip3d.build_dual", icon="MOD_WIREFRAME")
    if has_dual:
        row.prop(settings, "live", text="", icon="LINKED" if settings.live else "UNLINKED")
    if has_dual and settings.primal == "FORCE" and not link.follows_site(primal):
        layout.prop(settings, "two_way", toggle=True, icon="ARROW_LEFTRIGHT")
    _problems(context, layout, primal, has_dual)

    if not link.follows_site(primal):
        layout.row().prop(settings, "primal", expand=True)
    if has_cells(primal):
        _choice(layout, settings, has_dual)
    if has_dual:
        _summary(layout, settings)
        if not settings.result.error:
            _warnings(context, layout, settings)
    elif not settings.result.error and not link.has_settings(primal):
        layout.operator("recip3d.add_site", text="From Site, on This Plan", icon="HOME")
    motion = link.made_for(primal, "motion")
    if motion is not None and (settings.result.error or not settings.result.verdict):
        layout.prop(settings.display, "amplitude", text="Mechanism")


def _choice(layout: UILayout, settings: Any, has_dual: bool) -> None:
    column = layout.column()
    column.use_property_split, column.use_property_decorate = True, False
    row = column.row(align=True)
    row.prop(settings, "gfp", text="SSP" if settings.primal == "FORM" else "GFP")
    row.operator("recip3d.pick_gfp", text="", icon="RESTRICT_SELECT_OFF")
    column.prop(settings, "direction")
    column.row().prop(settings, "method", expand=True)
    if has_dual and (count := len(settings.zeta)):
        arguments = settings, "zeta", settings, "zeta_index"
        layout.template_list("RECIP3D_UL_zeta", "", *arguments, rows=min(count, 5))


def _warnings(context: Context, layout: UILayout, settings: Any) -> None:
    result = settings.result
    for warning in result.warnings:
        paragraph(context, layout.box(), warning.text, "INFO" if warning.is_fact else "ERROR")
    _remedies(layout.column(), settings)
    if result.cells == 1 and settings.primal == "FORCE":
        paragraph(context, layout, "One cell is one node. Divide it to get members.", "INFO")
        layout.operator("recip3d.split_cells")


def _problems(context: Context, layout: UILayout, primal: Object, has_dual: bool) -> None:
    settings, session = primal.recip3d, sessions.get(primal.session_uid)
    if session is not None and session.job is not None and session.asked is not None:
        row = layout.row(align=True)
        row.progress(factor=session.job.fraction, text=session.job.status)
        row.operator("recip3d.cancel", text="", icon="X")
    elif settings.result.error:
        box = layout.box()
        heading = box.row()
        heading.alert = True
        heading.label(text="The dual is out of date" if has_dual else "No dual", icon="CANCEL")
        paragraph(context, box, settings.result.error)
        for warning in settings.result.warnings[:2]:  # These may be its cause.
            paragraph(context, box, warning.text)
        error = session.shown.error if session and session.shown else None
        column = box.column()
        if error is not None and (error.faces or error.vertices or link.follows_site(primal)):
            column.operator("recip3d.select_problem", text="Select", icon="RESTRICT_SELECT_OFF")
        _remedies(column, settings)
    elif has_dual and settings.result.out_of_date:
        row = layout.row()
        row.alert = True
        row.label(text="Paused, and out of date", icon="PAUSE")


def _remedies(column: UILayout, settings: Any) -> None:
    remedy = settings.result.remedy
    if remedy == "tags":
        column.operator("recip3d.find_cells", icon="VIEWZOOM")
        column.operator("recip3d.check_diagram", icon="CHECKMARK")
    elif remedy == "repair":
        column.operator("recip3d.repair", icon="MODIFIER")
        column.prop(settings, "approximate", toggle=True)
    elif remedy in ("fit", "two_way"):
        if remedy == "two_way":
            column.prop(settings, "two_way", toggle=True, icon="ARROW_LEFTRIGHT")
        column.prop(settings, "best_fit", toggle=True)
    elif remedy == "frame":
        column.operator("recip3d.analyse_frame", icon="OUTLINER_DATA_MESH")


def _summary(layout: UILayout, settings: Any) -> None:
    result = settings.result
    column = layout.column(align=True)
    column.scale_y, column.active = 0.85, not result.out_of_date
    if not result.out_of_date:
        text = "In equilibrium" if result.exact else "Approximate"
        if result.verdict:
            passing = ". Passes if held" if result.in_air else ", and passes"
            text += passing if result.passes else ", but fails"
        is_good = result.exact and (result.stands or not result.verdict)
        column.label(text=text, icon="CHECKMARK" if is_good else "ERROR")
    loads = counted(result.loads - result.reactions, "load")
    held = counted(result.supports, "support")
    if link.made_for(settings.id_data, "supports") is None:
        held = counted(result.reactions, "reaction")
    column.label(text=f"{loads}, {held}")
    senses = f"{counted(result.struts, 'strut')}, {counted(result.ties, 'tie')}"
    idle = result.members - result.struts - result.ties
    column.label(text=f"{senses}, {idle:,} neither" if idle else senses)
    if result.legs:
        column.label(text=f"{counted(result.legs, 'leg')} among them")
    if result.in_air and not result.out_of_date:
        column.label(text=f"{counted(result.in_air, 'support')} in mid-air", icon="INFO")
    column.separator()
    if result.force_scale:
        figure(column, "Total load", f"{result.total_load:,.4g} kN")
    if settings.primal != "FORCE":
        figure(column, "Mechanisms", str(result.mechanisms) if result.mechanisms >= 0 else "?")
    if has_cells(settings.id_data):
        _reciprocity(column, settings)
    else:
        figure(column, "Span × height", f"{result.span:.3g} × {result.height:.3g} m")


def _reciprocity(column: UILayout, settings: Any) -> None:
    result = settings.result
    shaped = settings.state.start[0] and not result.out_of_date
    freedom = f"{result.freedom} of {settings.dof} left" if shaped else str(settings.dof)
    row = column.split(factor=0.5 if shaped else 0.75)
    row.label(text="Freedom" if shaped else "Degrees of freedom")
    row.alignment = "RIGHT"
    row.label(text=freedom)
    if settings.primal == "FORM":
        figure(column, "States of stress", str(result.stress_states))
    figure(column, "Load path", f"{result.load_path:,.4g}{' kN·m' if result.force_scale else ''}")
    figure(column, "Worst angle", f"{result.worst_angle:.2g}°")
    figure(column, "Imbalance", f"{100 * result.worst_imbalance:.2g}%")
